"""The .db3 and .mcap files of ROS 2 bags, through rosbags."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from pasf_ros.errors import require
from pasf_ros.recordings.bags.storage import Message, Storage


def open_ros2(path: Path, suffix: str, stack: ExitStack) -> Storage:
    """Open an intact file of the format that ``suffix`` stands for, until ``stack`` closes."""
    reader = require("rosbags.rosbag2", "Reading a bag").Reader.STORAGE_PLUGINS[suffix](path)
    reader.open()
    stack.callback(reader.close)
    connections = [connection for connection in reader.connections if connection.msgcount]

    def messages(topic: str) -> Iterator[Message]:
        wanted = [connection for connection in connections if connection.topic == topic]
        total = sum(connection.msgcount for connection in wanted)
        for count, (_, receive_ns, data) in enumerate(reader.messages(wanted), 1):
            yield receive_ns, data, count / total

    return Storage({connection.topic: connection.msgtype for connection in connections}, messages)
