"""Cells to readings, with a record of what had to be left out."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.numbers import parse_plain, plain_number
from pasf_ros.recordings.tables.table import Block, filled_width, is_gap

_WORDS = {"": math.nan, "nan": math.nan, "-nan": math.nan, "inf": math.inf, "-inf": -math.inf}


class Flaws:
    """Counts each kind of flaw in a file, so that it gets one warning with its first place."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first: dict[str, str] = {}

    def add(self, kind: str, place: str) -> None:
        """Note one. ``kind`` is a sentence about all of them, such as "cells were left out"."""
        self._counts[kind] += 1
        self._first.setdefault(kind, place)

    def report(self, warn: Warn) -> None:
        """Give the warnings."""
        for kind, count in self._counts.items():
            warn(f"{kind}: {count}, the first on {self._first[kind]}")


def block_readings(block: Block, channels: Sequence[Channel], width: int, flaws: Flaws) -> Array:
    """`readings` of some channels of a table of ``width`` columns, as (rows, channels)."""
    columns = [item.column for item in channels]
    values = block.numbers(columns, width)
    if values is not None:
        return values

    def place(index: int) -> str:
        row, column = divmod(index, len(columns))
        return f"{block.place(row)}, column {channels[column].name!r}"

    cells: list[str] = []
    for index, row in enumerate(block.rows()):
        if len(row) > width and filled_width(row) > width:
            flaws.add("rows have more cells than there are columns", block.place(index))
        elif len(row) < width:
            row = row + [""] * (width - len(row))
        cells += [row[column] for column in columns]
    return readings(cells, channels[0].rows.mark, flaws, place).reshape(len(block), -1)


def readings(cells: Sequence[str], mark: str, flaws: Flaws, place: Callable[[int], str]) -> Array:
    """The numbers in ``cells``, NaN where there is none.

    A word or a spreadsheet's error is a missing reading. Digits in a form that is not understood
    stop the run instead: leaving out, say, every negative number would falsify the result.

    Args:
        mark: The file's decimal mark.
        place: Says where the cell with a given index stands in the file.
    """
    values = parse_plain(cells, mark)
    if values is not None:
        return values
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        value = _reading(cell, mark)
        if value is None:
            where = f"{place(index)} ({cell.strip()[:40]!r})"
            if any(map(str.isdigit, cell)) and not is_gap(cell):
                example = f"-1234{mark or '.'}5"
                raise RecordingError(f"{where} is not a number; write numbers like {example}")
            flaws.add("cells that hold no number were read as missing", where)
        values[index] = math.nan if value is None else value
    return values


def _reading(cell: str, mark: str) -> float | None:
    if mark != "," and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    number = plain_number(cell, mark)
    return float(number) if number else _WORDS.get(cell.strip().lower())
