"""From bytes to rows of cells: encoding, line ends, separator, and where the data start."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import IO, cast

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.numbers import parse_lines
from pasf_ros.recordings.tables.table import (
    PREVIEW_ROWS,
    Block,
    Table,
    filled_width,
    first_data_row,
    is_number,
    mark_of,
    rows_at_once,
)

MAX_LINE_CHARACTERS = 2**22

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

Lines = tuple[Iterator[Line], Callable[[], float]]
"""A file's lines, and what tells the share of it that has been read."""

_LIKE_LINES = 200
"""Lines before the last that show how a whole one may end."""

_UNFINISHED_NUMBER = re.compile(r"\s*(-|[-+]?\d+[.,]|[-+]?[\d.,]+[eE][-+]?)")

_CELL_CHARACTERS = 8
"""Of a short number: tells a line's width before its separator is known."""

_SAMPLED_CHARACTERS = 4000
_SEPARATORS = ("\t", ";", "|", ",", " ")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_GZIP_MAGIC = b"\x1f\x8b"
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*)"[,;]*')
_FILLER = '\t\n\r ,;|"`\0\x1a\ufeff'
"""What a line without content may consist of."""


def read_text(path: Path, encoding: str, warn: Warn) -> Table:
    """Find out a file's form from its first lines; the rest is read as `Table.blocks` is."""

    def lines() -> Iterator[tuple[Iterator[Line], Callable[[], float]]]:
        with path.open("rb") as file:
            size = file.seek(0, io.SEEK_END)
            own = _lines(_decoded(_rewound(file), encoding, warn), warn)
            yield own, lambda: 1.0 if file.closed else file.tell() / size

    return table_of_lines(contextmanager(lines), warn)


def table_of_lines(opened: Callable[[], AbstractContextManager[Lines]], warn: Warn) -> Table:
    """Cut lines into cells. ``opened`` starts at the first line each time."""
    first: list[Line] = []
    with opened() as (lines, _):
        for line in lines:
            first.append(line)
            if len(first) >= rows_at_once(len(line[1]) // _CELL_CHARACTERS, PREVIEW_ROWS):
                break
    separator = _separator([line[:_SAMPLED_CHARACTERS] for _, line in first[-20:]])
    rows = [_split(line, separator) for _, line in first]
    start = first_data_row(rows)
    mark = mark_of(rows[start:])

    def blocks() -> Iterator[Block]:
        with opened() as (lines, progress):
            data = islice(lines, start, None)
            before: list[Line] = []
            while block := list(islice(data, rows_at_once(max(map(len, rows[-2:]))))):
                if _is_cut(block[-1][1], (before + block)[-_LIKE_LINES - 1 : -1], separator):
                    number, _ = block.pop()
                    warn(
                        f"the file is truncated: its last line, {number}, is incomplete and was "
                        "left out"
                    )
                if before := block:
                    yield _TextBlock(block, progress(), separator, mark)

    head = Block([number for number, _ in first[start:]], 0.0, rows[start:])
    return Table(head, blocks, rows[:start], separator, mark)


class _TextBlock(Block):
    """Lines, which are only cut into cells if they cannot be read at once."""

    ROW = "line"

    def __init__(self, lines: list[Line], progress: float, separator: str, mark: str) -> None:
        numbers, self._texts = zip(*lines)
        super().__init__(numbers, progress)
        self._separator, self._mark = separator, mark
        self._text = "".join(self._texts)
        self._is_plain = not any(character in self._text for character in '"\0\x1a')
        self._parsed: dict[tuple[int, ...], Array | None] = {}

    def rows(self) -> Sequence[list[str]]:
        self._rows = self._rows or [_split(line, self._separator) for line in self._texts]
        return self._rows

    def cells(self, column: int) -> list[str]:
        if self._is_plain and not self._rows:
            separator = self._separator.strip(" ") or None
            with suppress(IndexError):
                return [line.split(separator, column + 1)[column].rstrip() for line in self._texts]
        return super().cells(column)

    def numbers(self, columns: Sequence[int], width: int) -> Array | None:
        key = tuple(columns)
        if self._is_plain and key not in self._parsed:
            text = self._text
            if self._separator == " ":
                text = "\n".join([" ".join(line.split()) for line in self._texts])
            self._parsed[key] = parse_lines(text, self._separator, self._mark, columns, width)
        return self._parsed.get(key)


def _decoded(file: IO[bytes], encoding: str, warn: Warn) -> io.TextIOWrapper:
    if file.read(2) == _GZIP_MAGIC:
        file = cast("IO[bytes]", gzip.GzipFile(fileobj=_rewound(file)))
    try:
        head = _rewound(file).read(2**16)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise RecordingError("it is a damaged gzip file") from None
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if head.startswith(mark)]
    encoding = marked[0] if marked else encoding or _unmarked_encoding(head, warn)
    return io.TextIOWrapper(_rewound(file), encoding, errors="replace")


