"""The installed nodes, with gazebo.launch.py's parameters, in closed loop with the real server."""

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from sensor_msgs.msg import JointState
from std_srvs.srv import SetBool

from pasf_ros.estimation import Lock
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.demo import figure, scenes
from pasf_ros.nodes.gazebo.world import World

pytestmark = pytest.mark.usefixtures("gz")

STEPS_IN_A_CYCLE = 1000


class Run:
    def __init__(self, rig):
        self.rig, self._measured = rig, rig.collect(JointState, "/joint_states")
        self.world = World(rig)

    def cycle(self):
        """Run one. Returns Gazebo's own positions, and their errors where there is a target."""
        self._measured.clear()
        self.world.run(2.0)
        self.rig.drain(0.05)
        positions = {to_nanoseconds(each.header.stamp): each.position for each in self._measured}
        errors = [
            np.subtract(positions[stamp], each.position)
            for each in self.world.targets[-STEPS_IN_A_CYCLE:]
            if each.position and (stamp := to_nanoseconds(each.header.stamp)) in positions
        ]
        return np.array(list(positions.values())), np.array(errors)

    def error(self):
        """The RMS tracking error in the next cycle."""
        errors = self.cycle()[1]
        assert len(errors) > 0.9 * STEPS_IN_A_CYCLE
        return np.sqrt(np.mean(errors**2))


def learns_in_silence(run):
    world = run.world
    world.run(14.0)
    assert world.states[-1].lock == Lock.LOCKED
    errors = [run.error() for _ in range(20)]
    assert errors[0] > 3e-3 and max(errors[6:]) < 1e-3
    assert not world.events
    # A busy machine may get warnings of a silence or of a repeated stamp, but none of these.
    for words in "velocity of", "Guard", "Fault", "Not in control", "inertia", "dropped":
        assert words not in world.controller.log


def gives_way_to_each_push_and_tells_it_once(run, picture):
    trace = scenes.knock_and_lean(run.world)
    for push, event in zip(trace.pushes, trace.events, strict=True):
        assert 0 < event.end - push.start < 0.1
        during = (np.array(trace.stamps) > push.start) & (np.array(trace.stamps) < push.end + 0.5)
        assert np.abs(trace.tracking_error("waist")[during]).max() > 0.015
        assert np.abs(trace.parts("waist", "effort")[1][during]).max() > 3.0
    assert sum("reported after" in line for line in trace.summary("waist")) == 2
    figure.draw(trace, "waist").savefig(picture)


def sits_out_a_pause(run):
    world = run.world
    world.control("pause: true")
    world.step()
    paused_ns = world.now_ns
    # The paused server keeps its pace, so these last four times state_timeout.
    for _ in range(STEPS_IN_A_CYCLE):
        world.step()
    assert world.now_ns == paused_ns
    world.control("pause: false")
    assert run.error() < 1e-3
    assert len(world.events) == 2
    assert "Fault" not in world.controller.log


def holds_after_a_reset_until_enabled(run):
    world = run.world
    world.control("reset: {all: true}")
    run.rig.wait_for(lambda: world.step() or world.now_ns < 1e9, "the reset")
    positions, errors = run.cycle()
    assert "Fault (time_jump)" in world.controller.log
    assert not errors.size and np.abs(positions[-900:]).max() < 0.02
    assert world.states[-1].period == pytest.approx(2.0, rel=0.01), "the estimator keeps its cycle"

    assert run.rig.call(SetBool, "/pasf_controller/enable", data=True).success
    positions, errors = run.cycle()
    assert np.abs(positions).max() > 0.2 and np.abs(errors).max() < 0.1


def test_the_arm_learns_and_comes_through_pushes_a_pause_and_a_reset(rig, tmp_path):
    run = Run(rig)
    learns_in_silence(run)
    gives_way_to_each_push_and_tells_it_once(run, tmp_path / "gazebo.png")
    sits_out_a_pause(run)
    holds_after_a_reset_until_enabled(run)
    assert run.world.controller.stop() == run.world.estimator.stop() == 0
