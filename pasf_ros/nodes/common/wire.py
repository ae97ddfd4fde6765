"""Joint states read from, and estimates written to, their serialized form.

rclpy converts a message field by field and name by name, which at 1 kHz costs as much as the
estimator's step. From one message of a stream to the next only the numbers change, so one `struct`
call does it. ROS serializes as CDR, which after four leading bytes aligns each field as C does.
"""

from __future__ import annotations

import functools
import struct
import sys
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from pasf_ros.estimation.results import Array, Estimate

_CDR = b"\0\1" if sys.byteorder == "little" else b"\0\0"
"""How a message begins that is plain CDR in this machine's byte order."""

_LEAD = _CDR + b"\0\0"

_LAYOUTS_KEPT = 8
"""Publishers with different joints that can share a topic before each message is read in full."""

_WARNING_INTERVAL = 30.0


class _Layout(NamedTuple):
    """A message that begins with a header and names, and the values of all but their stamp."""

    fields: struct.Struct
    labels: tuple[int | bytes, ...]


@functools.lru_cache(maxsize=2 * _LAYOUTS_KEPT)
def _layout(frame: str, names: tuple[str, ...], rest: str) -> _Layout:
    first, *others = (text.encode() + b"\0" for text in (frame, *names))
    codes = f"iI I{len(first)}s I" + "".join(f"I{len(text)}s" for text in others)
    labels: list[int | bytes] = [len(first), first, len(others)]
    for text in others:
        labels += len(text), text
    return _Layout(struct.Struct(codes + rest), tuple(labels))


def _array_code(count: int) -> str:
    """A ``float64[]`` as its length and its bytes. An empty one is not aligned."""
    return f"I0d{8 * count}s" if count else "I0s"


class JointStateReader:
    """Deserializes a stream of `JointState`. What it returns is valid until the next call."""

    def __init__(self) -> None:
        self._known: list[tuple[_Layout, tuple[int, ...], JointState]] = []

    def read(self, data: bytes) -> JointState:
        """The message in ``data``. One of a shape not seen before is left to rclpy."""
        if data.startswith(_CDR):
            for (fields, labels), counts, message in self._known:
                if len(data) < len(_LEAD) + fields.size:
                    continue
                values = fields.unpack_from(data, len(_LEAD))
                if values[2:-6] == labels and values[-6::2] == counts:
                    stamp = message.header.stamp
                    stamp.sec, stamp.nanosec = values[:2]
                    message.position = array("d", values[-5])
                    message.velocity = array("d", values[-3])
                    message.effort = array("d", values[-1])
                    return message
        message = deserialize_message(data, JointState)
        counts = len(message.position), len(message.velocity), len(message.effort)
        rest = "".join(map(_array_code, counts))
        self._known.insert(
            0, (_layout(message.header.frame_id, tuple(message.name), rest), counts, message)
        )
        del self._known[_LAYOUTS_KEPT:]
        return message


def subscribe_to_joint_states(
    node: Node, callback: Callable[[JointState], None], qos: QoSProfile
) -> Subscription:
    """Subscribe to ``joint_states``. The callback must not keep the message, which is reused."""
    reader = JointStateReader()

    def on_data(data: bytes) -> None:
        try:
            message = reader.read(data)
        except Exception as error:  # Its type differs with the fault and the ROS release.
            node.get_logger().warning(
                f"Skipping joint states that cannot be deserialized: {error}",
                throttle_duration_sec=_WARNING_INTERVAL,
            )
        else:
            callback(message)

    return node.create_subscription(JointState, "joint_states", on_data, qos, raw=True)


def joint_state_bytes(header: Header, names: Sequence[str], values: Array) -> bytes:
    """A `JointState` whose position, velocity and effort are the rows of ``values``."""
    count = len(names)
    position, velocity, effort = _rows(values)
    return _pack(
        header, names, 3 * _array_code(count), (count, position, count, velocity, count, effort)
    )


def separated_state_bytes(header: Header, estimate: Estimate) -> bytes:
    """A `SeparatedJointState`, with its fields in the order of its definition."""
    count = len(estimate.names)
    values: list[object] = []
    for periodic, aperiodic in zip(_rows(estimate.periodic), _rows(estimate.aperiodic)):
        values += count, periodic, count, aperiodic
    values += estimate.period, estimate.phase
    for variance in _rows(estimate.variance):
        values += count, variance
    values += estimate.learnt, estimate.lock, estimate.cycles
    code = _array_code(count)
    return _pack(header, estimate.names, f"{6 * code}dd{3 * code}?BI", values)


def _rows(values: Array) -> tuple[bytes, bytes, bytes]:
    data, size = values.tobytes(), 8 * values.shape[1]
    return data[:size], data[size : 2 * size], data[2 * size :]


def _pack(header: Header, names: Sequence[str], rest: str, values: Sequence[object]) -> bytes:
    fields, labels = _layout(header.frame_id, tuple(names), rest)
    stamp = header.stamp
    return _LEAD + fields.pack(stamp.sec, stamp.nanosec, *labels, *values)