def _rewound(file: IO[bytes]) -> IO[bytes]:
    file.seek(0)
    return file


def _unmarked_encoding(head: bytes, warn: Warn) -> str:
    start = head[:200]
    even, odd = (start[offset::2].count(0) > len(start) / 4 for offset in (0, 1))
    if even != odd:
        return "utf-16-be" if even else "utf-16-le"
    if len(re.findall(rb"[\0-\x08]", head[:1024].rstrip(b"\0"))) > 8:
        raise RecordingError(
            "it is neither a bag nor a text file, nor a MATLAB, NumPy, HDF5, Parquet or xlsx file"
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        warn("the file is not UTF-8 and was read as cp1252; if names look wrong, give --encoding")
        return "cp1252"
    return "utf-8"


def _lines(text: io.TextIOWrapper, warn: Warn) -> Iterator[Line]:
    """The lines that hold anything, numbered. Each ends in a newline, unless the file does not."""
    number = 0
    try:
        while line := text.readline(MAX_LINE_CHARACTERS):
            number += 1
            if line[0] in _FILLER and not line.strip(_FILLER):
                continue
            if len(line) == MAX_LINE_CHARACTERS and not line.endswith("\0"):
                raise RecordingError(f"line {number} is over {MAX_LINE_CHARACTERS} characters long")
            yield number, line
    except (EOFError, zlib.error, gzip.BadGzipFile):
        warn(f"the file is truncated or damaged after line {number}")
    except UnicodeError as error:
        raise RecordingError(f"it is not in the encoding {text.encoding}: {error}") from None


def _split(line: str, separator: str) -> list[str]:
    # Line by line, so that a stray quote cannot swallow the rows below it.
    line = line.rstrip("\n\0\x1a")
    # A spreadsheet that did not know the separator has saved each line as one quoted cell.
    if line.startswith('"') and (whole := _QUOTED_LINE.fullmatch(line)):
        line = whole[1].replace('""', '"')
    if '"' not in line:
        return line.split() if separator == " " else line.split(separator)
    line = line.replace("\0", "")[: csv.field_size_limit()].strip(" ")
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _separator(lines: list[str]) -> str:
    """The separator that sets most numbers free, and among equals leaves least else."""

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for line in lines for cell in _split(line, separator) if cell.strip()]
        numbers = sum(map(is_number, cells))
        return numbers, numbers - len(cells)

    present = [item for item in _SEPARATORS if 2 * sum(item in line for line in lines) > len(lines)]
    return max(present, key=merit, default=";")


def _is_cut(line: str, before: list[Line], separator: str) -> bool:
    """Whether a last line ends in a way that none of those before it does.

    Many programs write no line end after the last, so that alone says nothing.
    """
    if line.endswith(("\n", "\0")):
        return line.endswith("\0")
    cells = _split(line, separator)
    others = [_split(other, separator) for _, other in before]
    if not others or not any(map(str.isdigit, line)):
        return False
    if len(cells) < min(map(filled_width, others)):
        return True
    unfinished = _UNFINISHED_NUMBER.fullmatch
    return bool(unfinished(cells[-1])) and not any(map(unfinished, chain.from_iterable(others)))
