"""Joint states from the channels that were chosen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.choice import Choice, Joint
from pasf_ros.recordings.recording import (
    NS_PER_S,
    Batch,
    Stream,
    Timing,
    Warn,
    listing,
    seconds_texts,
)
from pasf_ros.recordings.tables.cells import Flaws
from pasf_ros.recordings.tables.clock import Clock
from pasf_ros.recordings.tables.resampling import read_series
from pasf_ros.recordings.tables.states import EchoedMessages, FixedColumns
from pasf_ros.recordings.tables.table import Block, is_gap, is_number

_NO_DATA = "lines that are no data were left out"


class TableReader:
    """Streams the rows of the first joint's table, with every other channel at their times."""

    def __init__(self, channels: Sequence[Channel], choice: Choice, warn: Warn) -> None:
        joints, times = choice.joints, choice.times
        self._table = joints[0].leading.channel.rows
        self._warn = warn
        self._flaws = Flaws()
        self._rate, self._clock, self._receive_clock = times.rate, times.clock, times.receive_clock
        self._rows_read = 0
        widths = Counter(item.table for item in channels)
        self._width = widths[self._table]
        own = [item for item in channels if item.table is self._table]
        self._layout = _echoed(own, joints, self._flaws) or FixedColumns(
            self._width, joints, read_series(times.own, widths, self._flaws), self._flaws
        )

    def batches(self) -> Iterator[Batch]:
        """The rows; they can be read once."""
        yield from filter(None, map(self._batch, self._table.blocks()))
        self._flaws.report(self._warn)
        if isinstance(self._layout, FixedColumns) and (blank := self._layout.blank_columns()):
            self._warn(f"no row has a reading for {listing(blank)}")

    def _batch(self, block: Block) -> Batch | None:
        timing, block = self._stamped(block, self._clock) if self._clock else self._counted(block)
        if not len(block):
            return None
        first, self._rows_read = self._rows_read, self._rows_read + len(block)
        timing.cycle_starts[
            [at - first for at in self._table.starts if first <= at < self._rows_read]
        ] = True
        streams = self._layout.streams(block, timing)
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
            cell = "".join(row[clock.channels[0].column :][:1]).strip()
            if self._has_readings(row):
                place = f"{block.place(index)}, column {clock.channels[0].name!r} ({cell[:40]!r})"
                self._flaws.add("rows with no readable time were skipped", place)
                data[index] = True
            elif cell or not any(map(is_number, row)):
                self._flaws.add(_NO_DATA, block.place(index))
        return timing[data], block if data.all() else block.only(np.flatnonzero(data).tolist())

    def _has_readings(self, row: list[str]) -> bool:
        return any(column < len(row) and is_number(row[column]) for column in self._layout.columns)


def _only(stream: Stream, keep: np.ndarray) -> Stream:
    return Stream(stream.names, stream.rows[keep], tuple(item[keep] for item in stream.signals))


def _echoed(channels: list[Channel], joints: list[Joint], flaws: Flaws) -> EchoedMessages | None:
    """Echoed messages if the row ends in a JointState's arrays, in their order."""
    arrays = [joint.name_column for joint in joints]
    arrays += [joint.signals[name] for name in SIGNALS for joint in joints if name in joint.signals]
    first = arrays[0]
    if first is None or first.label.lower() != "field.name0":
        return None
    start = first.channel.column
    if [item and item.channel for item in arrays] != [
        item for item in channels[start:] if item.name
    ]:
        return None
    is_ros2 = channels[0].name.startswith("header")
    return EchoedMessages(first.channel.rows, start, joints, flaws, is_ros2)
