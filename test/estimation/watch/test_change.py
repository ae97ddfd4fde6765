import numpy as np
import pytest

from pasf_ros.estimation.watch.change import LASTING, ChangeWatch


def first_told(shifts):
    """The pass, of 100 blocks with noise of size 1, in which a change is over its limit."""
    watch, random = ChangeWatch(), np.random.default_rng(0)
    for block in range(100 * len(shifts)):
        error = shifts[block // 100] + random.normal(size=1)
        ends_pass = watch.take(block, error, np.zeros(1), 99)
        if ends_pass and watch.judge(np.zeros(1), np.ones(1), learns=True) is not None:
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


def told_while_frozen(shifts):
    """The passes in which a change is told, and those in which it lasts, after ten usual ones."""
    watch, random, told, lasting = ChangeWatch(), np.random.default_rng(0), [], []
    watch.known = [np.array([0.5])] * 10
    for block in range(100 * len(shifts)):
        if watch.take(block, shifts[block // 100] + random.normal(size=1), np.zeros(1), 99):
            told += [block // 100] * (watch.judge(np.zeros(1), np.ones(1), False) is not None)
            lasting += [block // 100] * bool(watch.lasts)
    return told, lasting


def test_frozen_no_change_is_too_slow_to_be_told():
    creep = 0.03 * np.arange(100)
    assert first_told(creep) is None
    assert len(told_while_frozen(creep)[0]) == 1


def test_frozen_a_change_lasts_until_the_passes_are_usual_and_is_told_again_if_it_returns():
    told, lasting = told_while_frozen([0] * 2 + [5] * 6 + [0] * 5 + [5] * 3)
    assert told == [4, 15] and lasting == [4, 5, 6, 7, 8, 9, 15]
