"""What the watch learns from, on a robot that waits between its passes."""

import numpy as np
import pytest

FRICTION = 1.0


def cell(robot, seed, pauses):
    """Joint states with dry friction, and the time at which each 2 s pass begins."""
    motion = robot.retimed(robot.pick_and_place(), [2.0] * len(pauses), pauses)
    starts = np.cumsum([0, *(2 + pauses)])
    states = robot.states(motion, starts[-1], seed=seed)
    for state in states:
        state[4] += FRICTION * np.tanh(state[3] / 0.05)
    return states, starts


def add_effort(states, start, values):
    for state, value in zip(states[round(100 * start) :], values):
        state[4][1] += value


@pytest.mark.parametrize("seed", range(2))
def test_two_hard_pushes_hide_no_lighter_one_at_their_place(robot, run, seed):
    states, starts = cell(robot, seed, np.random.default_rng(seed).uniform(0.1, 1.0, 16))
    pushes = starts[[9, 11, 14]] + 0.55
    for start, size in zip(pushes, (20.0, 20.0, 8.0)):
        add_effort(states, start, np.full(30, size))
    assert run(states).event_times == pytest.approx(pushes, abs=0.15)


@pytest.mark.parametrize(("size", "events"), [(0.5 * FRICTION, 0), (4 * FRICTION, 1)])
def test_a_standing_joints_effort_may_creep_within_its_friction(robot, run, size, events):
    pauses = np.random.default_rng(0).uniform(0.1, 1.0, 13)
    pauses[-1] = 6.0
    states, starts = cell(robot, 0, pauses)
    add_effort(states, starts[-1] - 6, np.linspace(0, size, 600))
    assert len(run(states).events) == events


@pytest.mark.parametrize("seed", range(2))
def test_a_wheel_that_turns_back_is_unusual_only_the_first_time(robot, run, seed):
    random = np.random.default_rng(seed)
    states, starts = cell(robot, seed, random.uniform(2.0, 3.0, 14))
    speed = np.zeros(len(states))
    for number, start in enumerate(np.round(100 * starts[:-1]).astype(int)):
        speed[start + 50 : start + 150] = random.uniform(0.3, 0.8) * (1 if number < 10 else -1)
    speed = np.convolve(speed, np.ones(20) / 20, "same")
    effort = 2 * np.tanh(speed / 0.02) + random.normal(0, 0.05, len(speed))
    for state, *wheel in zip(states, np.cumsum(speed) / 100, speed, effort):
        state[1:] = [*state[1], "wheel"], *map(np.append, state[2:], wheel)
    result = run(states)
    assert result.estimates[-1].watching
    assert all(starts[10] < time < starts[11] for time in result.event_times)
