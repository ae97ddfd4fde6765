"""The simulator node: the 6-joint arm, under its own servo or under commands."""

from __future__ import annotations

import time
from collections.abc import Sequence

from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.msg import AperiodicEvent
from pasf_ros.nodes.common.base import SettingsNode, run
from pasf_ros.nodes.common.messages import doubles, to_stamp
from pasf_ros.nodes.common.qos import input_qos, output_qos
from pasf_ros.nodes.simulator.pace import Pace
from pasf_ros.nodes.simulator.settings import SimulatorSettings
from pasf_ros.simulation.arm import JOINTS, Arm, Push, Reading, ServoArm
from pasf_ros.simulation.arm.cell import Cell

_REPEAT_INTERVAL = 1.0
"""Wall time in s after which a joint state that got no answer in lockstep is sent again."""

_WARNING_INTERVAL = 10.0


class SimulatorNode(SettingsNode[SimulatorSettings]):
    """Publishes an `Arm`'s readings on ``joint_states``."""

    def __init__(self) -> None:
        super().__init__("pasf_simulator", SimulatorSettings)
        settings = self.settings
        self._arm = (ServoArm if settings.mode == "position" else Arm)(settings)
        if settings.cell:
            self._arm.cycle = Cell(settings.cell, settings.seed)
        self._pace = Pace(1 / (settings.rate * settings.real_time_factor))
        self._command: Array | None = None
        self._origin_ns = 0
        self._unanswered = self._repeated = False
        self._sent_at = 0.0

        self._state = JointState(name=list(JOINTS))
        self._states = self.create_publisher(JointState, "joint_states", output_qos())
        self._pushes = self.create_publisher(AperiodicEvent, "~/pushes", output_qos())
        self._time = self.create_publisher(Clock, "/clock", 1) if settings.publish_clock else None
        if settings.mode != "cycle":
            self.create_subscription(
                Float64MultiArray, "pasf_controller/commands", self._on_command, input_qos(1)
            )
        if settings.lockstep:
            topic = "command" if settings.mode == "position" else "target"
            self._answers = self.create_subscription(
                JointState, f"pasf_controller/{topic}", self._on_answer, output_qos()
            )
        self.create_service(Trigger, "~/push", self._on_push)
        steady = RosClock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(self._pace.tick, self._on_tick, clock=steady)
        self.get_logger().info(f"Publishing {self._states.topic_name} in mode {settings.mode}")

    def apply_settings(self, settings: SimulatorSettings) -> None:
        self._arm.pushes.settings = settings

    def close(self) -> None:
        if self.finished:
            self._states.wait_for_all_acked(Duration(seconds=5.0))

    def _on_tick(self) -> None:
        if not (self._arm.time or self._start()):
            return
        if self._unanswered and time.monotonic() - self._sent_at > _REPEAT_INTERVAL:
            self._repeat()
        self._advance()

    def _start(self) -> bool:
        settings = self.settings
        needed = max(settings.wait_for_subscribers, int(settings.lockstep))
        if not settings.publish_clock:
            self._origin_ns = time.time_ns()
        return self._states.get_subscription_count() >= needed

    def _advance(self) -> None:
        for _ in range(self._pace.burst):
            if 0 < self.settings.duration <= self._arm.time and not self._unanswered:
                self.finished = True
            if self.finished or self._unanswered or not self._pace.take(time.monotonic()):
                return
            self._publish(self._step())

    def _step(self) -> Reading:
        if self.settings.mode == "cycle":
            return self._arm.follow()
        return self._arm.hold() if self._command is None else self._arm.step(self._command)

    def _publish(self, reading: Reading) -> None:
        state = self._state
        state.header.stamp = to_stamp(self._origin_ns + reading.stamp_ns)
        state.position = doubles(reading.position)
        state.velocity = doubles(reading.velocity)
        state.effort = doubles(reading.effort)
        self._unanswered, self._repeated = self.settings.lockstep, False
        self._send()
        while self._arm.pushes.begun:
            self._report(self._arm.pushes.begun.pop(0))

    def _send(self) -> None:
        if self._time:
            self._time.publish(Clock(clock=self._state.header.stamp))
        self._states.publish(self._state)
        self._sent_at = time.monotonic()

    def _repeat(self) -> None:
        # The first repeat is routine: a controller that has just started misses a message.
        if self._repeated:
            self.get_logger().warning(
                f"Time stands still until the controller answers on {self._answers.topic_name}",
                throttle_duration_sec=_WARNING_INTERVAL,
            )
        self._repeated = True
        self._send()

    def _report(self, push: Push) -> None:
        start = to_stamp(self._origin_ns + round(push.start * 1e9))
        self._pushes.publish(
            AperiodicEvent(
                header=self._state.header,
                joint=push.joint,
                signal="effort",
                start=start,
                peak=push.torque,
            )
        )
        self.get_logger().info(f"Push of {push}")

    def _on_command(self, message: Float64MultiArray) -> None:
        # An array has no stamp, so in lockstep it cannot be matched to a joint state.
        if not self.settings.lockstep:
            self._take_command(message.data)

    def _on_answer(self, message: JointState) -> None:
        if self._unanswered and message.header.stamp == self._state.header.stamp:
            if len(values := getattr(message, self.settings.mode)):
                named = dict(zip(message.name, values))
                self._take_command([named[joint] for joint in JOINTS if joint in named])
            self._unanswered = False
            self._advance()

    def _take_command(self, values: Sequence[float]) -> None:
        try:
            self._command = self._arm.checked(values)
        except SettingError as error:
            self.get_logger().warning(
                f"Keeping the last command: {error}", throttle_duration_sec=_WARNING_INTERVAL
            )

    def _on_push(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = True, str(self._arm.pushes.draw(self._arm.time))
        return response


def main() -> int:
    """Run the simulator node."""
    return run(SimulatorNode)
