import numpy as np
import pytest

from pasf_ros.control.learning.guard import GrowthGuard
from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern
from pasf_ros.estimation.reporter import Reporter

SAMPLES = 200
TIMES = (np.arange(SAMPLES) + 0.5) / SAMPLES


class Learner:
    """One channel of full scale 100, on a plant that turns ``reversed`` harmonics round."""

    def __init__(self, bins, reversed_harmonics=()):
        self.notices = []
        one = np.ones(1)
        self.pattern = LearntPattern(LearningGrid(bins, 1 / bins, 0), one / 2, 100 * one, one, 2)
        self.guard = GrowthGuard(self.pattern, ["a"], 100 * one, Reporter(self.notices.append))
        self.plant = np.ones(SAMPLES // 2 + 1)
        self.plant[list(reversed_harmonics)] = -1
        self.random, self.cycles = np.random.default_rng(0), 0

    def cycle(self, extra=0.0):
        """The RMS of what is left of the disturbance."""
        times, self.cycles = self.cycles + TIMES, self.cycles + 1
        sent = np.array([self.pattern.at(time)[0] for time in times])
        wanted = 10 * np.sin(2 * np.pi * times) + 0.1 * np.sin(
            2 * np.pi * np.outer(times, [3, 12])
        ).sum(1)
        left = wanted + extra - np.fft.irfft(np.fft.rfft(sent) * self.plant)
        for time, value in zip(times, left + self.random.normal(0, 0.3, SAMPLES)):
            self.pattern.observe(time + 0.5 / SAMPLES, np.array([value]))
            self.guard.step()
        return left.std()


def test_a_growing_vibration_is_taken_back_and_the_rest_of_the_pattern_stays():
    learner = Learner(100, [12])
    left = [learner.cycle() for _ in range(30)]
    assert [notice.cause for notice in learner.notices] == ["growth"]
    assert "'a' at 12 Hz" in learner.guard.warning and learner.pattern.grid.bandwidth < 5
    assert max(left[6:]) < 2.5 and left[-1] < 0.3


def test_at_the_lowest_bandwidth_it_stops_the_learning():
    learner = Learner(32, [3])
    left = [learner.cycle() for _ in range(30)]
    assert learner.pattern.stopped and "has stopped" in learner.guard.warning
    assert left[-1] == pytest.approx(left[-10]) and left[-1] < 1.5


def test_noise_ever_harder_pushes_and_a_new_load_are_no_growth():
    learner = Learner(40)
    pushes = [size * (abs(TIMES - at) < 0.1) for size, at in ((4, 0.2), (8, 0.7), (16, 0.4))]
    for extra in [0] * 40 + pushes + [0] * 3 + [5 * (TIMES > 0.8)] + [5 * (TIMES > 0.4)] * 15:
        learner.cycle(extra)
    assert not learner.notices


def test_learning_that_stays_paused_says_so_until_it_goes_on():
    learner = Learner(40)
    for _ in range(10):
        learner.pattern.pause()
        learner.cycle()
    assert [notice.cause for notice in learner.notices] == ["stalled"]
    for _ in range(3):
        learner.cycle()
    assert not learner.guard.warning


def test_ever_larger_hiccups_in_single_cycles_are_no_growth():
    learner = Learner(100)
    for size in [0] * 20 + [0.3, 0.3, 0.36, 0.3, 0.45, 0.3, 1.5, 0.3, 0.3]:
        learner.cycle(size * np.sin(2 * np.pi * (7 * TIMES + learner.random.random())))
    assert not learner.notices
