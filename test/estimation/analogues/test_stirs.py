import numpy as np
import pytest

from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.analogues.likeness import TRAITS, Likeness
from pasf_ros.estimation.analogues.stirs import Stirs


@pytest.mark.parametrize(("nearest", "stirred"), [(0.1, True), (0.001, False)])
def test_a_slow_unusual_block_is_held_back_only_if_its_motion_is_new(nearest, stirred):
    moments = np.random.default_rng(0).normal(size=(50, TRAITS, 2))
    likeness = Likeness(moments, np.full(2, 1e-3))
    assert Stirs().take(np.zeros((TRAITS, 2)), likeness, True, nearest) == stirred


def test_leaning_on_a_robot_that_stands_does_not_become_usual():
    pytest.importorskip("mujoco")
    from pasf_ros.simulation.arm import Arm, ArmSettings, Push
    from pasf_ros.simulation.arm.cell import Cell, program

    arm, estimator = Arm(ArmSettings(rate=50, seed=4)), JointEstimator()
    stop = next(step.start for step in program(["waits"], 4) if step.part == 12)
    arm.cycle, working = Cell(["waits"], 4), Cell(["waits"], 4)
    arm.cycle.at = lambda time: working.at(min(time, stop))
    starts = stop + 5 * np.arange(1, 7)
    for start in starts:
        arm.pushes.add(Push("elbow", 6.0, start, 2.0))
    readings = arm.run(starts[-1] + 4)
    told = [each.stamp_ns / 1e9 for each in readings for _ in estimator.step(*each).events]
    assert [time for time in told if time > stop] == pytest.approx(starts + 0.25, abs=0.25)
