import numpy as np
import pytest

from pasf_ros.control.position.effort_check import UNSEEN, EffortCheck


def checked(inertia, spring=8.0, second=0.3):
    """A servo so stiff that only the acceleration can tell."""
    check, sizes, rates = (
        EffortCheck(np.zeros(1)),
        np.array([0.3, 0.3 * second]),
        np.pi * np.array([1, 3]),
    )
    for time in np.arange(1000) / 100:
        motion = [[sizes * rates**k @ np.sin(rates * time + k * np.pi / 2)] for k in range(3)]
        position, speed, acceleration = np.array(motion)
        effort = spring * position + 2 * np.sign(speed) + inertia * acceleration - 20
        check.add(0.01, np.array([position, speed]), position, effort)
    check.judge(np.array([100.0]))
    return check


def test_the_inertia_is_told_from_gravity_and_friction():
    check = checked(2.0)
    assert 1.7 < check.inertia[0] <= 2.05 and check.doubts == [""]


@pytest.mark.parametrize(("inertia", "words"), [(-2.0, "reversed"), (2000.0, "unit")])
def test_an_inertia_that_cannot_be_is_a_doubt(inertia, words):
    assert words in checked(inertia).doubts[0]


def test_a_plain_sine_proves_nothing_because_a_spring_would_look_the_same():
    check = checked(0.0, spring=-20.0, second=0.0)
    assert check.inertia[0] == 0 and check.doubts == [UNSEEN]
