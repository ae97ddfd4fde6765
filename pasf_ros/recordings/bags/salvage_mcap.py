"""What can be read of an MCAP file whose end, and with it the index, is missing."""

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

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = range(2, 7)
_RECORD = struct.Struct("<BQ")  # kind, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, receive time, publish time
_CHUNK_HEAD = struct.Struct("<QQQI")  # first time, last time, unpacked size, checksum


def salvage_mcap(path: Path) -> Storage:
    """List the topics by walking through the file."""
    schemas: dict[bytes, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    with suppress(EOFError):
        for kind, body, _ in _walk(path):
            if kind == _SCHEMA:
                schemas[body[:2]] = _text(body, 2).decode()
            elif kind == _CHANNEL:
                channel = int.from_bytes(body[:2], "little")
                channels[channel] = _text(body, 4).decode(), schemas.get(body[2:4], "")
    return Storage(dict(channels.values()), partial(_messages, path, channels), intact=False)


def _messages(path: Path, channels: dict[int, tuple[str, str]], topic: str) -> Iterator[Message]:
    wanted = {channel for channel, (name, _) in channels.items() if name == topic}
    for kind, body, progress in _walk(path):
        if kind == _MESSAGE:
            channel, _, receive_ns, _ = _MESSAGE_HEAD.unpack_from(body)
            if channel in wanted:
                yield receive_ns, body[_MESSAGE_HEAD.size :], progress


def _walk(path: Path) -> Iterator[tuple[int, bytes, float]]:
    """The kind and body of every record, chunks unpacked, with the share of the file read."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        for kind, body in _records(file, size):
            progress = file.tell() / size
            if kind != _CHUNK:
                yield kind, body, progress
                continue
            method = _text(body, _CHUNK_HEAD.size)
            # The records follow the method's name; each of the two has its length before it.
            chunk = decompress(body[_CHUNK_HEAD.size + 4 + len(method) + 8 :], method.decode())
            for record in _records(io.BytesIO(chunk), len(chunk)):
                yield *record, progress


def _records(file: BinaryIO, size: int) -> Iterator[tuple[int, bytes]]:
    """The records from here on. Of those cut short, only a chunk is of use."""
    while len(head := file.read(_RECORD.size)) == _RECORD.size:
        kind, length = _RECORD.unpack(head)
        if kind == _FOOTER:
            return
        body = file.read(min(length, size))
        if len(body) == length or kind == _CHUNK:
            yield kind, body


def _text(body: bytes, offset: int) -> bytes:
    length = int.from_bytes(body[offset : offset + 4], "little")
    if offset + 4 + length > len(body):
        raise EOFError("a record is incomplete")
    return body[offset + 4 : offset + 4 + length]
