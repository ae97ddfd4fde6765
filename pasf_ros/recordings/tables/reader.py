"""Joint states from a table."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.recording import (
    NS_PER_S,
    Batch,
    Stream,
    Timing,
    Warn,
    listing,
    seconds_texts,
)
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.cells import Flaws
from pasf_ros.recordings.tables.clock import Clock, find_clocks
from pasf_ros.recordings.tables.header import find_headings
from pasf_ros.recordings.tables.headings import Heading
from pasf_ros.recordings.tables.joints import Joint, find_joints, unnamed_joints
from pasf_ros.recordings.tables.restarts import joined
from pasf_ros.recordings.tables.states import EchoedMessages, FixedColumns
from pasf_ros.recordings.tables.table import Block, Table, is_gap, is_number

_NO_DATA = "lines that are no data were left out"
_HEADER_FIELDS = ("seq", "frame_id")


class TableReader:
    """Finds a table's time and joints.

    Attributes:
        source: As in `Recording`; ``unread`` and ``names`` likewise.
    """

    def __init__(self, table: Table, settings: ReadSettings, warn: Warn) -> None:
        self._table = table
        self._warn = warn
        self._flaws = Flaws()
        self._rate = settings.rate
        self._rows_read = 0
        self._clock: Clock | None = None
        self._receive_clock: Clock | None = None
        headings = list(table.headings) or find_headings(table)
        self._width = len(headings)
        joints = find_joints(table, headings, settings, warn)
        spare = headings
        timing = f"{settings.rate:g} rows a second"
        if not settings.rate:
            topic = next(iter(joints[0].signals.values())).topic if joints else ""
            self._clock, self._receive_clock = find_clocks(table, headings, topic, settings, warn)
            spare = [item for item in headings if item is not self._clock.heading]
            timing = f"time {self._clock.heading.text!r}"
        joints = joints or unnamed_joints(table, spare, warn)
        self._layout = _layout(table, headings, joints, self._flaws)
        self.source = "; ".join([timing, *_describe(joints)])
        self.unread = [*self._unread(headings, joints), *table.unread]
        self.names = [joint.name for joint in joints if not joint.name_column]
        converted = [
            heading.text
            for joint in joints
            for signal, heading in joint.signals.items()
            if joint.scale(signal) != 1
        ]
        if converted:
            warn(f"{listing(converted, 3)} were converted to a JointState's units: rad, m and s")

    def batches(self) -> Iterator[Batch]:
        """The rows; they can be read once."""
        batches: Iterator[Batch] = filter(None, map(self._batch, self._table.blocks))
        if self._clock and not self._receive_clock:
            batches = joined(batches, self._warn)
        yield from batches
        self._flaws.report(self._warn)
        if isinstance(self._layout, FixedColumns) and (blank := self._layout.blank_columns()):
            self._warn(f"no row has a reading for {listing(blank)}")

    def _unread(self, headings: list[Heading], joints: list[Joint]) -> list[str]:
        """The other columns; an array of which none is read goes by its name alone."""
        clocks = filter(None, (self._clock, self._receive_clock))
        used = chain(
            (item for clock in clocks for item in (clock.heading, clock.nanoseconds)),
            (item for joint in joints for item in (*joint.signals.values(), joint.name_column)),
        )
        read = {item.index: item.array for item in used if item}
        arrays = {"", *read.values()}
        names = (
            (item.text or f"column_{item.index + 1}") if item.array in arrays else item.array
            for item in headings
            if item.index not in read
            and (item.text or self._table.column(item.index))
            and not ("header" in item.label and item.label.endswith(_HEADER_FIELDS))
        )
        return list(dict.fromkeys(names))

    def _batch(self, block: Block) -> Batch | None:
        timing, block = self._stamped(block, self._clock) if self._clock else self._counted(block)
        if not len(block):
            return None
        first, self._rows_read = self._rows_read, self._rows_read + len(block)
        timing.cycle_starts[
            [at - first for at in self._table.starts if first <= at < self._rows_read]
        ] = True
        streams = self._layout.streams(block)
        timed = timing.texts != b"nan"
        if not timed.all():
            streams = [_only(stream, timed[stream.rows]) for stream in streams]
        return Batch(timing, [stream for stream in streams if len(stream.rows)], block.progress)

    def _counted(self, block: Block) -> tuple[Timing, Block]:
        """Times from the rate. A row whose readings are all missing still takes its time."""
        if block.numbers(self._layout.columns, self._width) is None:
            data = []
            for index, row in enumerate(block.rows()):
                if self._has_readings(row) or all(is_gap(cell) or is_number(cell) for cell in row):
                    data.append(index)
                else:
                    self._flaws.add(_NO_DATA, block.place(index))
            block = block.only(data)
        numbers = self._rows_read + np.arange(len(block))
        stamps_ns = np.rint(numbers * float(NS_PER_S) / self._rate).astype(np.int64)
        starts = np.zeros(len(block), bool)
        return Timing(stamps_ns, 0 * stamps_ns, seconds_texts(stamps_ns), starts), block

    def _stamped(self, block: Block, clock: Clock) -> tuple[Timing, Block]:
        """Times from the columns; "nan" for readings without one. Other lines are left out."""
        stamps_ns, texts = clock.read_all(block)
        receive_ns = np.zeros_like(stamps_ns)
        if self._receive_clock:
            receive_ns, received = self._receive_clock.read_all(block)
            texts = np.where((stamps_ns == 0) & (received != b"nan"), received, texts)
        timing = Timing(stamps_ns, receive_ns, texts, np.zeros(len(block), bool))
        data = texts != b"nan"
        for index in np.flatnonzero(~data).tolist():
            row = block.rows()[index]
            cell = "".join(row[clock.heading.index :][:1]).strip()
            if self._has_readings(row):
                place = f"{block.place(index)}, column {clock.heading.text!r} ({cell[:40]!r})"
                self._flaws.add("rows with no readable time were skipped", place)
                data[index] = True
            elif cell or not any(map(is_number, row)):
                self._flaws.add(_NO_DATA, block.place(index))
        return timing[data], block if data.all() else block.only(np.flatnonzero(data).tolist())

    def _has_readings(self, row: list[str]) -> bool:
        return any(column < len(row) and is_number(row[column]) for column in self._layout.columns)


def _only(stream: Stream, keep: np.ndarray) -> Stream:
    return Stream(stream.names, stream.rows[keep], tuple(item[keep] for item in stream.signals))


def _layout(
    table: Table, headings: list[Heading], joints: list[Joint], flaws: Flaws
) -> FixedColumns | EchoedMessages:
    """Echoed messages if the row ends in a JointState's arrays, in their order."""
    arrays = [joint.name_column for joint in joints]
    arrays += [joint.signals[name] for name in SIGNALS for joint in joints if name in joint.signals]
    first = arrays[0]
    is_echo = first is not None and first.label.lower() == "field.name0"
    if first and is_echo and arrays == [item for item in headings[first.index :] if item.text]:
        return EchoedMessages(
            table, first.index, joints, flaws, headings[0].words[:1] == ["header"]
        )
    return FixedColumns(table, len(headings), joints, flaws)


def _describe(joints: list[Joint]) -> Iterator[str]:
    for signal in SIGNALS:
        columns = [joint.signals[signal].text for joint in joints if signal in joint.signals]
        if columns:
            yield f"{signal} {listing(columns, 1)}"
