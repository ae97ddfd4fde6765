import numpy as np
import pytest

from pasf_ros.estimation.watch.evidence import Evidence


def findings(excesses, sensitivity=1.0):
    evidence, found = Evidence(("a",), "blocks", strongest=1.0), []
    for time, excess in enumerate(excesses):
        values = np.array([[0.0], [0.0], [excess]])
        found += evidence.add(time, values, values, 0.5, np.array([sensitivity]))
    return found


@pytest.mark.parametrize("excesses", [[0, 50, 0], [2, -2, 2], [2, 0.9, 2], [0.9] * 9])
def test_one_moment_over_the_limit_is_no_finding(excesses):
    assert not findings(excesses)


def test_a_finding_starts_where_the_signal_began_to_rise():
    (finding,) = findings([0.1, 0.6, 1.2, 3.0, 0.0])
    assert (finding.start[2, 0], finding.time, finding.peak[2, 0]) == (1, 3, 3.0)


def test_sensitivity_divides_the_limit():
    assert findings([0.6, 0.6], sensitivity=2.0)
