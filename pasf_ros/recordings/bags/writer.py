"""A separation as a ROS 2 bag, with the messages that the estimator node would have sent."""

from __future__ import annotations

import shutil
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import RecordingError, require
from pasf_ros.estimation.results import SIGNALS, Event
from pasf_ros.recordings.recording import NS_PER_S
from pasf_ros.recordings.separation import Chunk
from pasf_ros.resources import resource

STATE = "pasf_ros/msg/SeparatedJointState"
EVENT = "pasf_ros/msg/AperiodicEvent"
TOPICS = {STATE: "/pasf_estimator/state", EVENT: "/pasf_estimator/events"}

_METADATA_VERSION = 8
"""The newest that Humble can read."""

_STAMP = slice(4, 12)
"""The bytes of a message's header.stamp."""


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
        self._folder = path
        if self._suffix in (".mcap", ".db3"):
            # The file is named after its folder, and lists itself under that name inside.
            self._folder = path.with_name(f"{path.name}.parts") / path.stem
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
        if not len(chunk.answered):
            return
        seconds, nanoseconds = np.divmod(chunk.stamps_ns, NS_PER_S)
        for stamp_ns in chunk.stamps_ns.min(), chunk.stamps_ns.max():
            self._time(int(stamp_ns))
        states = self._states(chunk.names, _state_fields(chunk))
        states[:, _STAMP] = _bytes(np.column_stack([seconds, nanoseconds]).astype("<i4"))
        # Players go by this time, so it has to keep the order even where the stamps do not.
        receive_ns = chunk.timing.receive_ns[chunk.answered]
        receive_ns = np.where(receive_ns, receive_ns, chunk.stamps_ns)
        times_ns = np.maximum.accumulate(np.maximum(receive_ns, self._last_ns)).tolist()
        self._last_ns = times_ns[-1]
        events = defaultdict(list)
        for answer, event in chunk.events:
            events[answer].append(self._event(int(chunk.stamps_ns[answer]), event))
        for answer, time_ns in enumerate(times_ns):
            self._writer.write(self._connections[STATE], time_ns, states[answer].tobytes())
            for data in events.get(answer, ()):
                self._writer.write(self._connections[EVENT], time_ns, data)

    def close(self) -> None:
        """Finish the bag."""
        self._writer.close()
        if self._folder != self._path:
            next(self._folder.glob(f"*{self._suffix}")).rename(self._path)
            shutil.rmtree(self._folder.parent)

    def _time(self, time_ns: int) -> Any:
        seconds, nanoseconds = divmod(time_ns, NS_PER_S)
        if not -(2**31) <= seconds < 2**31:
            raise RecordingError(f"the time {seconds} s does not fit in a ROS stamp; write a CSV")
        return self._store.types["builtin_interfaces/msg/Time"](seconds, nanoseconds)

    def _serialized(self, kind: str, stamp_ns: int, **fields: Any) -> bytes:
        header = self._store.types["std_msgs/msg/Header"](self._time(stamp_ns), "")
        message = self._store.types[kind](header=header, **fields)
        return bytes(self._store.serialize_cdr(message, kind, little_endian=True))

    def _event(self, stamp_ns: int, event: Event) -> bytes:
        names = "joint", "signal", "peak", "score", "phase"
        fields = {name: getattr(event, name) for name in names}
        return self._serialized(EVENT, stamp_ns, start=self._time(event.start_ns), **fields)

    def _states(self, names: tuple[str, ...], fields: dict[str, np.ndarray]) -> np.ndarray:
        """A row of bytes for each state. They are laid out alike, so rosbags serializes a blank
        one, and one with each field changed, which shows where that field lies."""

        def serialized(changed: str = "") -> np.ndarray:
            blank = {name: np.zeros_like(values[:1]) for name, values in fields.items()}
            if changed:
                blank[changed].view(np.uint8).flat[0] = 1
            values = {
                name: item[0] if item.ndim > 1 else item.item() for name, item in blank.items()
            }
            return np.frombuffer(self._serialized(STATE, 0, name=names, **values), np.uint8)

        template = serialized()
        states = np.tile(template, (len(fields["phase"]), 1))
        for name, values in fields.items():
            start, content = np.argmax(serialized(name) != template), _bytes(values)
            states[:, start : start + content.shape[1]] = content
        return states


def _bytes(values: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(values).reshape(len(values), -1).view(np.uint8)


def _state_fields(chunk: Chunk) -> dict[str, np.ndarray]:
    """The numbers of SeparatedJointState, in its types, with a row for each answer."""
    arrays = {
        f"{signal}_{part}": getattr(chunk, part)[:, row].astype("<f8")
        for part in ("periodic", "aperiodic", "variance")
        for row, signal in enumerate(SIGNALS)
    }
    types = {"period": "<f8", "phase": "<f8", "cycles": "<u4", "lock": "u1", "learnt": "?"}
    return {**arrays, **{name: getattr(chunk, name).astype(kind) for name, kind in types.items()}}
