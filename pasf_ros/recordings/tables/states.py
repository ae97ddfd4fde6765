"""Rows to joint states, for the two ways in which a row can be laid out."""

from __future__ import annotations

from itertools import accumulate, compress, repeat

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.recordings.recording import Readings
from pasf_ros.recordings.tables.cells import Flaws, readings
from pasf_ros.recordings.tables.header import filled_width, leading_names
from pasf_ros.recordings.tables.joints import Joint
from pasf_ros.recordings.tables.text import Row, Table

State = tuple[tuple[str, ...], Readings, Readings, Readings]
"""A JointState's names, positions, velocities and efforts."""

NO_STATE: State = ((), (), (), ())


class FixedColumns:
    """Rows in which a column always holds the same signal."""

    def __init__(self, table: Table, width: int, joints: list[Joint], flaws: Flaws) -> None:
        self._mark = table.mark
        self._width = width
        self._flaws = flaws
        self._joints = joints
        self._names = tuple(joint.name for joint in joints)
        self._signals = [name for name in SIGNALS if any(name in item.signals for item in joints)]
        self._headings = [item.signals.get(name) for name in self._signals for item in joints]
        # A signal that only some joints have is read from an empty cell beyond the last column.
        self._columns = [heading.index if heading else width for heading in self._headings]
        self._scales = np.array([[item.scale(name) for item in joints] for name in self._signals])
        self._interleaved = self._is_interleaved(table.preview)

    def states(self, rows: list[Row]) -> list[State]:
        """One state a row."""
        padded = [self._padded(line, cells) for line, cells in rows]
        values = self._values([line for line, _ in rows], padded)
        arrays = [
            values[:, self._signals.index(name)] if name in self._signals else repeat(())
            for name in SIGNALS
        ]
        named_by_row = any(joint.name_column for joint in self._joints)
        names = map(self._names_in, padded) if named_by_row else repeat(self._names)
        states: list[State] = list(zip(names, *arrays))  # type: ignore[arg-type]
        present = np.asarray(~np.isnan(values).all(axis=1))
        for index in np.flatnonzero(~present.all(axis=1)):
            if not present[index].any():
                states[index] = NO_STATE
            elif self._interleaved:
                states[index] = _subset(states[index], present[index].tolist())
        return states

    def _is_interleaved(self, preview: list[list[str]]) -> bool:
        """Whether rows take turns among the joints, as those of several publishers do."""
        columns = [next(iter(joint.signals.values())).index for joint in self._joints]
        counts = [
            sum(column < len(row) and bool(row[column].strip()) for column in columns)
            for row in preview
        ]
        partial = sum(0 < count < len(columns) for count in counts)
        return partial > counts.count(len(columns))

    def _padded(self, line: int, cells: list[str]) -> list[str]:
        if len(cells) > self._width:
            if filled_width(cells) > self._width:
                self._flaws.add("rows have more cells than there are columns", f"line {line}")
            cells = cells[: self._width]
        return cells + [""] * (self._width + 1 - len(cells))

    def _values(self, lines: list[int], rows: list[list[str]]) -> Array:
        def place(index: int) -> str:
            row, column = divmod(index, len(self._columns))
            heading = self._headings[column]
            return f"line {lines[row]}, column {heading and heading.text!r}"

        cells = [row[column] for row in rows for column in self._columns]
        values = readings(cells, self._mark, self._flaws, place)
        return values.reshape(len(rows), *self._scales.shape) * self._scales

    def _names_in(self, row: list[str]) -> tuple[str, ...]:
        return tuple(
            joint.name_column and row[joint.name_column.index].strip() or joint.name
            for joint in self._joints
        )


class EchoedMessages:
    """Rows of ``rostopic echo -p`` and ``ros2 topic echo --csv``.

    Each is a message's arrays end to end, so the columns shift with the number of joints, and a
    header describes the first message only.
    """

    def __init__(self, table: Table, start: int, joints: list[Joint], flaws: Flaws) -> None:
        self._mark = table.mark
        self._start = start
        self._flaws = flaws
        self._first_signals = [name for name in SIGNALS if name in joints[0].signals]
        self._first_count = len(joints)

    def states(self, rows: list[Row]) -> list[State]:
        """One state a row."""
        names = []
        cells: list[str] = []
        lines: list[int] = []
        lengths = []
        for line, row in rows:
            arrays = row[self._start : filled_width(row)]
            count = len(leading_names(arrays))
            if not count or len(arrays) % count:  # Names like numbers, or readings like names.
                count = self._first_count
            names.append(tuple(map(str.strip, arrays[:count])))
            lengths.append(len(arrays[count:]))
            cells += arrays[count:]
            lines += [line] * lengths[-1]
        values = readings(cells, self._mark, self._flaws, lambda index: f"line {lines[index]}")
        return [
            self._state(own, values[end - length : end])
            for own, length, end in zip(names, lengths, accumulate(lengths))
        ]

    def _state(self, names: tuple[str, ...], values: Array) -> State:
        """Arrays of a wrong length are passed on: the estimator skips and counts them."""
        count = len(names)
        parts = values[:count], values[count : 2 * count], values[2 * count :]
        if len(values) != count * len(self._first_signals):
            return (names, *parts)  # type: ignore[return-value]
        found = dict(zip(self._first_signals, parts))
        return (names, *(found.get(name, ()) for name in SIGNALS))  # type: ignore[return-value]


def _subset(state: State, keep: list[bool]) -> State:
    names, position, velocity, effort = state
    return (
        tuple(compress(names, keep)),
        list(compress(position, keep)),
        list(compress(velocity, keep)),
        list(compress(effort, keep)),
    )
