"""Rows and columns, whichever kind of file they come from."""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.recording import BATCH_ROWS, Batch
from pasf_ros.recordings.tables.numbers import decimal_mark, plain_number

PREVIEW_ROWS = 1000
"""Rows from which a table's form is told."""

MIN_INSTANTS = 24
"""Three cycles of eight samples: anything shorter cannot be a recording."""

SAMPLED_COLUMNS = 200
"""Columns that tell where the data start and how numbers are spelt."""

_MAX_CELLS = 2**17
"""Cells handled together, so that a very wide table costs no more time or memory than others."""

_MIN_ROWS = 2 * MIN_INSTANTS
"""Enough for a title, a header and data that are not taken for too few."""

_GAP = re.compile(r"|-|[+-]?(nan|inf)|#?n/?a|null|none|#+|#[a-z/0]+[!?]", re.IGNORECASE)
_HEADER_START = re.compile(r"\s*(#|\W*time)", re.IGNORECASE)


class Block:
    """Consecutive rows, as cells of text. Subclasses have faster ways to their columns.

    Attributes:
        lines: Each row's number in the file, from 1.
        progress: The share of the file read so far, from 0 to 1.
    """

    ROW = "row"

    def __init__(self, lines: Sequence[int], progress: float, rows: Sequence[list[str]] = ()):
        self.lines = lines
        self.progress = progress
        self._rows = rows

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        """Where a row stands in the file, in words."""
        return f"{self.ROW} {self.lines[row]}"

    def rows(self) -> Sequence[list[str]]:
        """Every cell."""
        return self._rows

    def cells(self, column: int) -> list[str]:
        """One column; empty where a row is too short."""
        return [row[column] if column < len(row) else "" for row in self.rows()]

    def numbers(self, columns: Sequence[int], width: int) -> Array | None:
        """Some of the ``width`` columns at once, or None if the cells must be read one by one."""
        return None

    def filled(self, columns: Sequence[int]) -> NDArray[np.bool_]:
        """Which cells of some columns are not empty, as (rows, columns)."""
        cells = [[bool(cell.strip()) for cell in self.cells(column)] for column in columns]
        return np.array(cells, bool).T

    def only(self, rows: Sequence[int]) -> Block:
        """Some of the rows."""
        cells = self.rows()
        block = Block([self.lines[row] for row in rows], self.progress, [cells[at] for at in rows])
        block.ROW = self.ROW
        return block


@dataclass(frozen=True, eq=False)
class Table:
    """Channels that have a value in the same rows.

    Attributes:
        head: The first rows, from which its form is told.
        blocks: Streams every row, those of the head included.
        preamble: The rows above the data: titles, the header, units.
        separator: In a text file; a space stands for any run of white space.
        mark: The decimal mark; empty if the head does not show it.
        starts: Rows, from 0, at which the file says that an episode starts.
        size: How many values it holds, where that is known before they are read.
        states: Streams the rows as the joint states that they are, if the format says so.
    """

    head: Block
    blocks: Callable[[], Iterator[Block]]
    preamble: Sequence[list[str]] = ()
    separator: str = ""
    mark: str = "."
    starts: Sequence[int] = ()
    size: int = 0
    states: Callable[[], Iterator[Batch]] | None = None
    _first: dict[int, list[str]] = field(default_factory=dict, init=False)

    @property
    def is_short(self) -> bool:
        """Whether it has too few rows for a recording, as gains, limits and summaries have."""
        return len(self.head) < MIN_INSTANTS and not self.states

    def first_cells(self, column: int) -> list[str]:
        """The head's cells in one column."""
        if column not in self._first:
            self._first[column] = self.head.cells(column)
        return self._first[column]


def rows_at_once(width: int, most: int = BATCH_ROWS) -> int:
    """The rows of ``width`` cells to handle together."""
    return min(max(_MAX_CELLS // max(width, 1), _MIN_ROWS), most)


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether a cell holds a number with either decimal mark."""
    return plain_number(cell) is not None


def filled_width(cells: list[str]) -> int:
    """A row's length without the empty cells at its end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def is_gap(cell: str) -> bool:
    """Whether a cell is empty, or says in one of the usual ways that its value is missing."""
    return bool(_GAP.fullmatch(cell.strip()))


def mark_of(preview: list[list[str]]) -> str:
    """The decimal mark in a spread of rows."""
    spread = preview[:: len(preview) // 20 + 1]
    return decimal_mark(chain.from_iterable(row[:SAMPLED_COLUMNS] for row in spread))


def first_data_row(rows: list[list[str]]) -> int:
    """The index of the first row that is mostly numbers where the rows at the end have numbers."""
    last = [[cell for cell in enumerate(row) if cell[1]][:SAMPLED_COLUMNS] for row in rows[-50:]]
    columns = [[index for index, cell in row if is_number(cell)] for row in last]
    numeric = set(chain.from_iterable(columns))
    enough = min(2, statistics.median_low([len(row) for row in columns] or [0]))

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
