"""The node that turns an estimate into curves that rqt_plot can draw."""

from __future__ import annotations

import re
import time
from dataclasses import dataclass

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidTopicNameException
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.msg import SeparatedJointState
from pasf_ros.nodes.common import messages
from pasf_ros.nodes.common.base import SettingsNode
from pasf_ros.nodes.common.qos import input_qos, output_qos
from pasf_ros.nodes.plot.axis import BURST, Pace, TimeAxis
from pasf_ros.settings import Settings, setting

_PARTS = ("periodic", "aperiodic")
_REMINDER_INTERVAL = 5.0


@dataclass(frozen=True)
class PlotSettings(Settings):
    """What to draw."""

    source: str = setting("pasf_estimator", "Name of the node whose `~/plot` topic is drawn.")
    joint: str = setting("", "Name of the joint. Empty: the first.")
    signal: str = setting("position", "Which of the joint's signals.", choices=tuple(SIGNALS))


class PlotFeed(SettingsNode[PlotSettings]):
    """Republishes one joint on ``~/<joint>/periodic`` and ``~/<joint>/aperiodic``.

    rqt_plot addresses by index and labels a curve with its path. These topics put the joint at
    index 0 and its name in the legend.

    Attributes:
        curves: The paths to give rqt_plot; empty until the joint has been seen.
        received: How many estimates have arrived.
    """

    def __init__(self) -> None:
        super().__init__("pasf_plot", PlotSettings)
        self.curves: list[str] = []
        self.received = 0
        self._joint = self.settings.joint
        self._seen: list[str] = []
        self._outputs: dict[str, Publisher] = {}
        self._axis = TimeAxis()
        self._pace = Pace()
        try:
            self._input = self.create_subscription(
                SeparatedJointState,
                f"{self.settings.source}/plot",
                self._on_state,
                input_qos(BURST),
            )
        except InvalidTopicNameException:
            raise SettingError(
                f"source must be a node's name; got {self.settings.source!r}"
            ) from None
        self._reminder = self.create_timer(
            _REMINDER_INTERVAL, self._explain_wait, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def _on_state(self, state: SeparatedJointState) -> None:
        self.received += 1
        self._seen = list(state.name)
        self._joint = self._joint or next(iter(self._seen), "")
        if self._joint not in self._seen:
            return
        if not self._outputs:
            self._advertise()
        if not self._pace.admits(time.monotonic()):
            return
        index = self._seen.index(self._joint)
        stamp_ns = self._axis.place(messages.to_nanoseconds(state.header.stamp), time.time_ns())
        for part, publisher in self._outputs.items():
            values = {name: getattr(state, f"{name}_{part}")[index : index + 1] for name in SIGNALS}
            # One index out of range would end rqt_plot's curve for good.
            if all(values.values()):
                message = JointState(name=[self._joint], **values)
                message.header.stamp = messages.to_stamp(stamp_ns)
                publisher.publish(message)

    def _advertise(self) -> None:
        self._reminder.cancel()
        for part in _PARTS:
            topic = f"~/{topic_token(self._joint)}/{part}"
            self._outputs[part] = self.create_publisher(JointState, topic, output_qos(BURST))
        self.curves = [
            f"{publisher.topic_name}/{self.settings.signal}[0]"
            for publisher in self._outputs.values()
        ]
        self.get_logger().info(f"Plotting {' and '.join(self.curves)}")

    def _explain_wait(self) -> None:
        topic = self._input.topic_name
        if self._seen:
            text = f"{topic} has no joint '{self._joint}'; its joints are {', '.join(self._seen)}"
        else:
            text = f"The plot opens with the first message on {topic}; there has been none yet"
        self.get_logger().warning(text, throttle_duration_sec=30.0)


def topic_token(joint: str) -> str:
    """A joint's name as one level of a topic name: letters, digits and single underscores."""
    token = "_".join(re.findall("[A-Za-z0-9]+", joint))[:100]
    return token if token[:1].isalpha() else f"joint_{token}"
