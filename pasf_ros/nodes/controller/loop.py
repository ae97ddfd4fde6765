"""The topics of a running controller: joint states and references in, commands out."""

from __future__ import annotations

import math
import time
from array import array

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Header
from trajectory_msgs.msg import JointTrajectory

from pasf_ros.control import ControlError, Mode, SeparationController
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.msg import SeparationReference
from pasf_ros.nodes.common.diagnostics import ERROR, OK, WARN, Health
from pasf_ros.nodes.common.input_watch import InputWatch
from pasf_ros.nodes.common.messages import doubles, to_nanoseconds, to_stamp
from pasf_ros.nodes.common.outputs import EstimatePublisher
from pasf_ros.nodes.common.qos import input_qos, output_qos
from pasf_ros.nodes.common.wire import subscribe_to_joint_states
from pasf_ros.nodes.controller.commands import CommandPublisher
from pasf_ros.nodes.controller.forwarder import INTERVAL, Forwarder
from pasf_ros.nodes.controller.settings import ControllerNodeSettings

_DEPTH = 5
"""Of the input queues. A backlog is delay in the loop, but a few publishers may send at once."""

_WATCHDOG_INTERVAL = 0.02

_BRAKING_INTERVAL = 0.002
"""Of the watchdog in position mode, in s, where it sends the stop if the joint states cease."""

_LAST_REPEATS = 3
"""How often the last command is sent again before the node ends. Any one may be lost."""

_CLOCK_LEAD_NS = 1000
"""A simulator's clock comes just before the joint state of the same time, which is not late."""

_NO_CLOCK = "use_sim_time is true, but no time has come on /clock"


