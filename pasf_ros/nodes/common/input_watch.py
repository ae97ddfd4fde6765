"""Watches a JointState topic: its rate, its silence, and who publishes on it."""

from __future__ import annotations

import time
from typing import NamedTuple

from rclpy.node import Node

SILENCE = 3.0
"""Seconds without a message that earn a warning."""

DISCOVERY = 2.0
"""Seconds added to that before the first message, for DDS to find the publisher."""


class Flow(NamedTuple):
    """The input since the last report, by the wall clock.

    Attributes:
        rate: Messages a second.
        silence: Seconds since the last message.
        time_per_message: Mean seconds spent on one.
        problem: The silence in words, or empty.
    """

    rate: float
    silence: float
    time_per_message: float
    problem: str


class InputWatch:
    """Counts a topic's messages, and logs once when they stop and once when they return."""

    def __init__(self, node: Node, topic: str) -> None:
        self.topic = topic
        self._node = node
        self._last_message = self._last_report = time.monotonic()
        self._messages = 0
        self._busy = 0.0
        self._silent = False
        self._patience = SILENCE + DISCOVERY

    def count(self, busy: float) -> None:
        """Note a message that took ``busy`` seconds to handle."""
        self._last_message = time.monotonic()
        self._patience = SILENCE
        self._messages += 1
        self._busy += busy

    def report(self) -> Flow:
        """Sum up the time since the last report."""
        now = time.monotonic()
        silence = now - self._last_message
        silent = silence > self._patience
        problem = f"no message on {self.topic} for {silence:.0f} s" if silent else ""
        if silent and not self._silent:
            self._node.get_logger().warning(f"There has been {problem}. {self.sources()}")
        elif self._silent and not silent:
            self._node.get_logger().info(f"Messages are arriving on {self.topic}")
        rate = self._messages / (now - self._last_report)
        flow = Flow(rate, silence, self._busy / max(self._messages, 1), problem)
        self._last_report, self._messages, self._busy, self._silent = now, 0, 0.0, silent
        return flow

    def sources(self) -> str:
        """A sentence that names the topic's publishers or, with none, other topics to try."""
        publishers = sorted(
            f"{info.node_namespace.rstrip('/')}/{info.node_name}"
            for info in self._node.get_publishers_info_by_topic(self.topic)
        )
        if publishers:
            return f"Publishing on {self.topic}: {', '.join(publishers)}."
        others = sorted(
            topic
            for topic, kinds in self._node.get_topic_names_and_types()
            if "sensor_msgs/msg/JointState" in kinds
            and not topic.endswith(("/periodic", "/aperiodic", "/target"))
            and self._node.count_publishers(topic)
        )
        hint = f" Joint states are published on {', '.join(others)}." if others else ""
        return f"Nothing publishes on it.{hint}"
