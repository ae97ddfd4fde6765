"""Rows to joint states, for the two ways in which a row can be laid out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import accumulate, compress
from typing import TypeVar

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.recordings.recording import Indices, Stream
from pasf_ros.recordings.tables.cells import Flaws, readings
from pasf_ros.recordings.tables.header import echoed_arrays, filled_width, leading_names
from pasf_ros.recordings.tables.joints import Joint
from pasf_ros.recordings.tables.table import Block, Table

Key = TypeVar("Key", bound=Hashable)


class FixedColumns:
    """Rows in which a column always holds the same signal."""

    def __init__(self, table: Table, width: int, joints: list[Joint], flaws: Flaws) -> None:
        self._mark = table.mark
        self._width = width
        self._flaws = flaws
        self._joints = joints
        self._names = tuple(joint.name for joint in joints)
        self._recorded = [any(name in joint.signals for joint in joints) for name in SIGNALS]
        headings = [joint.signals.get(name) for name in SIGNALS for joint in joints]
        self._places = [place for place, heading in enumerate(headings) if heading]
        self._headings = list(filter(None, headings))
        self.columns = [heading.index for heading in self._headings]
        self._scales = np.array([[joint.scale(name) for joint in joints] for name in SIGNALS])
        self._seen = np.zeros(len(self.columns), bool)
        self._interleaved = self._is_interleaved(table.preview)

    def streams(self, block: Block) -> list[Stream]:
        """The block's joint states."""
        values = np.full((len(block), self._scales.size), np.nan)
        values[:, self._places] = own = self._values(block)
        self._seen |= ~np.isnan(own).all(axis=0)
        values = values.reshape(len(block), *self._scales.shape) * self._scales
        present = np.asarray(~np.isnan(values).all(axis=1))
        if not self._interleaved:
            present[:] = present.any(axis=1, keepdims=True)
        streams = []
        for (names, kept), rows in self._alike(block, present).items():
            if any(keep := np.frombuffer(kept, bool)):
                own = values[rows] if keep.all() else values[rows][..., keep]
                signals = [
                    own[:, at, : None if has else 0] for at, has in enumerate(self._recorded)
                ]
                streams.append(Stream(tuple(compress(names, keep)), rows, tuple(signals)))
        return streams

    def blank_columns(self) -> list[str]:
        """Those that have not held a reading so far."""
        return [item.text for item, seen in zip(self._headings, self._seen) if not seen]

    def _alike(self, block: Block, present: np.ndarray) -> dict[tuple[tuple, bytes], Indices]:
        """The rows by their names, and by which of those they have readings for."""
        if not any(joint.name_column for joint in self._joints):
            if present.all():
                return {(self._names, present[0].tobytes()): np.arange(len(block))}
            return _grouped((self._names, row.tobytes()) for row in present)
        columns = [
            [cell.strip() or joint.name for cell in block.cells(joint.name_column.index)]
            if joint.name_column
            else [joint.name] * len(block)
            for joint in self._joints
        ]
        return _grouped(zip(zip(*columns), (row.tobytes() for row in present)))

    def _is_interleaved(self, preview: list[list[str]]) -> bool:
        """Whether rows take turns among the joints, as those of several publishers do."""
        columns = [next(iter(joint.signals.values())).index for joint in self._joints]
        counts = [
            sum(column < len(row) and bool(row[column].strip()) for column in columns)
            for row in preview
        ]
        partial = sum(0 < count < len(columns) for count in counts)
        return partial > counts.count(len(columns))

    def _values(self, block: Block) -> Array:
        def place(index: int) -> str:
            row, column = divmod(index, len(self.columns))
            return f"{block.place(row)}, column {self._headings[column].text!r}"

        values = block.numbers(self.columns, self._width)
        if values is not None:
            return values
        cells: list[str] = []
        for index, row in enumerate(block.rows()):
            if len(row) > self._width and filled_width(row) > self._width:
                self._flaws.add("rows have more cells than there are columns", block.place(index))
            elif len(row) < self._width:
                row = row + [""] * (self._width - len(row))
            cells += [row[column] for column in self.columns]
        return readings(cells, self._mark, self._flaws, place).reshape(len(block), -1)


class EchoedMessages:
    """Rows of ``rostopic echo -p`` and ``ros2 topic echo --csv``.

    Each is a message's arrays end to end, so the columns shift with the number of joints, and a
    header describes the first message only. Arrays of a wrong length are passed on: the estimator
    skips and counts them.
    """

    def __init__(
        self, table: Table, start: int, joints: list[Joint], flaws: Flaws, is_ros2: bool
    ) -> None:
        self._mark = table.mark
        self._start = start
        self._flaws = flaws
        self._first_signals = [name in joints[0].signals for name in SIGNALS]
        self._first_count = len(joints)
        self._is_ros2 = is_ros2
        self.columns = [heading.index for joint in joints for heading in joint.signals.values()]

    def streams(self, block: Block) -> list[Stream]:
        """The block's joint states."""
        messages = [self._message(row[self._start : filled_width(row)]) for row in block.rows()]
        shapes = _grouped((names, tuple(map(len, arrays))) for names, arrays in messages)
        streams = []
        for (names, lengths), rows in shapes.items():
            cells = [cell for row in rows for array in messages[row][1] for cell in array]
            if names and cells:
                values = self._values(block, rows, cells)
                signals = np.split(values, list(accumulate(lengths[:-1])), axis=1)
                streams.append(Stream(names, rows, tuple(signals)))
        return streams

    def _values(self, block: Block, rows: Indices, cells: list[str]) -> Array:
        width = len(cells) // len(rows)
        values = readings(cells, self._mark, self._flaws, lambda at: block.place(rows[at // width]))
        return values.reshape(len(rows), width)

    def _message(self, cells: list[str]) -> tuple[tuple[str, ...], list[list[str]]]:
        """A row's names, and the cells of each signal."""
        count = len(leading_names(cells))
        # Names may look like numbers, and readings like names.
        if not count or len(cells) % count and not echoed_arrays(cells[count:], count):
            count = self._first_count
        names, rest = tuple(map(str.strip, cells[:count])), cells[count:]
        parts = [rest[:count], rest[count : 2 * count], rest[2 * count :]]
        if self._is_ros2 and (arrays := echoed_arrays(rest, count)):
            return names, arrays
        if len(rest) != count * sum(self._first_signals):
            return names, parts
        return names, [parts.pop(0) if has else [] for has in self._first_signals]


def _grouped(keys: Iterable[Key]) -> dict[Key, Indices]:
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return {key: np.array(own) for key, own in rows.items()}
