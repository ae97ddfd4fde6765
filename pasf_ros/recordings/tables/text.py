"""From bytes to rows of cells: encoding, line ends, separator, and where the data start."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
import statistics
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import IO, cast

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.numbers import decimal_mark, plain_number

PREVIEW_LINES = 1000
"""Lines from which a file's form is told."""

MAX_LINE_CHARACTERS = 2**22

Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""

_SEPARATORS = ("\t", ";", "|", ",", " ")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_GZIP_MAGIC = b"\x1f\x8b"
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GAP = re.compile(r"|-|[+-]?(nan|inf)|#?n/?a|null|none|#+|#[a-z/0]+[!?]", re.IGNORECASE)
_HEADER_START = re.compile(r"\s*(#|\W*time)", re.IGNORECASE)
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*)"[,;]*')
_FILLER = '\t\n\r ,;|"`\0\x1a\ufeff'
"""What a line without content may consist of."""


@dataclass(frozen=True)
class Table:
    """A text file cut into cells.

    Attributes:
        preamble: The rows above the data: titles, the header, units.
        preview: The cells of the first data rows.
        rows: Every data row, those of the preview included.
        separator: A space stands for any run of white space.
        mark: The decimal mark; empty if the preview does not show it.
    """

    preamble: list[list[str]]
    preview: list[list[str]]
    rows: Iterator[Row]
    separator: str
    mark: str

    def column(self, index: int) -> list[str]:
        """The preview's cells in one column, without the empty ones."""
        return [row[index] for row in self.preview if index < len(row) and row[index].strip()]


def read_table(file: IO[bytes], encoding: str, warn: Warn) -> Table:
    """Find out a file's form from its first lines; the rest is read as `Table.rows` is."""
    lines = _lines(_decoded(file, encoding, warn), warn)
    first = list(islice(lines, PREVIEW_LINES))
    separator = _separator([line for _, line in first[-20:]])
    rows = [(number, _split(line, separator)) for number, line in first]
    start = _first_data_row([cells for _, cells in rows])
    preview = [cells for _, cells in rows[start:]]
    spread = preview[:: len(preview) // 20 + 1]
    return Table(
        preamble=[cells for _, cells in rows[:start]],
        preview=preview,
        rows=_rows(chain(first[start:], lines), separator, warn),
        separator=separator,
        mark=decimal_mark(chain.from_iterable(spread)),
    )


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether a cell holds a number with either decimal mark."""
    return plain_number(cell) is not None


def is_gap(cell: str) -> bool:
    """Whether a cell is empty, or says in one of the usual ways that its value is missing."""
    return bool(_GAP.fullmatch(cell.strip()))


def _decoded(file: IO[bytes], encoding: str, warn: Warn) -> io.TextIOWrapper:
    if file.read(2) == _GZIP_MAGIC:
        file = cast("IO[bytes]", gzip.GzipFile(fileobj=_rewound(file)))
    try:
        head = _rewound(file).read(2**16)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise RecordingError("it is a damaged gzip file") from None
    if head.startswith(_WORKBOOK_MAGICS):
        raise RecordingError("it is a workbook or a ZIP archive; save the sheet as CSV")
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
        raise RecordingError("it is neither a bag nor a text file")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        warn("the file is not UTF-8 and was read as cp1252; if names look wrong, give --encoding")
        return "cp1252"
    return "utf-8"


def _lines(text: io.TextIOWrapper, warn: Warn) -> Iterator[tuple[int, str]]:
    """The lines that hold anything, numbered. Each ends in a newline, unless the file does not."""
    number = 0
    try:
        while line := text.readline(MAX_LINE_CHARACTERS):
            number += 1
            if not line.strip(_FILLER):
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


def _first_data_row(rows: list[list[str]]) -> int:
    """The index of the first row that is mostly numbers where the rows at the end have numbers."""
    last = rows[-50:]
    numeric = {index for row in last for index, cell in enumerate(row) if is_number(cell)}
    enough = min(2, statistics.median_low([sum(map(is_number, row)) for row in last] or [0]))

    def numbers_and_words(row: list[str]) -> tuple[int, int]:
        cells = [row[index] for index in numeric if index < len(row) and not is_gap(row[index])]
        if not row or _HEADER_START.match(row[0]) and not is_gap(row[0]):
            return 0, len(cells)
        numbers = sum(map(is_number, cells))
        return numbers, len(cells) - numbers

    for index, (numbers, words) in enumerate(map(numbers_and_words, rows)):
        if numbers > words and numbers >= enough:
            # Rows just above that hold a time and no readings yet are data too.
            while index and numbers_and_words(rows[index - 1]) == (1, 0):
                index -= 1
            return index
    raise RecordingError("it holds no rows of numbers")


def _rows(lines: Iterator[tuple[int, str]], separator: str, warn: Warn) -> Iterator[Row]:
    width = 0
    for number, line in lines:
        cells = _split(line, separator)
        cut = len(cells) < width or line.endswith(("\0", "-", ".", "e", "e+"))
        if cut and not line.endswith("\n"):
            warn(f"the file is truncated: its last line, {number}, is incomplete and was left out")
            return
        width = len(cells)
        yield number, cells
