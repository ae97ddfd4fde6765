"""Joints that are in the same message as the robot's, and no part of its cycle."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from pasf_ros.estimation import EstimatorSettings, Lock, hindsight
from pasf_ros.estimation.cycle.members import comes_back
from pasf_ros.estimation.reporter import Reporter

TIMES = np.arange(1200) / 50
WAITS = np.random.default_rng(4).uniform(0.05, 0.8, 12)
PART = np.searchsorted(np.cumsum(2 + WAITS), TIMES)
WANDER = gaussian_filter1d(np.random.default_rng(0).normal(size=len(TIMES)), 25)

SPEEDS = {
    "belt": 0.4 * (WANDER > 0.03),
    "late_belt": 0.4 * (WANDER > 0.03) * (PART > 3),
    "wheel": 3 + 8 * WANDER,
    "table": 5.0 * (np.convolve(np.diff(PART // 2, prepend=0), np.ones(12), "same") > 0),
    "base": np.convolve(np.diff(PART, prepend=0) * np.sin(PART**2), np.ones(20), "same"),
}


@pytest.fixture(scope="module")
def arm(robot):
    return robot.retimed(robot.pick_and_place(), [2.0] * len(WAITS), WAITS)


def beside(arm, kind):
    turned = np.cumsum(gaussian_filter1d(SPEEDS[kind], 2)) / 50
    return lambda t: np.c_[arm(t), np.interp(t, TIMES, turned)]


@pytest.mark.parametrize("kind", SPEEDS)
def test_the_others_lock_and_stay_locked(robot, run, arm, kind):
    result = run(robot.states(beside(arm, kind), times=TIMES))
    assert result.causes == ["locked"] and result.status.lock is Lock.LOCKED
    assert result.status.period == pytest.approx(2 + WAITS[:9].mean(), rel=0.1)
    assert result.aperiodic(16)[:, :4].std() < 0.01


@pytest.mark.parametrize("kind", SPEEDS)
def test_hindsight_lines_the_others_up(robot, arm, kind):
    stamps, names, *signals = zip(*robot.states(beside(arm, kind), times=TIMES))
    messages = hindsight.Messages(tuple(names[0]), np.arange(len(TIMES)), np.stack(signals, 1))
    stamps, settings = np.array(stamps), EstimatorSettings()
    tracks = hindsight.clean_tracks([messages], stamps, 0 * stamps, settings, Reporter(None))[0]
    result = hindsight.separate(tracks, settings)
    (program,) = result.programs
    assert program.period == pytest.approx(2 + WAITS[:9].mean(), rel=0.1)
    assert result.parts[0].aperiodic[0, :4].std() < 0.005


def test_a_joint_that_goes_to_varying_poses_still_comes_back(arm):
    values = arm(TIMES)
    values[:, 0] += 0.5 * np.sin(PART**2) * (values[:, 1] > np.median(values[:, 1]))
    assert comes_back(values, np.zeros(4)).all()


def test_where_all_joints_go_one_way_none_is_apart():
    assert comes_back(np.outer(TIMES, [1.0, -2.0]), np.zeros(2)).all()
