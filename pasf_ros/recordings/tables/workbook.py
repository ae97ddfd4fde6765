"""The sheets of an xlsx workbook, as tables."""

from __future__ import annotations

import datetime
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, nullcontext
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pasf_ros.errors import RecordingError, require
from pasf_ros.recordings.arrays.variable import check_size
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.tables.table import (
    PREVIEW_ROWS,
    Block,
    Table,
    filled_width,
    first_data_row,
    mark_of,
    rows_at_once,
)
from pasf_ros.recordings.tables.text import table_of_lines

_MAX_ROWS = 2**20
"""Excel's own limit. A row that claims a later number would be waited for, empty row by row."""

Row = tuple[int, list[str]]


def read_workbook(path: Path, wanted: str, stack: ExitStack, warn: Warn) -> dict[str, Table]:
    """The sheet that is ``wanted``, or else all that hold rows of numbers, the visible first."""
    openpyxl = require("openpyxl", "Reading a workbook")
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
    stack.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")  # Of styles and such that it passes over.
    file = stack.enter_context(path.open("rb"))
    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    sheets = [item for item in book.worksheets if wanted.casefold() in ("", item.title.casefold())]
    if not sheets:
        raise RecordingError(
            f"it has no sheet {wanted!r}; its sheets are {listing(book.sheetnames)}"
        )
    text = _Cells(book).text
    tables = {}
    for sheet in sorted(sheets, key=lambda item: item.sheet_state != "visible"):
        try:
            tables[sheet.title] = _table(sheet, text, warn)
        except RecordingError:
            continue
    if not tables:
        raise RecordingError(
            "it holds no rows of numbers. Formulas count only once a spreadsheet has saved their "
            "results"
        )
    return tables


def _table(sheet: Any, text: Callable[[Any], str], warn: Warn) -> Table:
    length = sheet.max_row or _MAX_ROWS
    sheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    rows = _rows(sheet, text)
    first: list[Row] = []
    for row in rows:
        first.append(row)
        if len(first) >= rows_at_once(len(row[1]), PREVIEW_ROWS):
            break
    # Parsing is slow, so the first pass goes on from where the head ends.
    unused = [chain(first, rows)]

    def every_row() -> Iterator[Row]:
        return unused.pop() if unused else _rows(sheet, text)

    cells = [row for _, row in first]
    if all(len(row) == 1 for row in cells):  # A CSV file, opened without its separator.
        return table_of_lines(
            lambda: nullcontext((((at, row[0] + "\n") for at, row in every_row()), float)), warn
        )
    start = first_data_row(cells)

    def blocks() -> Iterator[Block]:
        data = islice(every_row(), start, None)
        while block := list(islice(data, rows_at_once(len(cells[-1])))):
            numbers, own = zip(*block)
            yield Block(numbers, numbers[-1] / length, own)

    head = Block([number for number, _ in first[start:]], 0.0, cells[start:])
    return Table(head, blocks, cells[:start], mark=mark_of(cells[start:]))


def _rows(sheet: Any, text: Callable[[Any], str]) -> Iterator[Row]:
    """The rows that hold anything, numbered."""
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MAX_ROWS:
            raise RecordingError(f"the sheet {sheet.title!r} has over {_MAX_ROWS} rows")
        cells = list(map(text, row))
        if width := filled_width(cells):
            yield number, cells[:width]


class _Cells:
    """Spells cells. A workbook holds a date as days, to about 1 µs, which openpyxl would round to
    1 ms; so its lists of the styles that mean dates are taken from it."""

    def __init__(self, book: Any) -> None:
        self._epoch = book.epoch
        self._dates, self._spans = (
            getattr(book, name, ()) for name in ("_date_formats", "_timedelta_formats")
        )
        book._date_formats = set()

    def text(self, cell: Any) -> str:
        value = cell.value
        if isinstance(value, (int, float)) and self._dates and cell._style_id in self._dates:
            span = datetime.timedelta(days=value)
            is_span = value < 1 or cell._style_id in self._spans
            return f"{span.total_seconds():.6f}" if is_span else str(self._epoch + span)
        return "" if value is None else str(value)
