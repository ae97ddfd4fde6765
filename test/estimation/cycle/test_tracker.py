import numpy as np
import pytest

from pasf_ros.estimation import Lock


def test_leaving_the_cycle_is_one_event_and_then_there_is_no_lock(robot, run):
    wavy = robot.wavy()
    result = run(robot.states(robot.bumped(lambda t: wavy(np.minimum(t, 10.4)), (15, 0)), 18))
    assert result.event_times == [pytest.approx(10.4, abs=0.03)]
    assert {estimate.lock for estimate in result.between(10.4, 12.3)} == {Lock.LOCKED}
    assert {estimate.lock for estimate in result.between(12.7)} == {Lock.LOST}
    assert result.causes == ["locked", "lock_lost"] and "no lock" in result.status.summary


@pytest.mark.parametrize("pause", [0.37, 5.1])
@pytest.mark.parametrize("kind", ["wavy", "pick_and_place"])
def test_after_a_pause_the_same_pattern_is_taken_up(robot, run, kind, pause):
    motion = robot.retimed(getattr(robot, kind)(), [2.0] * 12, pause * (np.arange(12) == 5))
    result = run(robot.states(motion, 20 + pause))
    assert len(result.events) <= 1 and "new_cycle" not in result.causes
    assert result.rms(13.5 + pause) < 2e-3
    assert result.status.period == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_pauses_of_any_length_between_all_cycles_are_followed(robot, run, seed):
    pauses = np.random.default_rng(seed).uniform(0.1, 1.5, 20)
    result = run(robot.states(robot.retimed(robot.pick_and_place(), [2.0] * 20, pauses), 42))
    assert result.rms(25) < 0.015
    assert not [time for time in result.event_times if time > 25]


def test_another_speed_is_followed_without_relearning(robot, run):
    result = run(robot.states(robot.retimed(robot.wavy(), [2.0] * 5 + [2.5] * 12), 36))
    assert result.causes == ["locked"] and len(result.events) == 1
    assert result.status.period == pytest.approx(2.5, rel=1e-3) and result.rms(25) < 2e-3


def test_a_wait_that_was_learnt_as_part_of_the_cycle_may_be_cut_short(robot, run):
    pauses = [1.2, 1.2, 1.2, *np.random.default_rng(0).uniform(0.1, 0.9, 15)]
    result = run(robot.states(robot.retimed(robot.pick_and_place(), [2.0] * 18, pauses), 42))
    assert result.rms(22) < 0.005 and not [time for time in result.event_times if time > 22]


@pytest.mark.parametrize("pace", [0.0, 0.7])
def test_a_steady_robots_place_gives_way_only_after_the_surprise_has_shown(robot, run, pace):
    wavy = robot.wavy()

    def motion(t):
        return wavy(np.minimum(t, 10.4) + pace * np.maximum(t - 10.4, 0))

    result = run(robot.states(motion, 11.5))
    shown = motion(np.array([10.47])) - wavy(np.array([10.47]))
    np.testing.assert_allclose(result.aperiodic(10.465, 10.475), shown, rtol=0.1, atol=1e-3)
    assert result.rms(11) < 2e-3
