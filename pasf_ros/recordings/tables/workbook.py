"""A sheet of an xlsx workbook as a table."""

from __future__ import annotations

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import Any

from pasf_ros.errors import RecordingError, require
from pasf_ros.recordings.arrays.variable import check_size
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.tables.header import filled_width, recognised
from pasf_ros.recordings.tables.table import (
    PREVIEW_ROWS,
    Block,
    Table,
    first_data_row,
    mark_of,
    rows_at_once,
)
from pasf_ros.recordings.tables.text import table_of_lines

_MAX_ROWS = 2**20
"""Excel's own limit. A row that claims a later number would be waited for, empty row by row."""

Row = tuple[int, list[str]]


def read_workbook(path: Path, wanted: str, stack: ExitStack, warn: Warn) -> Table:
    """The sheet that is ``wanted``, or else the first visible one whose headings name signals."""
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
    tables = {}
    for sheet in sorted(sheets, key=lambda item: item.sheet_state != "visible"):
        try:
            tables[sheet.title] = _table(sheet, warn)
        except RecordingError:
            continue
    if not tables:
        raise RecordingError(
            "it holds no rows of numbers. Formulas count only once a spreadsheet has saved their "
            "results"
        )
    title = max(
        tables, key=lambda title: max(map(recognised, tables[title].preamble), default=0) > 1
    )
    if len(tables) > 1:
        others = listing(name for name in tables if name != title)
        warn(f"the sheet {title!r} was read, and not {others}; --sheet picks another")
    return tables[title]


def _table(sheet: Any, warn: Warn) -> Table:
    length = sheet.max_row or _MAX_ROWS
    sheet.reset_dimensions()  # Some programs state them wrongly, which would cut the table short.
    rows = _rows(sheet)
    first: list[Row] = []
    for row in rows:
        first.append(row)
        if len(first) >= rows_at_once(len(row[1]), PREVIEW_ROWS):
            break
    cells = [row for _, row in first]
    if all(len(row) == 1 for row in cells):  # A CSV file, opened without its separator.
        lines = ((number, row[0] + "\n") for number, row in chain(first, rows))
        return table_of_lines(lines, lambda: 0.0, warn)
    start = first_data_row(cells)

    def blocks() -> Iterator[Block]:
        data = chain(first[start:], rows)
        while block := list(islice(data, rows_at_once(len(cells[-1])))):
            numbers, own = zip(*block)
            yield Block(numbers, numbers[-1] / length, own)

    return Table(cells[start:], blocks(), cells[:start], mark=mark_of(cells[start:]))


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows that hold anything, numbered."""
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MAX_ROWS:
            raise RecordingError(f"the sheet {sheet.title!r} has over {_MAX_ROWS} rows")
        cells = list(map(_text, values))
        if width := filled_width(cells):
            yield number, cells[:width]


def _text(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f}"
    return "" if value is None else str(value)
