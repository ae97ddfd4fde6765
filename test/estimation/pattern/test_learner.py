import numpy as np
import pytest


@pytest.mark.parametrize(("protect", "least", "most"), [(True, 0, 0.01), (False, 0.05, 0.3)])
def test_an_event_echoes_only_without_protection(robot, run, protect, least, most):
    states = robot.states(robot.bumped(robot.wavy(), (16.3, 1)), 19)
    result = run(states, protect_learning=protect)
    event, echo = (np.abs(result.aperiodic(start, start + 0.3)).max() for start in (16.3, 18.3))
    assert event > 0.18 and least < echo / event < most


@pytest.mark.parametrize("period", [0.0, 2.0])
@pytest.mark.parametrize("seed", range(3))
def test_collisions_in_the_first_three_cycles_are_unlearnt(robot, run, seed, period):
    random = np.random.default_rng(seed)
    bumps = zip(random.uniform(0, 1.6, 3) + [0, 2, 4], random.integers(0, 3, 3))
    result = run(robot.states(robot.bumped(robot.wavy(), *bumps, size=0.4), 18), period=period)
    assert result.status.period == pytest.approx(2.0, rel=2e-4)
    assert np.abs(result.aperiodic(14)).max() < 0.004 and not result.events


def test_the_same_collision_in_all_first_cycles_is_unlearnt_too(robot, run):
    bumps = [(0.7 + 2 * cycle, 0) for cycle in range(3)]
    result = run(robot.states(robot.bumped(robot.wavy(), *bumps, size=0.4), 20))
    assert np.abs(result.aperiodic(14)).max() < 0.004


@pytest.mark.parametrize("size", [0.05, 0.6])
def test_a_lasting_change_is_one_event_and_is_learnt_in_the_end(robot, run, size):
    wavy = robot.wavy()
    result = run(robot.states(lambda t: wavy(t) + np.outer(t > 10.305, [size, 0, 0]), 22))
    assert result.aperiodic(10.5, 11.5)[:, 0].mean() == pytest.approx(size, rel=0.05)
    assert result.event_times == [pytest.approx(10.31)]
    assert result.rms(19) < 1e-3


@pytest.mark.parametrize("seed", range(2))
def test_a_pose_that_is_touched_up_is_learnt_where_the_robot_waits_too(robot, run, seed):
    pauses = np.random.default_rng(seed).uniform(0.1, 1.0, 70)
    before = robot.retimed(robot.pick_and_place(), [2.0] * 70, pauses)
    result = run(robot.states(lambda t: before(t) + np.outer(t > 30, [0, 0.02, 0, 0]), 70, 50))
    waits = [(end - pause, end) for end, pause in zip(np.cumsum(2 + pauses), pauses)]
    off = [np.abs(result.aperiodic(*wait)[:, 1]).max() for wait in waits if 55 < wait[0] < 68]
    assert len(off) > 3 and max(off) < 1e-3
