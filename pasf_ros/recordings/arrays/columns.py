"""Named arrays as channels, whichever way round each lies. Those of one length share a table."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from os.path import commonprefix

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array
from pasf_ros.estimation.settings import MAX_JOINTS
from pasf_ros.recordings.arrays.variable import Variable, check_size, oversize
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.meaning import words_of
from pasf_ros.recordings.choosing.vocabulary import LABELS
from pasf_ros.recordings.tables.table import MIN_INSTANTS, PREVIEW_ROWS, Block, Table, rows_at_once

MAX_COLUMNS = 8 * MAX_JOINTS
"""Of one array. A wider one is an image or the like, and is not taken apart."""

Column = Callable[[], np.ndarray]
"""Unpacks one channel."""


def channels_of_arrays(variables: Sequence[Variable]) -> list[Channel]:
    """A channel for each column of each array. Nothing is unpacked until it is read."""
    labels = {
        item.name: _texts(item.load().ravel())
        for item in variables
        if item.is_text
        and len(item.axes) == 1
        and item.axes[0] <= MAX_COLUMNS
        and LABELS.intersection(words_of(item.name)[-1:])
    }
    # An axis that is a one-dimensional array's too is the time, however short it is.
    lengths = Counter(
        item.axes[0] for item in variables if len(item.axes) == 1 and not item.is_text
    )
    tables: dict[int, list[Variable]] = defaultdict(list)
    unreadable = []
    for item in variables:
        if flaw := _flaw(item):
            unreadable.append(Channel(item.name, flaw=flaw))
        elif item.name not in labels or lengths[item.axes[0]] and item.axes[0] >= MIN_INSTANTS:
            tables[_length(item, lengths)].append(item)
    unpack = _Unpacker()
    channels: list[Channel] = []
    for length, own in tables.items():
        widths = [math.prod(item.axes) // length for item in own]
        wide = [item for item, width in zip(own, widths) if width > MAX_COLUMNS]
        too_many = (
            f"it has over {MAX_COLUMNS} columns: too many joints, whose limit is {MAX_JOINTS}"
        )
        unreadable += [Channel(item.name, flaw=too_many) for item in wide]
        places = [
            (item, width, at)
            for item, width in zip(own, widths)
            for at in range(width if width <= MAX_COLUMNS else 0)
        ]
        columns = [partial(unpack.column, item, length, at) for item, _, at in places]
        table = _table(columns, length, ".", max((item.starts for item in own), key=len))
        named = cache(partial(_labels, labels=labels))
        for column, (item, width, at) in enumerate(places):
            name = f"{item.name}[{at}]" if width > 1 else item.name
            channels.append(
                Channel(
                    name if item.name else f"column_{at + 1}", table, column, item.unit,
                    array=item.name, width=width, label="".join(named(item, width)[at : at + 1]),
                )
            )  # fmt: skip
    return channels + unreadable


def table_of_columns(columns: Sequence[np.ndarray], mark: str = ".") -> Table:
    """A table of arrays that are in memory."""
    return _table([partial(np.asarray, item) for item in columns], len(columns[0]), mark, ())


def block_of_columns(columns: Sequence[np.ndarray], start: int, progress: float) -> Block:
    """Rows from the ``start``-th on, given as the arrays of their columns."""
    own = [partial(np.asarray, item) for item in columns]
    return _ArrayBlock(own, slice(None), range(start + 1, start + len(columns[0]) + 1), progress)


def _flaw(item: Variable) -> str:
    if item.dtype is None or not item.size:
        return item.flaw or "it holds no numbers"
    return oversize(item.size) or f"it has {len(item.axes)} axes" * (len(item.axes) > 2)


def _length(item: Variable, lengths: Counter[int]) -> int:
    """Which of an array's axes is the time."""
    if item.by_rows:
        return item.shape[0]
    shared = [length for length in item.axes if length >= MIN_INSTANTS and lengths[length]]
    return max(shared or item.axes, default=1)


def _labels(item: Variable, width: int, labels: dict[str, list[str]]) -> Sequence[str]:
    """The names of an array's columns: its own, or the one list that fits and lies nearest."""
    if len(item.labels) == width > 1:
        return item.labels
    nearness = {
        name: len(commonprefix([words_of(name), words_of(item.name)]))
        for name, own in labels.items()
        if len(own) == width > 1
    }
    nearest = {tuple(labels[name]) for name in nearness if nearness[name] == max(nearness.values())}
    return nearest.pop() if len(nearest) == 1 else ()


def _table(columns: Sequence[Column], length: int, mark: str, starts: Sequence[int]) -> Table:
    def block(start: int, count: int) -> Block:
        end = min(start + count, length)
        return _ArrayBlock(columns, slice(start, end), range(start + 1, end + 1), end / length)

    def blocks() -> Iterator[Block]:
        step = rows_at_once(min(len(columns), MAX_JOINTS))
        return (block(start, step) for start in range(0, length, step))

    size = length * len(columns)
    return Table(block(0, PREVIEW_ROWS), blocks, mark=mark, starts=starts, size=size)


class _Unpacker:
    """Unpacks each array once, up to the limit for all together."""

    def __init__(self) -> None:
        self._arrays: dict[Variable, np.ndarray] = {}

    def column(self, item: Variable, length: int, index: int) -> np.ndarray:
        if item not in self._arrays:
            check_size(item.size + sum(other.size for other in self._arrays))
            values = item.load().reshape(item.axes or 1)
            self._arrays[item] = (values if len(values) == length else values.T).reshape(length, -1)
        return self._arrays[item][:, index]


class _ArrayBlock(Block):
    """Rows whose numbers never pass through text."""

    def __init__(
        self,
        columns: Sequence[Column],
        span: slice | list[int],
        lines: Sequence[int],
        progress: float,
    ) -> None:
        super().__init__(lines, progress)
        self._columns, self._span = columns, span

    def rows(self) -> Sequence[list[str]]:
        every = range(len(self._columns))
        self._rows = self._rows or list(map(list, zip(*map(self.cells, every))))
        return self._rows

    def cells(self, column: int) -> list[str]:
        return _texts(self._columns[column]()[self._span])

    def numbers(self, columns: Sequence[int], width: int) -> Array | None:
        own = [self._columns[column]()[self._span] for column in columns]
        return np.array(own, float).T if all(item.dtype.kind in "biuf" for item in own) else None

    def filled(self, columns: Sequence[int]) -> NDArray[np.bool_]:
        values = self.numbers(columns, len(self._columns))
        return super().filled(columns) if values is None else ~np.isnan(values)

    def only(self, rows: Sequence[int]) -> Block:
        every = np.arange(len(self._columns[0]()))[self._span]
        lines = [self.lines[row] for row in rows]
        return _ArrayBlock(self._columns, every[list(rows)].tolist(), lines, self.progress)


def _texts(values: np.ndarray) -> list[str]:
    """Cells that read back as the values; empty for NaN, as a missing reading is in a CSV file."""
    kind = values.dtype.kind
    if kind in "mM":
        values = values.astype(f"{kind}8[ns]")
        return np.where(np.isnat(values), "", values.astype(np.int64).astype(str)).tolist()
    # NumPy spells a float32 as 0.1, where Python would go on to 0.10000000149.
    is_short = kind == "f" and values.itemsize < 8
    items = values.astype(str if is_short else int if kind == "b" else values.dtype).tolist()
    texts = [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]
    return ["" if text == "nan" else text for text in texts]
