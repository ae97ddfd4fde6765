"""ROS 1 bags, read from front to back.

The reader of rosbags holds an index entry per message in memory and refuses a bag whose index is
missing, as it is after a crash. Walking the records needs neither.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from pasf_ros.recordings.bags.compression import decompress
from pasf_ros.recordings.bags.storage import Message, Storage
from pasf_ros.recordings.recording import NS_PER_S

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_UINT32 = struct.Struct("<I")
_TIME = struct.Struct("<II")

Record = tuple[dict[bytes, bytes], bytes]
"""A record's header fields, and its data."""


def open_ros1(path: Path) -> Storage:
    """List a bag's topics: from its index, or from all of it where the index is lost."""
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        header, _ = next(_records(file))
        index_start = int.from_bytes(header[b"index_pos"], "little")
        index: list[Record] = []
        if index_start:
            file.seek(index_start)
            with suppress(EOFError):
                index = list(_records(file))
    chunks = [record for record in index if record[0][b"op"] == _CHUNK_INFO]
    intact = bool(index_start) and (len(chunks),) == _UINT32.unpack(header[b"chunk_count"])
    connections: dict[bytes, tuple[str, str]] = {}
    definitions = {}
    with suppress(EOFError):
        for fields, data in index if intact else (record for record, _ in _walk(path)):
            if fields[b"op"] == _CONNECTION:
                topic, about = fields[b"topic"].decode(), _fields(data)
                connections[fields[b"conn"]] = topic, about[b"type"].decode().replace("/", "/msg/")
                definitions[topic] = about.get(b"message_definition", b"").decode(errors="replace")
    messages = partial(_messages, path, connections, chunks if intact else None)
    return Storage(dict(connections.values()), messages, intact, True, definitions)


def _messages(
    path: Path, connections: dict[bytes, tuple[str, str]], chunks: list[Record] | None, topic: str
) -> Iterator[Message]:
    wanted = {key for key, (name, _) in connections.items() if name == topic}
    # An index lists each chunk's connections, with a count after each.
    starts = [
        int.from_bytes(fields[b"chunk_pos"], "little")
        for fields, counts in chunks or ()
        if wanted.intersection(counts[at : at + 4] for at in range(0, len(counts), 8))
    ]
    for (fields, data), progress in _walk(path, None if chunks is None else starts):
        if fields[b"op"] == _MESSAGE and fields[b"conn"] in wanted:
            seconds, nanoseconds = _TIME.unpack(fields[b"time"])
            yield seconds * NS_PER_S + nanoseconds, data, progress


def _walk(path: Path, starts: list[int] | None = None) -> Iterator[tuple[Record, float]]:
    """Every record or those at ``starts``, chunks unpacked, with the share of the file read."""
    size = path.stat().st_size
    with path.open("rb") as file:

        def record_at(start: int) -> Record:
            file.seek(start)
            for record in _records(file):
                return record
            raise EOFError("the index points past the end")

        file.seek(len(MAGIC))
        for fields, data in _records(file) if starts is None else map(record_at, starts):
            progress = file.tell() / size
            if fields[b"op"] != _CHUNK:
                yield (fields, data), progress
                continue
            method = fields[b"compression"].decode()
            # The recorder fills in a chunk's length last, so after a crash it is still 0 and the
            # content follows it: as plain records, or packed up to the end of the file.
            if not data and method != "none":
                data = file.read()
            for record in _records(io.BytesIO(decompress(data, method))):
                yield record, progress


def _records(file: BinaryIO) -> Iterator[Record]:
    """The records from here on. Of those cut short, only a chunk is of use."""
    while prefix := file.read(4):
        try:
            fields = _fields(file.read(*_UINT32.unpack(prefix)))
            (length,) = _UINT32.unpack(file.read(4))
            kind = fields[b"op"]
        except (struct.error, KeyError):
            raise EOFError("a record is incomplete") from None
        data = file.read(length)
        if len(data) == length or kind == _CHUNK:
            yield fields, data
        if len(data) < length:
            raise EOFError("a record is incomplete")


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields = {}
    end = 0
    while end < len(header):
        start = end + 4
        end = start + _UINT32.unpack_from(header, end)[0]
        name, _, value = header[start:end].partition(b"=")
        fields[name] = value
    return fields
