import numpy as np
import pytest

from pasf_ros.estimation.watch.change import LASTING, ChangeWatch


def first_told(shifts):
    """The pass, of 100 blocks with noise of size 1, in which a change is over its limit."""
    watch, random = ChangeWatch(), np.random.default_rng(0)
    for block in range(100 * len(shifts)):
        error = shifts[block // 100] + random.normal(size=1)
        excess = watch.take(block, error, np.zeros(1), 99, np.zeros(1))
        if excess is not None and excess > 1:
            return block // 100
    return None


def test_a_shift_is_told_once_it_has_lasted():
    assert first_told([0] * 10 + [5] * 10) == 10 + LASTING - 1


@pytest.mark.parametrize(
    "shifts",
    [[0] * 10 + [9, 9] + [0] * 5, np.arange(40.0), [0, 5, 0, 0, 5, 0, 0, 0, 5, 5, 5, 5]],
    ids=["two odd passes", "warming up all along", "another product again"],
)
def test_what_passes_have_differed_by_is_no_change(shifts):
    assert first_told(shifts) is None
