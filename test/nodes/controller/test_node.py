"""The installed controller node. The test plays the robot, and reads the commands sent."""

import math
import signal

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.duration import Duration
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Float64MultiArray, String
from std_srvs.srv import SetBool
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pasf_ros.msg import SeparatedJointState, SeparationReference
from pasf_ros.nodes.common.messages import to_nanoseconds, to_stamp
from pasf_ros.simulation.arm import JOINTS, URDF, Arm, ArmSettings, effort_limits

NODE = "/pasf_controller"
REQUIRED = {"joints": JOINTS, "period": 2.0, "effort_limit": effort_limits().tolist()}
POSE = np.array([0.2, 0.6, 1.0, 0.5, 0.1, 0.0])
ELBOW = np.eye(6)[2]
STEP_NS = 4_000_000


def gravity(pose):
    pin = pytest.importorskip("pinocchio")
    model = pin.buildModelFromUrdf(str(URDF))
    return pytest.approx(pin.computeGeneralizedGravity(model, model.createData(), pose), abs=1e-9)


class Robot:
    """Sends one joint state at a time. A busy machine cannot reach its state_timeout."""

    def __init__(self, rig, **parameters):
        self.rig = rig
        self.stamp_ns = 1000 * 10**9
        self.process = rig.start("controller", {**REQUIRED, "state_timeout": 60, **parameters})
        self.states = rig.publisher(JointState, "/joint_states")
        self.references = rig.publisher(SeparationReference, f"{NODE}/reference")
        self.trajectories = rig.publisher(JointTrajectory, f"{NODE}/trajectory")
        self.targets = rig.collect(JointState, f"{NODE}/target")
        self.estimates = rig.collect(SeparatedJointState, f"{NODE}/state")
        self._commands = rig.collect(Float64MultiArray, f"{NODE}/commands")
        self._reports = rig.collect(DiagnosticArray, "/diagnostics")
        self._on_array = "command_topics" not in parameters

    @property
    def commands(self):
        return np.array([message.data for message in self._commands])

    def connect(self):
        self.rig.connect(NODE, self.states, self.references, self.trajectories)
        return self

    def send(self, position=POSE, count=1, velocity=(0.0,) * 6, names=JOINTS):
        """Returns the last command that came on ~/commands in answer, or None."""
        for _ in range(count):
            self.stamp_ns += STEP_NS
            state = JointState(name=names, position=list(position), velocity=list(velocity))
            state.header.stamp = to_stamp(self.stamp_ns)
            command = self._exchange(state)
        return command

    def _exchange(self, state):
        targets, commands = len(self.targets), len(self._commands)
        self.states.publish(state)
        self.rig.wait_for(lambda: len(self.targets) > targets, "an answer")
        effort = self.targets[-1].effort
        if not (effort and self._on_array):
            return None
        self.rig.wait_for(
            lambda: any(each.data == effort for each in self._commands[commands:]), "the command"
        )
        return np.array(self._commands[-1].data)

    def enable(self, on=True):
        return self.rig.call(SetBool, f"{NODE}/enable", data=on)

    def engage(self):
        """Enable in POSE, and stray from it until the command is far from the safe one."""
        self.send(count=5)
        assert self.enable().success
        self.send()
        strayed = POSE + 0.1 * ELBOW
        assert self.send(strayed, count=30)[2] < gravity(strayed).expected[2] - 3
        return self

    def report(self, **values):
        """Waits for a diagnostic status with these values."""
        self._reports.clear()

        def matching():
            for status in (message.status[0] for message in self._reports):
                if values.items() <= {item.key: item.value for item in status.values}.items():
                    return status
            return None

        return self.rig.wait_for(matching, f"diagnostics with {values}")

    def assert_latched(self, cause, words):
        """Good joint states get gravity alone, until the controller is enabled again."""
        status = self.report(mode="fault", fault=cause)
        assert status.level == DiagnosticStatus.ERROR
        assert words in status.message
        assert words in self.process.log
        assert self.send(POSE - 0.1 * ELBOW, count=10) == gravity(POSE - 0.1 * ELBOW)
        self.engage()


@pytest.fixture
def robot(rig):
    """With a model, and under control."""
    pytest.importorskip("pinocchio")
    return Robot(rig, urdf=str(URDF)).connect().engage()


