"""Serialized JointState messages to arrays.

Messages from one publisher differ only in their stamps and readings. So one is taken apart, and
all that are laid out like it are read at once, as columns of a matrix of bytes. The standard
definition is assumed, since bags from before Iron carry none.
"""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pasf_ros.errors import MissingDependencyError
from pasf_ros.recordings.bags.compression import ZSTD_MAGIC, decompress
from pasf_ros.recordings.recording import NS_PER_S, Indices, Stamps, Stream

Bytes = NDArray[np.uint8]

# ROS 1 begins with a sequence number and CDR with its byte order, both in four bytes.
_STAMP_START, _STAMP_END = 4, 12
_CDR_ORDERS = {b"\0\0": ">", b"\0\1": "<"}

_MAX_PADDING = 3 * 4 + 7
"""Bytes after the last field. Some middlewares leave room to align each empty array, and then
round the length up."""

_MAX_LAYOUTS = 32
"""Layouts that a batch is searched for. If every message differs, searching does not pay."""


def decode(messages: Sequence[bytes], ros1: bool) -> tuple[Stamps, list[Stream], int]:
    """The messages' stamps, their joint states, and how many are damaged."""
    by_length = defaultdict(list)
    if not ros1:
        messages = [_unpacked(data) if data[:4] == ZSTD_MAGIC else data for data in messages]
    for row, data in enumerate(messages):
        by_length[len(data)].append(row)
    stamps_ns = np.zeros(len(messages), np.int64)
    streams = []
    damaged = len(messages)
    for length, rows in by_length.items():
        content = np.frombuffer(b"".join([messages[row] for row in rows]), np.uint8)
        matrix = content.reshape(len(rows), length)
        for layout, own_rows, own in _alike(matrix, np.array(rows), ros1):
            stamps_ns[own_rows] = layout.stamps(own)
            damaged -= len(own)
            if layout.names:
                streams.append(Stream(layout.names, own_rows, layout.signals(own)))
    return stamps_ns, streams, damaged


def _unpacked(data: bytes) -> bytes:
    try:
        return decompress(data, "zstd")
    except MissingDependencyError:
        raise
    except Exception:  # Each zstd library has an error class of its own.
        return b""


def _alike(matrix: Bytes, rows: Indices, ros1: bool) -> Iterator[tuple[_Layout, Indices, Bytes]]:
    """The intact ones among messages of one length, in groups of one layout."""
    waiting = np.ones(len(rows), bool)
    searches = 0
    while waiting.any():
        first = int(waiting.argmax())
        waiting[first] = False
        try:
            layout = _Layout(matrix[first].tobytes(), ros1)
        except (KeyError, ValueError, struct.error):
            continue
        searches += 1
        own = np.array([first])
        if searches <= _MAX_LAYOUTS:
            fixed = matrix[:, layout.fixed]
            own = np.flatnonzero((fixed == fixed[first]).all(axis=1))
        waiting[own] = False
        yield layout, rows[own], matrix[own]


class _Layout:
    """Where the fields of one message lie; raises if it is damaged.

    Attributes:
        fixed: The bytes that another message must share to be laid out alike. Padding is not
            among them, since some middlewares leave in it whatever was there.
    """

    def __init__(self, data: bytes, ros1: bool) -> None:
        self._data, self._cdr, self._end = data, not ros1, _STAMP_END
        self._order = "<" if ros1 else _CDR_ORDERS[data[:2]]
        self.fixed = np.zeros(len(data), bool)
        self.fixed[:2] = self._cdr
        self._take(self._count())  # header.frame_id
        self.names = tuple(self._string() for _ in range(self._count()))
        self._arrays = [self._take(8 * self._count(), alignment=8) for _ in range(3)]
        if len(data) - self._end > _MAX_PADDING:
            raise ValueError("the message is longer than its fields")

    def stamps(self, messages: Bytes) -> Stamps:
        seconds, nanoseconds = (
            self._numbers(messages, slice(start, start + 4), kind)[:, 0].astype(np.int64)
            for start, kind in ((_STAMP_START, "i4"), (_STAMP_START + 4, "u4"))
        )
        return seconds * NS_PER_S + nanoseconds

    def signals(self, messages: Bytes) -> tuple[NDArray[np.float64], ...]:
        arrays = (self._numbers(messages, span, "f8") for span in self._arrays)
        return tuple(values.astype(float, copy=False) for values in arrays)

    def _numbers(self, messages: Bytes, span: slice, kind: str) -> np.ndarray:
        numbers = np.frombuffer(bytearray(messages[:, span].tobytes()), self._order + kind)
        return numbers.reshape(len(messages), len(numbers) // len(messages))

    def _take(self, size: int, alignment: int = 1) -> slice:
        start = self._end + ((_STAMP_START - self._end) % alignment if self._cdr and size else 0)
        self._end = start + size
        if self._end > len(self._data):
            raise ValueError("the message is shorter than its fields")
        return slice(start, self._end)

    def _count(self) -> int:
        span = self._take(4, alignment=4)
        self.fixed[span] = True
        return struct.unpack(self._order + "I", self._data[span])[0]

    def _string(self) -> str:
        span = self._take(self._count())
        self.fixed[span] = True
        return self._data[span].removesuffix(b"\0" * self._cdr).decode()
