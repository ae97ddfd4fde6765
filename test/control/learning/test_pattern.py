import numpy as np
import pytest

from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern

DT = 0.004


def disturbance(time):
    return np.array([2.0 + np.sin(2 * np.pi * time), np.cos(6 * np.pi * time)])


class Learner:
    """The feed-forward against a disturbance that shows in the residual at once."""

    def __init__(self, settings):
        limit, grid = np.array(settings.effort_limit), LearningGrid.choose(settings, DT)
        self.feedforward = LearntPattern(grid, np.full(2, 0.5), limit, limit / 1000, 2)
        self.random = np.random.default_rng(0)
        self.time = 0.0

    def cycle(self, extra=lambda phase: 0.0, each_step=lambda phase: None):
        """The largest part of the periodic disturbance that this cycle left over."""
        end, worst = np.floor(self.time) + 1, 0.0
        while self.time < end:
            interval = DT * self.random.uniform(0.8, 1.2)
            middle = self.time + interval / 2 - self.feedforward.grid.lead
            left = disturbance(middle) - self.feedforward.at(middle)
            self.time += interval
            each_step(self.time % 1)
            self.feedforward.observe(self.time, left + extra(self.time % 1))
            worst = max(worst, np.abs(left).max())
        return worst


@pytest.fixture
def learner(settings):
    return Learner(settings(learning_bandwidth=20))


def push(phase):
    return 3.0 * (0.4 < phase < 0.6)


def test_it_watches_one_cycle_then_halves_the_error_each_cycle(learner):
    errors = [learner.cycle() for _ in range(16)]
    assert errors[0] == pytest.approx(3, abs=0.01) and errors[1] == pytest.approx(3, abs=0.01)
    assert errors[5] / errors[4] == pytest.approx(0.5, abs=0.03)
    assert errors[-1] < 0.01


def test_a_push_is_not_learnt_but_a_lasting_change_is(learner):
    for _ in range(16):
        learner.cycle()
    errors = [learner.cycle(push) for _ in range(10)]
    assert max(errors[:3]) < 0.01
    assert errors[3] > 1 and errors[-1] > 2.9


def test_a_gentle_push_is_not_lost_in_the_noise(learner):
    def noise(phase):
        return 0.4 * np.sin(40 * np.pi * phase * (1 + learner.time // 1 % 2 / 7))

    for _ in range(16):
        learner.cycle(noise)
    learner.cycle(lambda phase: noise(phase) + 0.7 * (0.3 < phase < 0.7))
    phases = np.arange(0.4, 0.6, 0.001)
    left = [learner.feedforward.at(phase) - disturbance(phase) for phase in phases]
    assert np.abs(np.mean(left, axis=0)).max() < 0.05


def test_a_push_in_the_first_cycle_is_not_learnt(learner, settings):
    twin = Learner(settings(learning_bandwidth=20))
    learner.cycle(push), twin.cycle()
    assert [learner.cycle() for _ in range(3)] == pytest.approx([twin.cycle() for _ in range(3)])


def test_a_pause_keeps_its_own_phase_out_and_no_other(learner):
    feedforward = learner.feedforward
    for _ in range(10):
        learner.cycle(each_step=lambda phase: feedforward.pause() if push(phase) else None)
    assert not feedforward.at(0.5).any()
    assert feedforward.at(0.05) == pytest.approx(disturbance(0.05), abs=0.1)


def test_rate_zero_keeps_one_joints_pattern(learner):
    learner.feedforward.rate = np.array([0.0, 0.5])
    for _ in range(10):
        learner.cycle()
    assert learner.feedforward.at(0.0) == pytest.approx([0, 1], abs=0.02)


def test_it_never_learns_past_the_effort_limit(learner):
    for _ in range(10):
        learner.cycle(lambda phase: 1e3)
    assert learner.feedforward.at(0.3) == pytest.approx([50, 20], rel=0.01)


def test_the_filter_amplifies_nothing(learner):
    low_pass, _ = learner.feedforward.grid.response(np.linspace(0, 1000, 500))
    assert (
        low_pass[0] == pytest.approx(1) and -1e-12 <= low_pass.min() <= low_pass.max() <= 1 + 1e-12
    )
