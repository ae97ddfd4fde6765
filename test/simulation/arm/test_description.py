import numpy as np
import pytest

from pasf_ros.simulation.arm import JOINTS, PERIOD, URDF, effort_limits, work_cycle


def test_the_cycle_moves_every_joint_well_within_the_urdfs_limits():
    pin = pytest.importorskip("pinocchio")
    model = pin.buildModelFromUrdf(str(URDF))
    data, cycle = model.createData(), work_cycle()
    states = np.array([cycle.at(time) for time in np.linspace(0, PERIOD, 200)])
    efforts = np.array([pin.rnea(model, data, *state).copy() for state in states])

    assert tuple(model.names)[1:] == JOINTS
    assert effort_limits().tolist() == model.effortLimit.tolist()
    assert (np.ptp(states[:, 0], axis=0) > 0.2).all()
    assert (np.abs(states[:, 0]) < model.upperPositionLimit - 0.5).all()
    assert (np.abs(states[:, 1]) < model.velocityLimit / 2).all()
    assert (np.abs(efforts) < model.effortLimit / 2).all()