def test_with_the_required_parameters_alone_it_is_silent_then_holds_the_arm(rig):
    pytest.importorskip("mujoco")
    robot = Robot(rig).connect()
    assert "no joint state has arrived" in robot.enable().message
    arm = Arm(ArmSettings(rate=1e9 / STEP_NS))
    start = arm.position
    for _ in range(10):
        reading = arm.hold()
        robot.send(reading.position, velocity=reading.velocity)
    assert robot.enable(False).success
    robot.report(mode="idle")
    assert not len(robot.commands)

    assert robot.enable().success
    for _ in range(500):
        reading = arm.step(robot.send(reading.position, velocity=reading.velocity))
    # With no model of gravity, the arm sags until its stiffness carries it.
    assert np.abs(arm.position - start).max() < 0.25
    assert np.abs(reading.velocity).max() < 0.05
    assert robot.report(mode="enabled", reference="hold").level == DiagnosticStatus.OK
    rig.wait_for(lambda: len(robot.estimates) == 510, "an estimate of each joint state")
    estimate = robot.estimates[-1]
    assert to_nanoseconds(estimate.header.stamp) == robot.stamp_ns
    total = np.add(estimate.position_periodic, estimate.position_aperiodic)
    assert total == pytest.approx(arm.position, abs=1e-3)

    robot.enable(False)
    assert robot.send(arm.position).tolist() == [0.0] * 6


def test_it_starts_and_changes_gains_with_no_jump_and_refuses_unstable_ones(rig):
    robot = Robot(rig, urdf=str(URDF), transition_time=0.4, learning_rate=0).connect()
    robot.send(count=5)
    robot.enable()
    assert robot.send() == gravity(POSE)

    refusal = rig.set_parameter(NODE, "aperiodic_stiffness", 1e5)
    assert not refusal.successful
    assert "stab" in refusal.reason
    assert rig.get_parameter(NODE, "aperiodic_stiffness") == 100

    # Nearer than the distance at which an arm that does not answer is let go.
    before = robot.send(POSE + 0.015 * ELBOW, count=100)
    assert rig.set_parameter(NODE, "aperiodic_stiffness", 200).successful
    change = robot.send(POSE + 0.015 * ELBOW, count=120) - before
    assert change[2] < -0.6
    assert np.abs(np.diff(robot.commands[-121:, 2])).max() < 0.05 * abs(change[2])


def test_commands_keep_within_the_effort_and_rate_limits(rig):
    robot = Robot(rig, effort_limit=[2.0] * 6, inertia=[1.0] * 6, effort_rate_limit=50).connect()
    robot.send(count=5)
    robot.enable()
    robot.send()
    robot.send(POSE + 0.3, count=40)

    assert np.abs(robot.commands).max() == 2.0
    assert np.abs(np.diff(robot.commands, axis=0)).max() == pytest.approx(50 * STEP_NS * 1e-9)
    assert robot.report(saturated="true").level == DiagnosticStatus.WARN


def test_stale_joint_states_are_a_fault(rig, robot):
    sent = len(robot.commands)
    assert rig.set_parameter(NODE, "state_timeout", 0.05).successful
    rig.wait_for(lambda: len(robot.commands) >= sent + 3, "commands with no joint state")
    assert all(command == gravity(POSE + 0.1 * ELBOW) for command in robot.commands[sent:])
    assert "stale" in robot.enable().message

    assert rig.set_parameter(NODE, "state_timeout", 60).successful
    robot.assert_latched("stale_state", "joint states are stale")


def test_a_time_jump_either_way_is_a_fault(robot):
    for seconds, way in ((-500, "back"), (500, "forward")):
        robot.stamp_ns += seconds * 10**9
        assert robot.send() == gravity(POSE)
        robot.assert_latched("time_jump", f"time jumped {way}")


def test_a_broken_position_limit_is_a_fault(robot):
    outside = POSE + 1.7 * ELBOW
    assert robot.send(outside, count=5) == gravity(outside)
    assert "outside its position limits" in robot.enable().message
    robot.assert_latched("position_limit", "'elbow' at 2.7 is outside")


def test_a_large_tracking_error_is_a_fault(robot):
    assert robot.send(POSE + 0.6 * ELBOW) == gravity(POSE + 0.6 * ELBOW)
    robot.assert_latched("tracking_error", "'elbow' is 0.6 from its reference")


