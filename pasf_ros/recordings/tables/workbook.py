"""The sheets of an xlsx workbook, as tables."""

from __future__ import annotations

import datetime
import warnings
import zipfile
from collections.abc import Iterator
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

_LAST_DAY = 2_958_465
"""The last of the year 9999, as a workbook counts days."""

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
    reader = _Cells(book)
    tables = {}
    for sheet in sorted(sheets, key=lambda item: item.sheet_state != "visible"):
        try:
            tables[sheet.title] = _table(sheet, reader, warn)
        except RecordingError:
            continue
    if not tables:
        raise RecordingError(
            "it holds no rows of numbers. Formulas count only once a spreadsheet has saved their "
            "results"
        )
    return tables


def _table(sheet: Any, reader: _Cells, warn: Warn) -> Table:
    length = sheet.max_row or _MAX_ROWS
    sheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    rows = reader.rows(sheet)
    first: list[Row] = []
    for row in rows:
        first.append(row)
        if len(first) >= rows_at_once(len(row[1]), PREVIEW_ROWS):
            break
    # Parsing is slow, so the first pass goes on from where the head ends.
    unused = [chain(first, rows)]

    def every_row() -> Iterator[Row]:
        return unused.pop() if unused else reader.rows(sheet)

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


class _Cells:
    """Spells cells. A workbook holds a date as days, to about 1 µs, which openpyxl would round to
    1 ms; so its lists of the styles that mean dates are taken from it."""

    def __init__(self, book: Any) -> None:
        self._epoch = book.epoch
        self._dates, self._spans = (
            getattr(book, name, ()) for name in ("_date_formats", "_timedelta_formats")
        )
        book._date_formats = set()

    def rows(self, sheet: Any) -> Iterator[Row]:
        """Those that hold anything, numbered."""
        for number, row in enumerate(sheet.iter_rows(values_only=not self._dates), 1):
            if number > _MAX_ROWS:
                raise RecordingError(f"the sheet {sheet.title!r} has over {_MAX_ROWS} rows")
            values = map(self._value, row) if self._dates else row
            cells = ["" if value is None else str(value) for value in values]
            if width := filled_width(cells):
                yield number, cells[:width]

    def _value(self, cell: Any) -> object:
        days = cell.value
        if not isinstance(days, (int, float)) or cell._style_id not in self._dates:
            return days
        if not 0 <= days < _LAST_DAY:
            return "#VALUE!"
        span = datetime.timedelta(days=days)
        is_span = days < 1 or cell._style_id in self._spans
        return f"{span.total_seconds():.6f}" if is_span else self._epoch + span
