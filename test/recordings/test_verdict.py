import numpy as np
import pytest

from pasf_ros.estimation.results import Lock
from pasf_ros.recordings.verdict import doubts, objection

TIMES = np.arange(1200) / 20
WAVE = np.sin(2 * np.pi * TIMES)
NOISE = np.random.default_rng(0).normal(size=len(TIMES))
STEP = np.full((3, 1), 1e-3)


@pytest.fixture
def summary(summarise, answer):
    def summary(periodic, aperiodic=0 * TIMES, start=3, end=60):
        locks = np.where((start <= TIMES) & (end > TIMES), Lock.LOCKED, Lock.SEARCHING)
        return summarise(
            [answer(*row[:3], lock=row[3]) for row in zip(TIMES, periodic, aperiodic, locks)]
        )

    return summary


@pytest.mark.parametrize("periodic", [WAVE, 0.01 * WAVE + 100, WAVE + 2 * TIMES])
def test_a_real_cycle_stands_though_it_is_small_or_travels(summary, periodic):
    found = summary(periodic, 1e-3 * NOISE)
    assert (objection(found, STEP), list(doubts(found))) == ("", [])


def test_standing_still_is_not_held_against_the_lock(summary):
    assert objection(summary(WAVE * (TIMES < 5.5), end=5.5), STEP) == ""


def test_a_brief_lock_is_no_cycle_and_a_partial_one_is_doubted(summary):
    assert "held only briefly, for 2.0 s of" in objection(summary(WAVE, end=5), STEP)
    partial = summary(WAVE, end=20)
    assert objection(partial, STEP) == "" and "was followed for only" in next(doubts(partial))


def test_a_lock_that_explains_little_is_no_cycle(summary):
    assert "explains only" in objection(summary(0.3 * WAVE + 5 * TIMES, NOISE), STEP)


@pytest.mark.parametrize("speed", [0, 0.002, 50])
def test_ripple_within_a_step_of_the_reading_is_no_cycle(summary, speed):
    assert "only the rounding" in objection(summary(speed * TIMES + 5e-4 * WAVE), STEP)