def test_a_command_that_would_not_be_finite_is_a_fault(rig):
    # Upright, no joint turns the wrist about its x axis, so the stability check passes. Once the
    # arm leans, the Coriolis forces overflow. Its weight is as it was.
    absurd = URDF.read_text().replace('ixx="0.051"', 'ixx="1e308"', 1)
    robot = Robot(rig, robot_description=absurd).connect()
    robot.send(np.zeros(6), count=5)
    assert robot.enable().success
    leaning = np.full(6, 0.4)
    assert robot.send(leaning, velocity=[9.0] * 6, count=3) == gravity(leaning)
    assert np.isfinite(robot.commands).all()
    robot.report(mode="fault", fault="non_finite")


def test_bad_messages_are_skipped_and_spoil_no_command(rig, robot):
    assert robot.send([math.nan] * 6) is None
    assert robot.send(POSE[:4]) is None
    assert robot.send(names=["waist"] * 6) is None
    assert robot.send([], velocity=[], names=[]) is None
    robot.references.publish(SeparationReference(name=JOINTS, position_periodic=[math.inf] * 6))
    robot.trajectories.publish(JointTrajectory(points=[JointTrajectoryPoint(positions=[0.0])]))
    robot.report(mode="enabled", skipped_bad_reference="1", skipped_bad_trajectory="1")

    command = robot.send([9.0, *POSE[::-1]], 30, velocity=[], names=["finger", *JOINTS[::-1]])
    assert command is not None
    assert robot.commands.shape[1] == 6
    assert (np.abs(robot.commands) <= effort_limits()).all()
    robot.report(mode="enabled", tracking_error="0")


def test_disabling_sends_the_safe_command_at_once_and_from_then_on(rig, robot):
    sent = len(robot.commands)
    assert robot.enable(False).message == "disabled"
    rig.wait_for(lambda: len(robot.commands) > sent, "the safe command")
    assert robot.commands[-1] == gravity(POSE + 0.1 * ELBOW)
    assert robot.send() == gravity(POSE)


def test_a_stop_that_holds_ends_in_gravity_alone_at_shutdown(rig):
    robot = Robot(rig, urdf=str(URDF), stop_action="hold", transition_time=0.01).connect().engage()
    assert robot.enable(False).message == "disabled; holding"
    moved = POSE + 0.15 * ELBOW
    robot.send(POSE + 0.1 * ELBOW, count=5)
    assert robot.send(moved, count=20)[2] < gravity(moved).expected[2] - 1

    sent = len(robot.commands)
    assert robot.process.stop() == 0
    rig.wait_for(lambda: len(robot.commands) > sent, "the last command")
    assert robot.commands[-1] == gravity(moved)


def test_diagnostics_tell_of_dropped_states_and_of_commands_that_do_not_act(robot):
    for _ in range(100):
        robot.stamp_ns += STEP_NS * (len(robot.targets) % 2)
        robot.send(POSE + 0.1 * ELBOW)
    assert robot.send(POSE + 0.1 * ELBOW, count=20) == pytest.approx(
        gravity(POSE + 0.1 * ELBOW).expected, abs=1e-3
    )
    status = robot.report(mode="enabled")
    assert status.level == DiagnosticStatus.WARN and "does not answer" in status.message
    assert int({item.key: item.value for item in status.values}["skipped_dropped"]) >= 45


@pytest.mark.parametrize("signals", [[signal.SIGINT] * 2, [signal.SIGTERM]], ids=["int", "term"])
def test_the_last_word_at_shutdown_is_the_safe_command(rig, robot, signals):
    sent = len(robot.commands)
    for number in signals:
        robot.process.send_signal(number)
    rig.wait_for(lambda: len(robot.commands) > sent, "the safe command")

    assert robot.process.wait(30) == 0
    assert robot.commands[-1] == gravity(POSE + 0.1 * ELBOW)
    assert "Traceback" not in robot.process.log


