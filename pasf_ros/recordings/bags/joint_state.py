"""Serialized JointState messages to samples."""

from __future__ import annotations

import struct

import numpy as np

from pasf_ros.errors import require
from pasf_ros.recordings.bags.compression import ZSTD_MAGIC, decompress
from pasf_ros.recordings.bags.storage import JOINT_STATE
from pasf_ros.recordings.recording import NS_PER_S, Readings, Sample

# ROS 1 begins with a sequence number and CDR with its byte order, both in four bytes.
_STAMP = struct.Struct("<4xiI")
_COUNT = struct.Struct("<I")
_LITTLE_ENDIAN_CDR = b"\0\1"


class JointStateDecoder:
    """Decodes with the standard definition, since bags from before Iron carry none.

    Most of the work is in the joint names. A message that repeats the last one's names byte for
    byte has only its stamp and its arrays read.
    """

    def __init__(self, ros1: bool) -> None:
        typesys = require("rosbags.typesys", "Reading a bag")
        store = typesys.get_typestore(
            typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_HUMBLE
        )
        self._cdr = not ros1
        self._deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr
        self._names: tuple[str, ...] = ()
        self._strings = b""

    def decode(self, data: bytes, receive_ns: int) -> Sample:
        """The sample in one message; raises if the message is damaged."""
        if self._cdr and data.startswith(ZSTD_MAGIC):
            data = decompress(data, "zstd")
        if not (self._strings and data.startswith(self._strings, _STAMP.size)):
            return self._decode_fully(data, receive_ns)
        seconds, nanoseconds = _STAMP.unpack_from(data)
        position, end = self._array(data, _STAMP.size + len(self._strings))
        velocity, end = self._array(data, end)
        effort, _ = self._array(data, end)
        stamp_ns = seconds * NS_PER_S + nanoseconds
        return Sample(stamp_ns, self._names, position, velocity, effort, receive_ns)

    def _array(self, data: bytes, offset: int) -> tuple[Readings, int]:
        (count,) = _COUNT.unpack_from(data, offset)
        offset += _COUNT.size
        if self._cdr and count:
            offset += (4 - offset) % 8
        return np.frombuffer(data, "<f8", count, offset), offset + 8 * count

    def _decode_fully(self, data: bytes, receive_ns: int) -> Sample:
        state = self._deserialize(data, JOINT_STATE)
        self._names = tuple(state.name)
        lengths = [len(text.encode()) for text in (state.header.frame_id, *self._names)]
        if self._cdr:  # Each string ends in a zero, and is padded to a multiple of four bytes.
            lengths = [(length + 4) // 4 * 4 for length in lengths]
        size = sum(lengths) + _COUNT.size * (len(lengths) + 1)
        reusable = not self._cdr or data.startswith(_LITTLE_ENDIAN_CDR)
        self._strings = data[_STAMP.size : _STAMP.size + size] if reusable else b""
        stamp_ns = state.header.stamp.sec * NS_PER_S + state.header.stamp.nanosec
        return Sample(
            stamp_ns, self._names, state.position, state.velocity, state.effort, receive_ns
        )
