"""Joint states from a bag or a CSV file, one at a time."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pasf_ros.errors import require


class Sample(NamedTuple):
    """One joint state as it was recorded, in the order of `JointEstimator.step`'s arguments."""

    stamp_ns: int
    names: tuple[str, ...]
    position: Sequence[float]
    velocity: Sequence[float]
    effort: Sequence[float]
    receive_ns: int


def read_samples(path: str | Path, topic: str = "") -> Iterator[Sample]:
    """Stream the joint states of a recording."""
    path = Path(path)
    if path.suffix == ".csv":
        with path.open(newline="") as file:
            for row in csv.DictReader(file):
                values = [
                    [float(row[key])]
                    for key in row
                    if key.startswith(("Position [", "Velocity", "Effort"))
                ]
                yield Sample(round(float(row["States Time [s]"]) * 1e9), ("joint",), *values, 0)
        return
    with require("rosbags.highlevel", "Reading a bag").AnyReader([path]) as reader:
        wanted = [
            item
            for item in reader.connections
            if item.msgtype == "sensor_msgs/msg/JointState" and topic in ("", item.topic)
        ]
        for connection, receive_ns, data in reader.messages(wanted):
            state = reader.deserialize(data, connection.msgtype)
            stamp_ns = state.header.stamp.sec * 10**9 + state.header.stamp.nanosec
            yield Sample(
                stamp_ns,
                tuple(state.name),
                state.position,
                state.velocity,
                state.effort,
                receive_ns,
            )
