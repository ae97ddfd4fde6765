"""The installed nodes, with gazebo.launch.py's parameters, in closed loop on Gazebo's engine."""

import collections
import functools

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
dart = pytest.importorskip("dartpy", reason="needs DART: pip install dartpy")

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64
from std_srvs.srv import SetBool

from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds, to_stamp

PUSH = (0.0, 30.0, 0.0)
"""N on the tool, as in the manual."""


class DartArm:
    """The arm on DART. A force is held until the next one, as ApplyJointForce holds it."""

    def __init__(self, share, world):
        self.step_ns = round(float(world.findtext("physics/max_step_size")) * 1e9)
        self.body = dart.utils.DartLoader().parseSkeleton(str(share / "urdf/arm.urdf"))
        self._world = dart.simulation.World()
        self._world.setTimeStep(self.step_ns * 1e-9)
        self._world.addSkeleton(self.body)
        self.reset()

    def reset(self):
        self.now_ns = 0
        self.forces = np.zeros(self.body.getNumDofs())
        self.push = np.zeros(3)
        self.body.resetPositions()
        self.body.resetVelocities()

    def step(self):
        self.body.setForces(self.forces)
        self.body.getBodyNode("tool").addExtForce(self.push)
        self._world.step()
        self.now_ns += self.step_ns

    def joint_state(self):
        """As JointStatePublisher sends it unless told otherwise: fixed joints too, effort 0."""
        joints = [self.body.getJoint(index) for index in range(self.body.getNumJoints())]
        state = JointState(
            name=[joint.getName() for joint in joints],
            position=[joint.getPosition(0) if joint.getNumDofs() else 0.0 for joint in joints],
            velocity=[joint.getVelocity(0) if joint.getNumDofs() else 0.0 for joint in joints],
            effort=[0.0] * len(joints),
        )
        state.header.stamp = to_stamp(self.now_ns)
        return state


class Loop:
    """Connects the arm to the bridge's ROS topics.

    Time waits for the nodes' answers, so that a busy machine changes nothing. A command then acts
    ``delay`` later, as it does in Gazebo.
    """

    def __init__(self, rig, arm, bridge, delay):
        self.rig, self.arm = rig, arm
        self._clock = rig.publisher(Clock, "/clock")
        self._states = rig.publisher(JointState, "/joint_states")
        self.targets = rig.collect(JointState, "/pasf_controller/target")
        self.estimates = rig.collect(SeparatedJointState, "/pasf_estimator/state")
        self.events = rig.collect(AperiodicEvent, "/pasf_estimator/events")
        # Through the Gazebo topic, so that a crossed pair in the bridge drives the wrong joint.
        self.names = [arm.body.getDof(index).getName() for index in range(len(arm.forces))]
        self._latest = np.zeros(len(self.names))
        for index, name in enumerate(self.names):
            topic = bridge[f"/model/pasf_arm/joint/{name}/cmd_force"]["ros_topic_name"]
            rig.node.create_subscription(Float64, topic, functools.partial(self._take, index), 10)
        self._on_the_way = collections.deque(maxlen=round(delay * 1e9 / arm.step_ns) + 1)
        for node in ("/pasf_controller", "/pasf_estimator"):
            rig.connect(node, self._clock, self._states)

    def _take(self, index, message):
        self._latest[index] = message.data

    def send(self):
        """Send the clock and the state as they are, and return the controller's answer."""
        self._clock.publish(Clock(clock=to_stamp(self.arm.now_ns)))
        state = self.arm.joint_state()
        self.targets.clear()
        self._states.publish(state)
        return self.rig.wait_for(lambda: self.targets, "the controller's answer")[-1]

    def start(self):
        """The controller ignores joint states until it has heard the clock."""
        self.arm.step()

        def answered():
            self._clock.publish(Clock(clock=to_stamp(self.arm.now_ns)))
            self._states.publish(self.arm.joint_state())
            return self.targets

        self.rig.wait_for(answered, "the controller's first answer")

    def run(self, seconds):
        """Step the world. Returns the tracking errors, a row for each step under control."""
        errors = []
        for _ in range(round(seconds * 1e9 / self.arm.step_ns)):
            self.arm.step()
            target = self._answer()
            if target.position:
                errors.append(self.arm.body.getPositions() - target.position)
            self._on_the_way.append(self._latest.copy())
            self.arm.forces = self._on_the_way[0]
        return np.array(errors)

    def _answer(self):
        stamp = to_stamp(self.arm.now_ns)
        self.send()
        self.rig.wait_for(lambda: self.targets[-1].header.stamp == stamp, "this step's answer")
        target = self.targets[-1]
        if target.effort:
            self.rig.wait_for(lambda: np.array_equal(self._latest, target.effort), "each force")
        return target


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_the_arm_stands_with_no_force_even_when_knocked(share, world):
    arm = DartArm(share, world)
    arm.body.setVelocities(np.full(6, 0.05))
    for _ in range(15_000):
        arm.step()
    assert np.abs(arm.body.getPositions()).max() < 0.02


def test_the_loop_survives_a_pause_a_push_and_a_reset(rig, share, world, bridge, parameters):
    arguments = ["--params-file", str(share / "config/gazebo.yaml")]
    controller = rig.start("controller", ros_args=arguments)
    estimator = rig.start("estimator", ros_args=arguments)
    arm = DartArm(share, world)
    loop = Loop(rig, arm, bridge, parameters["pasf_controller"]["delay"])
    loop.start()

    loop.run(5.0)
    before_learning = loop.run(2.0)
    loop.run(13.0)
    # While the controller learns, the motion does change from one cycle to the next.
    learnt_ns = arm.now_ns - 3 * 10**9

    for _ in range(200):
        assert not loop.send().effort, "a frozen stamp must not be answered with a new force"
    learnt = loop.run(2.0)
    assert rms(learnt) < min(rms(before_learning) / 10, 1e-3)

    pushed_ns, arm.push = arm.now_ns, np.array(PUSH)
    pushed = loop.run(0.5)
    arm.push = np.zeros(3)
    assert np.abs(pushed[:, 0]).max() > 0.05, "the waist gives way"
    loop.run(1.0)
    assert "Fault" not in controller.log
    rig.wait_for(lambda: any(e.joint == "waist" for e in loop.events), "the push's event")
    assert not [e for e in loop.events if learnt_ns < to_nanoseconds(e.header.stamp) <= pushed_ns]

    arm.reset()
    assert not loop.run(0.5).size, "the controller lets go"
    assert "Fault (time_jump)" in controller.log
    assert np.abs(arm.body.getPositions()).max() < 0.02

    assert rig.call(SetBool, "/pasf_controller/enable", data=True).success
    again = loop.run(1.0)
    assert len(again) == 500 and np.abs(again).max() < 0.1
    assert np.abs(arm.body.getPositions()).max() > 0.05, "the arm is on its way to the cycle"

    last = to_stamp(arm.now_ns)
    rig.wait_for(lambda: loop.estimates[-1].header.stamp == last, "the estimator to catch up")
    assert np.isfinite(loop.estimates[-1].position_aperiodic).all()
    assert controller.stop() == estimator.stop() == 0
