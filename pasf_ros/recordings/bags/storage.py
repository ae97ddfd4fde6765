"""One file of a bag, whatever its format."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

Message = tuple[int, bytes, float]
"""The receive time in ns, the serialized message, and the share of the file read so far."""

JOINT_STATE = "sensor_msgs/msg/JointState"

JSON = "JSON"
"""Stands for the type of a topic whose messages are JSON."""


@dataclass(frozen=True)
class Storage:
    """An open file of a bag.

    Attributes:
        topics: The type of each topic, spelt as in ROS 2.
        messages: Streams a topic, and raises on reaching damage.
        intact: False if the file is known to be cut short or never closed.
        ros1: Whether its messages are serialized as in ROS 1.
        definitions: The text that defines a topic's type, where the file holds it.
    """

    topics: dict[str, str]
    messages: Callable[[str], Iterator[Message]]
    intact: bool = True
    ros1: bool = False
    definitions: dict[str, str] = field(default_factory=dict)
