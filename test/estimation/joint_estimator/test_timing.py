import numpy as np
import pytest


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("kind", "joints"), [("wavy", 1), ("wavy", 3), ("pick_and_place", 4)])
def test_a_cycle_time_that_varies_by_ten_percent_is_followed(robot, run, kind, joints, seed):
    durations = np.random.default_rng(seed).uniform(1.8, 2.2, 14)
    states = robot.states(robot.retimed(getattr(robot, kind)(2.0, joints), durations), 25)
    result = run(states)
    motion = np.std([state[2] for state in states], axis=0)
    assert (result.aperiodic(10).std(axis=0) < 0.05 * motion).all()
    assert result.status.period == pytest.approx(2, rel=0.05) and not result.events


def test_a_push_still_shows_when_the_cycle_time_varies(robot, run):
    motion = robot.retimed(robot.wavy(), np.random.default_rng(0).uniform(1.8, 2.2, 14))
    result = run(robot.states(robot.bumped(motion, (20.3, 1)), 23))
    assert [event.joint for event in result.events] == ["j1"]
    assert result.aperiodic(20.3, 20.6)[:, 1].max() == pytest.approx(0.2, rel=0.15)


def test_a_drifting_period_is_followed(robot, run):
    wavy = robot.wavy()
    result = run(robot.states(lambda t: wavy(t + 2e-4 * t**2), 40))
    now, four_cycles_ago = (2 / (1 + 4e-4 * time) for time in (40, 32))
    assert now < result.status.period < four_cycles_ago
    assert result.rms(20) < 3e-3 and not result.events


@pytest.mark.parametrize("start", [7.2, 14.7])
def test_a_push_along_a_steady_robots_path_is_not_taken_for_timing(robot, run, start):
    states = robot.states(lambda t: np.c_[np.sin(np.pi * t) + 0.3 * (abs(t - start) < 0.155)], 17)
    result = run([state[:3] for state in states])
    np.testing.assert_allclose(result.aperiodic(start - 0.1, start + 0.1), 0.3, rtol=0.03)
    assert result.rms(start + 0.3) < 2e-3


@pytest.mark.parametrize("spread", [0.003, 0.01])
def test_a_cycle_time_that_varies_a_little_raises_no_events(robot, run, spread):
    durations = 2 + 2 * spread * np.random.default_rng(0).uniform(-1, 1, 60)
    result = run(robot.states(robot.retimed(robot.wavy(), durations), 110, 50))
    assert result.rms(20) < 0.005 and not result.events


@pytest.mark.parametrize(("kind", "joints"), [("wavy", 1), ("wavy", 3), ("pick_and_place", 4)])
def test_loose_timing_is_followed_though_the_first_cycles_were_alike(robot, run, kind, joints):
    durations = [2.024, 2.024, *np.random.default_rng(5).uniform(1.96, 2.04, 20)[2:]]
    result = run(robot.states(robot.retimed(getattr(robot, kind)(2.0, joints), durations), 36, 50))
    assert result.rms(14) < 0.01 and not [time for time in result.event_times if time > 14]
