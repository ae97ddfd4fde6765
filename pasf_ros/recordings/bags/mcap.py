"""MCAP files, whole or cut short, with or without chunks and indexes.

One walk through the records serves them all. It is five times as fast as the `mcap` package's
reader, which also gives nothing of a chunk that was cut short.
"""

from __future__ import annotations

import io
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from pasf_ros.recordings.bags.compression import decompress
from pasf_ros.recordings.bags.storage import JSON, Message, Storage

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _, _CHUNK_INDEX, _, _, _STATISTICS = range(2, 12)
_RECORD = struct.Struct("<BQ")  # kind, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, receive time, publish time
_CHUNK_HEAD = struct.Struct("<QQQI")  # first time, last time, unpacked size, checksum
_INDEX_HEAD = struct.Struct("<QQQQ")  # first time, last time, the chunk's start and length
_BY_CHANNEL = struct.Struct("<HQ")  # an entry of the maps in an index and in the statistics
_STATISTICS_HEAD_BYTES = 42
_END = struct.Struct("<BQQQI8s")  # the footer, whose first field is the summary's start, and MAGIC

Record = tuple[int, bytes]
"""A record's kind and body."""


def open_mcap(path: Path) -> Storage:
    """List the topics: from the summary, or from all of the file where that has none."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(max(size - _END.size, 0))
        kind, _, summary_start, _, _, magic = _END.unpack(file.read().rjust(_END.size))
        intact = kind == _FOOTER and magic == MAGIC
        file.seek(min(summary_start, size) if intact and summary_start else size)
        summary = list(_records(file, size))
    kinds = {kind for kind, _ in summary}
    records = summary if {_SCHEMA, _CHANNEL} <= kinds else (item for item, _ in _walk(path))
    channels, ros1 = _channels(records)
    for kind, body in summary:
        counts = _by_channel(body, _STATISTICS_HEAD_BYTES) if kind == _STATISTICS else {}
        channels = {key: item for key, item in channels.items() if not counts or counts.get(key)}
    chunks = sorted(
        (_INDEX_HEAD.unpack_from(body), set(_by_channel(body, _INDEX_HEAD.size)))
        for kind, body in summary
        if kind == _CHUNK_INDEX
    )

    def messages(topic: str) -> Iterator[Message]:
        wanted = {key for key, (name, _, _) in channels.items() if name == topic}
        # An index need not say which channels a chunk holds.
        spans = [head[2:] for head, held in chunks if not held or held & wanted]
        for (kind, body), progress in _walk(path, spans if chunks else None):
            if kind == _MESSAGE:
                channel, _, receive_ns, _ = _MESSAGE_HEAD.unpack_from(body)
                if channel in wanted:
                    yield receive_ns, body[_MESSAGE_HEAD.size :], progress

    topics = {topic: kind for topic, kind, _ in channels.values()}
    return Storage(topics, messages, intact, ros1, {own[0]: own[2] for own in channels.values()})


def _channels(records: Iterable[Record]) -> tuple[dict[int, tuple[str, str, str]], bool]:
    """Each channel's topic, type and definition; and whether the messages are ROS 1's."""
    schemas: dict[bytes, list[str]] = {}
    channels, ros1 = {}, False
    with suppress(EOFError):
        for kind, body in records:
            if kind == _SCHEMA:
                schemas[body[:2]] = _texts(body, 2, 3)
            elif kind == _CHANNEL:
                topic, encoding = _texts(body, 4, 2)
                name, _, definition = schemas.get(body[2:4], [""] * 3)
                name = name.replace("/", "/msg/") if name.count("/") == 1 else name
                own = topic, JSON if encoding == "json" else name, definition
                channels[int.from_bytes(body[:2], "little")] = own
                ros1 |= encoding == "ros1"
    return channels, ros1


def _walk(path: Path, spans: list[tuple[int, ...]] | None = None) -> Iterator[tuple[Record, float]]:
    """The records in some (start, length) spans or in all of the file, with their chunks unpacked,
    and the share of the file read."""
    size = path.stat().st_size
    with path.open("rb") as file:
        for start, length in [(len(MAGIC), size)] if spans is None else spans:
            file.seek(start)
            for record in _records(file, min(start + length, size)):
                progress = file.tell() / size
                for own in _unpacked(record[1]) if record[0] == _CHUNK else [record]:
                    yield own, progress


def _unpacked(body: bytes) -> Iterator[Record]:
    (method,) = _texts(body, _CHUNK_HEAD.size, 1)
    *_, size, checksum = _CHUNK_HEAD.unpack_from(body)
    # The records follow the method's name; each of the two has its length before it.
    chunk = decompress(body[_CHUNK_HEAD.size + 4 + len(method) + 8 :], method)
    if checksum and len(chunk) == size and zlib.crc32(chunk) != checksum:
        raise EOFError("a chunk fails its checksum")
    return _records(io.BytesIO(chunk), len(chunk))


def _records(file: BinaryIO, end: int) -> Iterator[Record]:
    """The records from here to the ``end``. Of those cut short, only a chunk is of use."""
    place = file.tell()
    while place < end and len(head := file.read(_RECORD.size)) == _RECORD.size:
        kind, length = _RECORD.unpack(head)
        if kind == _FOOTER:
            return
        body = file.read(min(length, end))
        place += _RECORD.size + length
        if len(body) == length or kind == _CHUNK:
            yield kind, body
        if len(body) < length:
            raise EOFError("a record is incomplete")


def _by_channel(body: bytes, offset: int) -> dict[int, int]:
    length = int.from_bytes(body[offset : offset + 4], "little")
    return dict(_BY_CHANNEL.iter_unpack(body[offset + 4 : offset + 4 + length]))


def _texts(body: bytes, offset: int, count: int) -> list[str]:
    texts = []
    for _ in range(count):
        start = offset + 4
        offset = start + int.from_bytes(body[offset:start], "little")
        if offset > len(body):
            raise EOFError("a record is incomplete")
        texts.append(body[start:offset].decode(errors="replace"))
    return texts