def test_a_stale_reference_comes_to_a_smooth_hold(rig):
    robot = Robot(rig, transition_time=0.05, learning_rate=0).connect()
    robot.send(count=5)
    robot.enable()
    pose, speed = POSE, 0.0 * ELBOW
    for sample in range(300):
        if sample < 100:
            reference = SeparationReference(
                name=JOINTS,
                position_periodic=POSE.tolist(),
                position_aperiodic=(0.2 * ELBOW * sample * STEP_NS * 1e-9).tolist(),
                velocity_aperiodic=(0.2 * ELBOW).tolist(),
            )
            reference.header.stamp = to_stamp(robot.stamp_ns)
            robot.references.publish(reference)
        speed = speed + robot.send(pose, velocity=speed) / (effort_limits() / 100) * STEP_NS * 1e-9
        pose = pose + speed * STEP_NS * 1e-9

    speeds = np.diff([target.position[2] for target in robot.targets[-220:]]) / (STEP_NS * 1e-9)
    assert (speeds[0], speeds[-1]) == pytest.approx((0.2, 0.0))
    assert np.abs(np.diff(speeds)).max() < 0.01
    assert robot.commands[-220:, 2].min() < -0.2
    assert np.abs(np.diff(robot.commands[-220:], axis=0)).max() < 0.1
    assert pose == pytest.approx(robot.targets[-1].position, abs=0.005)
    robot.report(mode="enabled", reference="hold")


def test_a_trajectory_is_repeated(rig):
    robot = Robot(rig, period=0.4, transition_time=0.05).connect()
    points = [
        JointTrajectoryPoint(
            positions=pose[::-1].tolist(), time_from_start=Duration(seconds=time).to_msg()
        )
        for time, pose in ((0.0, POSE), (0.2, POSE + 0.05 * ELBOW))
    ]
    robot.send(count=5)
    robot.enable()
    robot.trajectories.publish(JointTrajectory(joint_names=JOINTS[::-1], points=points))
    robot.report(reference="cycle")
    robot.send(count=300)

    cycles = np.reshape([target.position for target in robot.targets[-200:]], (2, 100, 6))
    assert cycles[0] == pytest.approx(cycles[1])
    assert np.ptp(cycles[1], axis=0) == pytest.approx(0.05 * ELBOW, abs=1e-4)


def test_a_urdf_from_a_topic_and_a_command_topic_per_joint(rig):
    topics = [f"/arm/{joint}/force" for joint in JOINTS]
    forces = [rig.collect(Float64, topic) for topic in topics]
    robot = Robot(rig, description_topic="robot_description", command_topics=topics)
    assert "waiting for the URDF on /robot_description" in robot.enable().message

    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.publisher(String, "/robot_description", latched).publish(String(data=URDF.read_text()))
    rig.wait_for_log(robot.process, "Listening")
    robot.connect().send(count=5)
    assert rig.set_parameter(NODE, "learning_rate", 0.1).successful
    assert robot.enable().success
    robot.send()
    rig.wait_for(lambda: all(forces), "a command for each joint")
    assert [force[0].data for force in forces] == gravity(POSE)
    assert not len(robot.commands)


def test_simulated_time_must_run_and_may_pause_but_not_go_back(rig):
    clock = rig.publisher(Clock, "/clock")
    robot = Robot(rig, urdf=str(URDF), use_sim_time=True, state_timeout=0.2)
    rig.connect(NODE, clock)
    assert "no time has come on /clock" in robot.enable().message

    clock.publish(Clock(clock=to_stamp(robot.stamp_ns)))
    rig.wait_for(lambda: "/clock" not in robot.enable().message, "the clock to arrive")
    robot.connect().engage()
    sent = len(robot.commands)
    robot.report(mode="enabled", input_rate_hz="0")
    assert len(robot.commands) == sent

    clock.publish(Clock(clock=to_stamp(0)))
    robot.report(fault="time_jump")
    assert robot.commands[-1] == gravity(POSE + 0.1 * ELBOW)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"period": 2.0}, "set joints, effort_limit"),
        ({**REQUIRED, "command_topics": ["a b"] * 6}, "command_topics cannot be used"),
        ({**REQUIRED, "command_topics": ["a", "/a", *"bcde"]}, "names /a twice"),
    ],
)
def test_a_bad_start_exits_2_with_the_cause(rig, parameters, message):
    process = rig.start("controller", parameters)
    assert process.wait(60) == 2
    assert message in process.log
    assert "Traceback" not in process.log
