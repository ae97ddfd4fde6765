"""A separation as a ROS 2 bag, with the messages that the estimator node would have sent."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import RecordingError, require
from pasf_ros.estimation.results import SIGNALS, Estimate, Event
from pasf_ros.recordings.recording import NS_PER_S
from pasf_ros.recordings.separation import Chunk
from pasf_ros.resources import resource

STATE = "pasf_ros/msg/SeparatedJointState"
EVENT = "pasf_ros/msg/AperiodicEvent"
TOPICS = {STATE: "/pasf_estimator/state", EVENT: "/pasf_estimator/events"}

_METADATA_VERSION = 8
"""The newest that Humble can read."""


class BagWriter:
    """Writes a bare ``.mcap`` or ``.db3`` file, or for any other name a bag folder."""

    def __init__(self, path: Path) -> None:
        rosbag2 = require("rosbags.rosbag2", "Writing a bag")
        typesys = require("rosbags.typesys", "Writing a bag")
        self._store = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
        for kind in TOPICS:
            definition = resource(kind.removeprefix("pasf_ros/") + ".msg").read_text("utf-8")
            self._store.register(typesys.get_types_from_msg(definition, kind))
        self._path = path
        self._suffix = path.suffix.lower()
        self._folder = path.with_name("bag") if self._suffix in (".mcap", ".db3") else path
        plugin = rosbag2.StoragePlugin["MCAP" if self._suffix == ".mcap" else "SQLITE3"]
        self._writer = rosbag2.Writer(
            self._folder, version=_METADATA_VERSION, storage_plugin=plugin
        )
        self._writer.open()
        self._connections = {
            kind: self._writer.add_connection(topic, kind, typestore=self._store)
            for kind, topic in TOPICS.items()
        }
        self._last_ns = 0

    def add(self, chunk: Chunk) -> None:
        """Append a state for each answered row, and the events."""
        for row, estimate in zip(chunk.answered, chunk.estimates):
            # Players go by this time, so it has to keep the order even where the stamps do not.
            receive_ns = chunk.batch.samples[row].receive_ns or estimate.stamp_ns
            self._last_ns = max(receive_ns, self._last_ns)
            header = self._store.types["std_msgs/msg/Header"](self._time(estimate.stamp_ns), "")
            self._write(STATE, header=header, **_state_fields(estimate))
            for event in estimate.events:
                start = self._time(event.start_ns)
                self._write(EVENT, header=header, start=start, **_event_fields(event))

    def close(self) -> None:
        """Finish the bag."""
        self._writer.close()
        if self._folder != self._path:
            next(self._folder.glob(f"*{self._suffix}")).rename(self._path)

    def _time(self, time_ns: int) -> Any:
        seconds, nanoseconds = divmod(time_ns, NS_PER_S)
        if not -(2**31) <= seconds < 2**31:
            raise RecordingError(f"the time {seconds} s does not fit in a ROS stamp; write a CSV")
        return self._store.types["builtin_interfaces/msg/Time"](seconds, nanoseconds)

    def _write(self, kind: str, **fields: Any) -> None:
        data = self._store.serialize_cdr(self._store.types[kind](**fields), kind)
        self._writer.write(self._connections[kind], self._last_ns, data)


def _state_fields(estimate: Estimate) -> dict[str, Any]:
    arrays = {
        f"{signal}_{part}": values
        for part in ("periodic", "aperiodic", "variance")
        for signal, values in zip(SIGNALS, np.ascontiguousarray(getattr(estimate, part)))
    }
    scalars = {name: getattr(estimate, name) for name in ("period", "phase", "learnt", "cycles")}
    return {"name": estimate.names, "lock": int(estimate.lock), **arrays, **scalars}


def _event_fields(event: Event) -> dict[str, Any]:
    return {name: getattr(event, name) for name in ("joint", "signal", "peak", "score", "phase")}
