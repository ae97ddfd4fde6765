"""The .db3 files of ROS 2 bags, through rosbags."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from pasf_ros.errors import require
from pasf_ros.recordings.bags.storage import Message, Storage


def open_sqlite(path: Path, stack: ExitStack) -> Storage:
    """Open an intact file, until ``stack`` closes."""
    reader = require("rosbags.rosbag2", "Reading a bag").Reader.STORAGE_PLUGINS[".db3"](path)
    reader.open()
    stack.callback(reader.close)
    connections = [connection for connection in reader.connections if connection.msgcount]

    def messages(topic: str) -> Iterator[Message]:
        wanted = [connection for connection in connections if connection.topic == topic]
        total = sum(connection.msgcount for connection in wanted)
        for count, (_, receive_ns, data) in enumerate(reader.messages(wanted), 1):
            yield receive_ns, data, count / total

    definitions = {item.topic: item.msgdef.data for item in connections}
    topics = {item.topic: item.msgtype for item in connections}
    return Storage(topics, messages, definitions=definitions)
