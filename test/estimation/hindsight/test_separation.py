"""Whole recordings with known parts."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from pasf_ros.errors import SettingError
from pasf_ros.estimation import EstimatorSettings
from pasf_ros.estimation.hindsight import check_settings
from pasf_ros.filters import Pasf, iir

TIMES = np.arange(4000) / 100
KNOCKS = [(0, 0.1, 0), (3, 0.45, 1), (7, 0.9, 2), (12, 0.6, 3), (19, 0.3, 1)]


def noisy(values, deviation=2e-4):
    return values + deviation * np.random.default_rng(0).normal(size=values.shape)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("waits", [0.0, 2.0])
def test_three_cycles_are_enough(arm, separate, waits):
    log = arm(3, [(0, 0.1, 0), (2, 0.4, 2)], waits=waits)
    result = separate(log.times, log.values)
    assert result.starts == pytest.approx(log.struck, abs=0.15)
    assert result.joints == ["j0", "j2"]


def test_knocks_at_one_place_in_three_of_seven_cycles_are_no_habit(arm, separate):
    knocks = [(0, 0.4, 1), (3, 0.41, 1), (4, 0.39, 1), (1, 0.7, 0), (5, 0.72, 0), (6, 0.1, 3)]
    log = arm(7, knocks)
    assert separate(log.times, log.values).starts == pytest.approx(log.struck, abs=0.15)


@pytest.mark.parametrize(
    "trait",
    [{}, {"waits": 3.0}, {"scatter": 0.05}, {"detours": (2, 5, 6, 11, 17)}, {"slow": range(8, 14)}],
    ids=str,
)
def test_finds_the_knocks_and_leaves_the_noise(arm, separate, trait):
    log = arm(20, KNOCKS, **trait)
    result = separate(log.times, log.values)
    assert result.starts == pytest.approx(log.struck, abs=0.15)
    assert np.median(np.abs(result.aperiodic[:, 2])) < 0.09
    (program,) = result.programs
    assert program.lineup.keeps_time == (trait.keys() <= {"scatter"})
    assert len(program.lineup.durations) == 1 + ("detours" in trait)


def test_two_knocks_in_quick_succession_are_two_events(arm, separate):
    log = arm(7, [(2, 0.4, 1), (2, 0.55, 1)])
    assert separate(log.times, log.values).starts == pytest.approx(log.struck, abs=0.15)


def test_sensitivity_scales_the_limits_of_one_joint(arm, separate):
    log = arm(20, KNOCKS)
    result = separate(log.times, log.values, overrides={"j1": {"sensitivity": 0.05}})
    assert result.joints == ["j0", "j2", "j3"]


@pytest.mark.parametrize("joints", [1, 3])
def test_a_push_is_aperiodic_whole_and_leaves_no_echo(robot, separate, joints):
    motion = robot.wavy(2.0037, joints)
    position = noisy(robot.bumped(motion, (0.5, 0), (21.0, 0))(TIMES))
    result = separate(TIMES, position)
    assert result.programs[0].period == pytest.approx(2.0037, abs=1e-5)
    assert rms(position - result.aperiodic[:, 0] - motion(TIMES)) < 6e-5


def test_follows_a_cycle_time_that_varies(robot, separate):
    durations = np.random.default_rng(1).uniform(1.9, 2.1, 22)
    result = separate(TIMES, noisy(robot.retimed(robot.wavy(), durations)(TIMES)))
    assert rms(result.aperiodic[:, 0]) < 4e-4
    assert not result.starts


def test_a_motion_that_grows_is_periodic(robot, separate):
    position = noisy(robot.wavy()(TIMES) * (1 + TIMES[:, None] / 400))
    assert rms(separate(TIMES, position).aperiodic[:, 0]) < 5e-4


def test_a_separation_frequency_gives_the_zero_phase_pasf(robot, separate):
    position = robot.wavy()(TIMES) + 0.001 * np.cos(np.pi * 4 * (TIMES[:, None] // 2 + 0.5) / 20)
    expected = Pasf(iir(), 200, 0.01, 0.3).run_zero_phase(position)[1]
    result = separate(TIMES, position, separation_frequency=0.3)
    assert rms(result.aperiodic[:, 0] - expected) < 0.05 * rms(expected)


def test_a_joint_may_turn_for_ever(robot, separate):
    position = noisy(robot.wavy()(TIMES) + np.outer(TIMES, [9.0, 0, 0]))
    result = separate(TIMES, (position + np.pi) % (2 * np.pi) - np.pi)
    assert rms(result.aperiodic[:, 0]) < 3e-4


def test_each_program_has_its_own_cycle(robot, separate):
    first, second = robot.wavy()(TIMES), robot.wavy(3.1, seed=9)(TIMES)
    result = separate(TIMES, noisy(np.where(TIMES[:, None] < 24, first, second)))
    assert sorted(item.period for item in result.programs) == pytest.approx([2.0, 3.1], abs=0.01)
    assert result.starts == pytest.approx([24.0], abs=0.1)
    assert rms(result.aperiodic[TIMES > 26, 0]) < 3e-4


@pytest.mark.parametrize("joints", [1, 2, 6])
@pytest.mark.parametrize("size", [0.0, 10.0])
def test_aimless_motion_and_a_still_robot_have_no_cycle(separate, joints, size):
    wander = gaussian_filter1d(np.random.default_rng(2).normal(size=(4000, joints)), 40, axis=0)
    result = separate(TIMES, noisy(size * wander))
    assert not result.programs and not result.aperiodic[:, 0].any()


@pytest.mark.parametrize("changes", [{"effort_noise": 1.0}, {"overrides.a.position_noise": 1.0}])
def test_refuses_settings_that_would_have_no_effect(changes):
    check_settings(EstimatorSettings().updated({"period": 2.0, "overrides.a.sensitivity": 2.0}))
    with pytest.raises(SettingError, match="_noise is a setting of the live estimator"):
        check_settings(EstimatorSettings().updated(changes))
