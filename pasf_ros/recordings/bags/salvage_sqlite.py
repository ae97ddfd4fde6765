"""What can be read of a .db3 file that was cut short or never closed."""

from __future__ import annotations

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from pasf_ros.recordings.bags.storage import Message, Storage

MAGIC = b"SQLite format 3\0"

_TABLE_LEAF = 0x0D
_INTEGER_BYTES = {0: 0, 1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}
"""Bytes that an integer takes, by its serial type. Types 8 and 9 stand for the values 0 and 1."""
_FIRST_BLOB_TYPE = 12


def with_log_applied(path: Path, stack: ExitStack) -> Path:
    """``path``, or a copy that includes the write-ahead log that a killed recorder left."""
    log = path.with_name(path.name + "-wal")
    if not (log.is_file() and log.stat().st_size):
        return path
    copy = Path(stack.enter_context(TemporaryDirectory()), "bag.db3")
    shutil.copyfile(path, copy)
    shutil.copyfile(log, f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode=DELETE")
    return copy


def ends_within_a_page(path: Path) -> bool:
    """Whether the last page is cut, which SQLite would fill up with zeros and not mention."""
    with path.open("rb") as file:
        page_size = int.from_bytes(file.read(18)[16:], "big")
    return path.stat().st_size % (page_size if page_size > 1 else 2**16) != 0


def salvage_sqlite(path: Path) -> Storage:
    """List the topics, whose table lies at the front of the file."""
    address = f"{path.resolve().as_uri()}?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        # Without this, SQLite refuses a file that is shorter than its header says.
        database.execute("PRAGMA writable_schema=ON")
        rows = database.execute("SELECT id, name, type FROM topics").fetchall()
        (page_size,) = database.execute("PRAGMA page_size").fetchone()
        database.execute("SELECT 1 FROM messages LIMIT 0")
    names = {key: name for key, name, _ in rows}
    topics = {name: kind for _, name, kind in rows}
    return Storage(topics, partial(_messages, path, page_size, names), intact=False)


def _messages(path: Path, page_size: int, names: dict[int, str], topic: str) -> Iterator[Message]:
    """Read the pages in file order: a query fails once an inner page of the tree is lost."""
    size = path.stat().st_size
    with path.open("rb") as file:
        while len(page := file.read(page_size)) == page_size:
            if page[0] != _TABLE_LEAF:
                continue
            for cell in range(int.from_bytes(page[3:5], "big")):
                row = _message_row(page, int.from_bytes(page[8 + 2 * cell : 10 + 2 * cell], "big"))
                if row and names.get(row[0]) == topic:
                    yield row[1], row[2], file.tell() / size


def _message_row(page: bytes, offset: int) -> tuple[int, int, bytes] | None:
    """The topic, time and data in a cell, if it is a message that fits on one page."""
    length, offset = _varint(page, offset)
    _, start = _varint(page, offset)
    header_length, offset = _varint(page, start)
    types = []
    while offset < start + header_length:
        serial_type, offset = _varint(page, offset)
        types.append(serial_type)
    *integer_types, blob_type = types
    is_message = len(types) == 4 and all(item in _INTEGER_BYTES for item in integer_types)
    if not is_message or blob_type < _FIRST_BLOB_TYPE or length > len(page) - 35:
        return None
    integers = []
    for serial_type in integer_types:
        end = offset + _INTEGER_BYTES[serial_type]
        integers.append(int.from_bytes(page[offset:end], "big", signed=True) + (serial_type == 9))
        offset = end
    return integers[1], integers[2], page[offset : start + length]


def _varint(page: bytes, offset: int) -> tuple[int, int]:
    """SQLite's integer of seven bits a byte, and the offset after it."""
    value = 0
    while page[offset] & 0x80:
        value = value << 7 | page[offset] & 0x7F
        offset += 1
    return value << 7 | page[offset], offset + 1
