"""From bytes to rows of cells: encoding, line ends, separator, and where the data start."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import IO, cast

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.numbers import parse_lines
from pasf_ros.recordings.tables.table import (
    PREVIEW_ROWS,
    Block,
    Table,
    first_data_row,
    is_number,
    mark_of,
    rows_at_once,
)

MAX_LINE_CHARACTERS = 2**22

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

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


def read_text(file: IO[bytes], encoding: str, warn: Warn) -> Table:
    """Find out a file's form from its first lines; the rest is read as `Table.blocks` is."""
    size = file.seek(0, io.SEEK_END)
    lines = _lines(_decoded(_rewound(file), encoding, warn), warn)
    return table_of_lines(lines, lambda: 1.0 if file.closed else file.tell() / size, warn)


def table_of_lines(lines: Iterator[Line], progress: Callable[[], float], warn: Warn) -> Table:
    """Cut lines into cells."""
    first: list[Line] = []
    for line in lines:
        first.append(line)
        if len(first) >= rows_at_once(len(line[1]) // _CELL_CHARACTERS, PREVIEW_ROWS):
            break
    separator = _separator([line[:_SAMPLED_CHARACTERS] for _, line in first[-20:]])
    rows = [_split(line, separator) for _, line in first]
    start = first_data_row(rows)
    mark = mark_of(rows[start:])

    def blocks() -> Iterator[Block]:
        data = _complete(chain(first[start:], lines), separator, warn)
        while block := list(islice(data, rows_at_once(len(rows[-1])))):
            yield _TextBlock(block, progress(), separator, mark)

    return Table(rows[start:], blocks(), rows[:start], separator, mark)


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


def _complete(lines: Iterator[Line], separator: str, warn: Warn) -> Iterator[Line]:
    """The lines, without a last one that was cut short."""
    before = ""
    for number, line in lines:
        if line[-1] != "\n" and (
            line.endswith(("\0", "-", ".", "e", "e+"))
            or len(_split(line, separator)) < len(_split(before, separator))
        ):
            warn(f"the file is truncated: its last line, {number}, is incomplete and was left out")
            return
        before = line
        yield number, line