class ControlLoop:
    """Connects a `SeparationController`, which makes every decision, to a node's topics."""

    def __init__(
        self,
        node: Node,
        controller: SeparationController,
        commands: CommandPublisher,
        settings: ControllerNodeSettings,
    ) -> None:
        self.controller = controller
        self._commands = commands
        self._clock = node.get_clock()
        self._clock_runs = False
        self._skipped_before = 0
        self._in_force: Array | None = None
        self._estimates = EstimatePublisher(node)
        self._targets = node.create_publisher(JointState, "~/target", output_qos())
        self._target = JointState(name=list(controller.settings.joints))
        self._positions = positions = controller.settings.sends_positions
        stamped = "~/command" if positions else "~/joint_states"
        self._stamped = node.create_publisher(JointState, stamped, output_qos())

        references = node.create_subscription(
            SeparationReference, "~/reference", self._on_reference, input_qos(_DEPTH)
        )
        # Reliable, because a trajectory is sent only once.
        node.create_subscription(
            JointTrajectory, "~/trajectory", self._on_trajectory, output_qos(_DEPTH)
        )
        # Last, so that a reference which came with a joint state is read before it.
        states = subscribe_to_joint_states(node, self._on_joint_state, input_qos(_DEPTH))
        self._input = InputWatch(node, states.topic_name)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        interval = _BRAKING_INTERVAL if positions else _WATCHDOG_INTERVAL
        node.create_timer(interval, self._on_watchdog, clock=steady)
        self._logger, self._forwarder = node.get_logger(), None
        if commands.topic not in ("", f"{node.get_fully_qualified_name()}/commands"):
            manager = settings.controller_manager
            self._forwarder = Forwarder(node, commands.topic, manager, settings, self._on_forwarder)
            node.create_timer(INTERVAL, self._forwarder.poll, clock=steady)
        if topic := settings.speed_scaling_topic:
            try:
                node.create_subscription(Float64, topic, self._on_speed_scaling, input_qos(1))
            except InvalidTopicNameException as error:
                raise SettingError(f"speed_scaling_topic cannot be used. {error}") from error
        self._streams = references, states
        controller.meanwhile = self.serve
        node.get_logger().info(f"Listening to {states.topic_name}")

    def enable(self) -> None:
        """Start control, or raise a ControlError that says why not."""
        now_ns = self._now()
        if not self._clock_runs:
            raise ControlError(f"cannot enable: {_NO_CLOCK}")
        if self._forwarder and self._forwarder.mismatch:
            raise ControlError(f"cannot enable: {self._forwarder.mismatch}")
        self.controller.enable(now_ns)

    def disable(self) -> None:
        """Stop control. An effort's stop begins at once, a position's in the next step."""
        command = self.controller.disable()
        self._send(None if self._positions else command)

    def release(self) -> None:
        """Stop control, and send commands up to one that may stay in force without the node."""
        controller = self.controller
        repeats = 0
        while repeats <= _LAST_REPEATS and (command := controller.release()) is not None:
            self._send(command)
            repeats += not controller.stopping
            time.sleep(1 / (controller.status().rate or 1 / _BRAKING_INTERVAL))

    def serve(self) -> None:
        """Answer a reference and a joint state, if they wait, from within another callback."""
        for stream in self._streams:
            taken = stream.handle.take_message(stream.msg_type, stream.raw)
            if taken is not None:
                stream.callback(taken[0])

    def health(self, problem: str) -> Health:
        """The report for /diagnostics, with the node's own ``problem`` if it has one."""
        status, flow = self.controller.status(), self._input.report()
        skipped = sum(status.skipped.values())
        newly_skipped, self._skipped_before = skipped - self._skipped_before, skipped
        unheard = self._commands.unheard() if status.mode is Mode.ENABLED else []
        warnings = {
            flow.problem: bool(flow.problem),
            problem: bool(problem),
            _NO_CLOCK: not self._clock_runs,
            "the command is at effort_limit": status.saturated and not self._positions,
            f"nothing subscribes to {', '.join(unheard)}": bool(unheard),
            f"skipped {newly_skipped} of the latest messages": newly_skipped > 0,
        }
        problems = [*status.warnings, *(text for text, present in warnings.items() if present)]
        problems += self._forwarder.warnings(status.rate) if self._forwarder else []
        values = {
            "mode": status.mode.value,
            "state": status.state,
            "pace": status.pace,
            "fault": status.fault.cause if status.fault else "none",
            "reference": status.reference,
            "goal": status.goal,
            "moves": status.moves,
            "learning": status.learning,
            "saturated": status.saturated,
            "tracking_error": status.tracking_error,
            "cycle_gain": status.cycle_gain,
            **({"admittance": status.admittance, "lag_s": status.lag} if self._positions else {}),
            "topic": self._input.topic,
            "input_rate_hz": round(flow.rate, 1),
            "silence_s": round(flow.silence, 1),
            "time_per_message_us": round(flow.time_per_message * 1e6, 1),
            "skipped": skipped,
            **{f"skipped_{cause}": count for cause, count in status.skipped.items()},
        }
        level = ERROR if status.fault else WARN if problems else OK
        return Health(level, "; ".join([status.summary, *problems]), values)

    def _now(self) -> int:
        now_ns = self._clock.now().nanoseconds
        self._clock_runs |= now_ns > 0
        return now_ns

    def _send(self, command: Array | None) -> None:
        if command is not None and (not self._forwarder or self._forwarder.takes_commands):
            self._commands.publish(command)
            self._in_force = command

    def _on_forwarder(self) -> None:
        assert self._forwarder
        self.controller.set_driving(self._forwarder.driving)
        if self._forwarder.mismatch:
            self._logger.error(f"Sending nothing: {self._forwarder.mismatch}")
            self.controller.disable()

    def _on_speed_scaling(self, message: Float64) -> None:
        self.controller.set_speed_scaling(message.data / 100)

    def _on_watchdog(self) -> None:
        self._send(self.controller.tick(self._now() - _CLOCK_LEAD_NS))

    def _on_joint_state(self, message: JointState) -> None:
        started, now_ns = time.perf_counter(), self._now()
        # On a clock that never starts, the watchdog could not see the joint states stop.
        if self._clock_runs:
            self._answer(message, now_ns)
        self._input.count(time.perf_counter() - started)

    def _answer(self, message: JointState, now_ns: int) -> None:
        header = message.header
        stamp_ns = to_nanoseconds(header.stamp)
        # A simulator's clock may also come after the joint state, which is then no older for it.
        lead_ns = stamp_ns - now_ns if self._clock.ros_time_is_active else 0
        is_near = 0 < lead_ns * 1e-9 < self.controller.settings.state_timeout / 2
        received_ns = stamp_ns if is_near else now_ns
        command, estimate = self.controller.step(
            stamp_ns, message.name, message.position, message.velocity, received_ns, message.effort
        )
        self._send(command)
        if not stamp_ns:
            header.stamp = to_stamp(now_ns)
        if self._targets.get_subscription_count():
            effort = None if self._positions else command
            self._publish(self._targets, header, self.controller.reference, effort)
        if self._stamped.get_subscription_count():
            if self._positions:
                self._publish(self._stamped, header, command, None)
            else:
                self._pass_on(message)
        if estimate is not None:
            self._estimates.publish(header, estimate)

    def _publish(
        self, publisher: Publisher, header: Header, position: Array | None, effort: Array | None
    ) -> None:
        self._target.header = header
        self._target.position, self._target.effort = (
            array("d") if values is None else doubles(values) for values in (position, effort)
        )
        publisher.publish(self._target)

    def _pass_on(self, message: JointState) -> None:
        """Publish the joint state with the commands in force as its efforts: Gazebo has none."""
        if self._in_force is not None:
            efforts = dict(zip(message.name, message.effort))
            efforts.update(zip(self._target.name, self._in_force.tolist()))
            message.effort = array("d", [efforts.get(name, math.nan) for name in message.name])
        self._stamped.publish(message)

    def _on_reference(self, message: SeparationReference) -> None:
        self.controller.set_reference(
            to_nanoseconds(message.header.stamp),
            message.name,
            (message.position_periodic, message.velocity_periodic, message.acceleration_periodic),
            (
                message.position_aperiodic,
                message.velocity_aperiodic,
                message.acceleration_aperiodic,
            ),
        )

    def _on_trajectory(self, message: JointTrajectory) -> None:
        self.controller.set_trajectory(
            message.joint_names,
            [to_nanoseconds(point.time_from_start) * 1e-9 for point in message.points],
            [point.positions for point in message.points],
            [point.velocities for point in message.points],
        )
