"""The topics that carry commands."""

from __future__ import annotations

from collections.abc import Sequence

from rclpy.duration import Duration
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from std_msgs.msg import Float64, Float64MultiArray

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.nodes.common.messages import doubles
from pasf_ros.nodes.common.qos import output_qos

_DEPTH = 10
_DELIVERY_TIME = Duration(seconds=0.2)


class CommandPublisher:
    """Publishes on a Float64 topic per joint or, with no ``topics``, on ``~/commands``."""

    def __init__(self, node: Node, topics: Sequence[str]) -> None:
        self._per_joint = bool(topics)
        kind = Float64 if topics else Float64MultiArray
        self._message = kind()
        try:
            self._publishers = [
                node.create_publisher(kind, topic, output_qos(_DEPTH))
                for topic in topics or ["~/commands"]
            ]
        except InvalidTopicNameException as error:
            raise SettingError(f"command_topics cannot be used. {error}") from error
        names = [publisher.topic_name for publisher in self._publishers]
        for name in names:
            if names.count(name) > 1:
                raise SettingError(f"command_topics names {name} twice; each joint needs its own")

    @property
    def topic(self) -> str:
        """The full name of the one topic for all joints; empty if each has its own."""
        return "" if self._per_joint else self._publishers[0].topic_name

    def publish(self, command: Array) -> None:
        """Send one value per joint."""
        values = command.tolist() if self._per_joint else [doubles(command)]
        for publisher, value in zip(self._publishers, values):
            self._message.data = value
            publisher.publish(self._message)

    def unheard(self) -> list[str]:
        """The topics that nothing subscribes to."""
        return [each.topic_name for each in self._publishers if not each.get_subscription_count()]

    def flush(self) -> None:
        """Give the last command time to arrive, and to be sent again if it was lost."""
        for publisher in self._publishers:
            publisher.wait_for_all_acked(_DELIVERY_TIME)
