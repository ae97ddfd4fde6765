"""A text file or a sheet with a row for each signal, and a column for each instant."""

from __future__ import annotations

from functools import partial
from itertools import chain, pairwise

import numpy as np

from pasf_ros.estimation.settings import MAX_JOINTS
from pasf_ros.recordings.arrays.variable import Variable, check_size
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.cells import Flaws, readings
from pasf_ros.recordings.tables.clock import rises_steadily
from pasf_ros.recordings.tables.table import (
    MIN_INSTANTS,
    SAMPLED_COLUMNS,
    Block,
    Table,
    filled_width,
    is_gap,
    is_number,
)

_SMOOTHER = 0.5
"""Motion changes little from one instant to the next: by less than this share of the difference
between one signal and the next."""


def lies_sideways(table: Table) -> bool:
    """Whether the rows hold nothing but numbers after a label, and change smoothly along."""
    rows = _numeric_preamble(table) + list(table.head.rows())
    width = min(map(filled_width, rows))
    spanning = sum(filled_width(row) >= width for row in table.preamble)
    if width < MIN_INSTANTS or spanning > len(rows) - len(table.head):
        return False
    if len(rows) >= min(width, 3 * MAX_JOINTS) or not all(map(_is_numeric, rows)):
        return False
    end = min(width, SAMPLED_COLUMNS)
    values = np.array([readings(row[:end], table.mark, Flaws(), str) for row in _unlabelled(rows)])
    if len(rows) == 1 or np.isnan(values[:, 0]).all():
        return True
    if len(rows) > 8 and rises_steadily([b - a for a, b in pairwise(values[:, 0].tolist())]):
        return False
    along, across = (np.nan_to_num(np.abs(np.diff(values, axis=axis))).mean() for axis in (1, 0))
    return bool(along < _SMOOTHER * across)


def rows_as_arrays(table: Table, warn: Warn) -> list[Variable]:
    """Each row as an array, under its label or else as ``row_1``, ``row_2``, ..."""
    flaws = Flaws()
    above = _numeric_preamble(table)
    arrays: list[tuple[str, np.ndarray]] = []
    for block in chain([Block(range(1, len(above) + 1), 0.0, above)], table.blocks()):
        for index, row in enumerate(block.rows()):
            label = row[0].strip() if _is_label(row[0]) else ""
            place = partial("{}, cell {}".format, block.place(index))
            values = readings(row[bool(label) : filled_width(row)], table.mark, flaws, place)
            arrays.append((label or f"row_{len(arrays) + 1}", values))
        check_size(sum(values.nbytes for _, values in arrays))
    flaws.report(warn)
    warn(f"each of its {len(arrays)} rows was read as a signal, and each column as an instant")
    return [
        Variable(name, item.shape, item.dtype, partial(np.asarray, item)) for name, item in arrays
    ]


def _numeric_preamble(table: Table) -> list[list[str]]:
    """A first row that is labelled "time" is taken for a header."""
    return [row for row in table.preamble if len(row) >= MIN_INSTANTS and _is_numeric(row)]


def _is_numeric(row: list[str]) -> bool:
    return all(is_number(cell) or is_gap(cell) for cell in row[1:SAMPLED_COLUMNS])


def _is_label(cell: str) -> bool:
    return not (is_number(cell) or is_gap(cell))


def _unlabelled(rows: list[list[str]]) -> list[list[str]]:
    return [["", *row[1:SAMPLED_COLUMNS]] if _is_label(row[0]) else row for row in rows]
