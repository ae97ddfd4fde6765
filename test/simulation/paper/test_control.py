import pytest

from pasf_ros.simulation.paper import control


def test_both_parts_converge_on_their_commands_as_far_as_feedback_alone_allows():
    numbers = control.run().numbers
    assert numbers["periodic_rms"] == pytest.approx(0.185, abs=5e-4)
    assert numbers["aperiodic_rms"] == pytest.approx(0.003, abs=5e-4)
    assert numbers["uncontrolled_periodic_rms"] > 10 * numbers["periodic_rms"]
