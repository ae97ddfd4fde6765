import pytest

from pasf_ros.simulation.paper import frequency_change


@pytest.fixture(scope="module")
def stages():
    return frequency_change.run().numbers


def test_all_three_cycles_are_estimated_far_below_the_sensor_noise(stages):
    assert len(stages) == 3
    assert all(stage["converged_error_rms"] < 0.01 for stage in stages.values())


def test_a_large_separation_frequency_converges_fast_and_a_small_one_slowly(stages):
    assert [stage["learning_frequency"] for stage in stages.values()] == [10, 0.2, 10]
    first, slow, last = (stage["cycles_to_converge"] for stage in stages.values())
    assert slow > 3 * max(first, last)


def test_a_pulse_lingers_at_a_large_separation_frequency_and_hardly_at_a_small_one(stages):
    assert [stage["pulse_frequency"] for stage in stages.values()] == [10, 0.2, 0.01]
    for stage in stages.values():
        rho = stage["pulse_frequency"]
        assert stage["echo"] == pytest.approx(4 * rho / (rho + 2) ** 2, rel=0.02)
    assert stages["sawtooth"]["echo"] > 25 * stages["square_wave"]["echo"]
