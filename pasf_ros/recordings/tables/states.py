"""Rows to joint states, for the two ways in which a row can be laid out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import accumulate, compress
from typing import TypeVar

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.choice import Joint
from pasf_ros.recordings.recording import Indices, Stream, Timing
from pasf_ros.recordings.tables.cells import Flaws, block_readings, readings
from pasf_ros.recordings.tables.header import echoed_arrays, leading_names
from pasf_ros.recordings.tables.resampling import Series
from pasf_ros.recordings.tables.table import Block, Table, filled_width

Key = TypeVar("Key", bound=Hashable)


class FixedColumns:
    """Rows in which a column always holds the same signal.

    Args:
        others: The channels that were recorded at other times than these rows.
    """

    def __init__(
        self, width: int, joints: list[Joint], others: Mapping[Channel, Series], flaws: Flaws
    ) -> None:
        self._width = width
        self._flaws = flaws
        self._joints = joints
        self._names = tuple(joint.name for joint in joints)
        self._recorded = [any(name in joint.signals for joint in joints) for name in SIGNALS]
        signals = [joint.signals.get(name) for name in SIGNALS for joint in joints]
        self._places = {place: item.channel for place, item in enumerate(signals) if item}
        self._own = {place: item for place, item in self._places.items() if item not in others}
        self._others = {at: others[item] for at, item in self._places.items() if item in others}
        self.columns = [item.column for item in self._own.values()]
        self._scales = np.array([[joint.scale(name) for joint in joints] for name in SIGNALS])
        self._seen = np.zeros(self._scales.size, bool)
        leading = [joint.leading.channel for joint in joints]
        self._interleaved = _take_turns([item for item in leading if item not in others])

    def streams(self, block: Block, timing: Timing) -> list[Stream]:
        """The block's joint states."""
        values = np.full((len(block), self._scales.size), np.nan)
        values[:, list(self._own)] = own = block_readings(
            block, list(self._own.values()), self._width, self._flaws
        )
        for place, series in self._others.items():
            values[:, place] = np.where(np.isnan(own).all(axis=1), np.nan, series.at(timing))
        self._seen |= ~np.isnan(values).all(axis=0)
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
        return [item.name for place, item in self._places.items() if not self._seen[place]]

    def _alike(self, block: Block, present: np.ndarray) -> dict[tuple[tuple, bytes], Indices]:
        """The rows by their names, and by which of those they have readings for."""
        if not any(joint.name_column for joint in self._joints):
            if present.all():
                return {(self._names, present[0].tobytes()): np.arange(len(block))}
            return _grouped((self._names, row.tobytes()) for row in present)
        columns = [
            [cell.strip() or joint.name for cell in block.cells(joint.name_column.channel.column)]
            if joint.name_column
            else [joint.name] * len(block)
            for joint in self._joints
        ]
        return _grouped(zip(zip(*columns), (row.tobytes() for row in present)))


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
        self.columns = [item.channel.column for joint in joints for item in joint.signals.values()]

    def streams(self, block: Block, timing: Timing) -> list[Stream]:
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


def _take_turns(channels: list[Channel]) -> bool:
    """Whether rows take turns among the joints, as those of several publishers do."""
    head = channels[0].rows.head
    filled = head.filled([item.column for item in channels]).sum(axis=1)
    return bool(((filled > 0) & (filled < len(channels))).sum() > (filled == len(channels)).sum())


def _grouped(keys: Iterable[Key]) -> dict[Key, Indices]:
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        rows[key].append(row)
    return {key: np.array(own) for key, own in rows.items()}
