"""Joint states from a CSV file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.recording import (
    BATCH_ROWS,
    NS_PER_S,
    Batch,
    Recording,
    Sample,
    Warn,
    listing,
    seconds_text,
)
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.cells import Flaws
from pasf_ros.recordings.tables.clock import find_clocks
from pasf_ros.recordings.tables.header import find_headings
from pasf_ros.recordings.tables.headings import Heading
from pasf_ros.recordings.tables.joints import Joint, find_joints, unnamed_joints
from pasf_ros.recordings.tables.states import EchoedMessages, FixedColumns
from pasf_ros.recordings.tables.text import Row, Table, is_number, read_table

Time = tuple[int, int, str]
"""A row's stamp and receive time in ns, and its time as text in s."""


@contextmanager
def open_table(path: Path, settings: ReadSettings, warn: Warn) -> Iterator[Recording]:
    """Open a CSV file and find its columns."""
    size = path.stat().st_size
    with path.open("rb") as file:
        with _naming(path):
            reader = _TableReader(read_table(file, settings.encoding, warn), settings, warn)

        def batches() -> Iterator[Batch]:
            with _naming(path):
                yield from reader.batches(lambda: 1.0 if file.closed else file.tell() / size)

        yield Recording(reader.source, [path], batches())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except RecordingError as error:
        raise RecordingError(f"{path}: {error}") from None


class _TableReader:
    def __init__(self, table: Table, settings: ReadSettings, warn: Warn) -> None:
        self._rows = table.rows
        self._warn = warn
        self._flaws = Flaws()
        self._rate = settings.rate
        self._row_numbers = count()
        headings = find_headings(table)
        joints = find_joints(table, headings, settings)
        spare = headings
        timing = f"{settings.rate:g} rows a second"
        if not settings.rate:
            topic = next(iter(joints[0].signals.values())).topic if joints else ""
            self._clock, self._receive_clock = find_clocks(table, headings, topic, settings, warn)
            spare = [item for item in headings if item != self._clock.heading]
            timing = f"time {self._clock.heading.text!r}"
        self._joints = joints or unnamed_joints(table, spare, warn)
        self._layout = _layout(table, headings, self._joints, self._flaws)
        self.source = "; ".join([timing, *_describe(self._joints)])
        converted = [
            heading.text
            for joint in self._joints
            for signal, heading in joint.signals.items()
            if joint.scale(signal) != 1
        ]
        if converted:
            warn(f"{listing(converted, 3)} were converted to a JointState's units: rad, m and s")

    def batches(self, progress: Callable[[], float]) -> Iterator[Batch]:
        while block := list(islice(self._rows, BATCH_ROWS)):
            timed = [(row, time) for row in block if (time := self._time(row))]
            if not timed:
                continue
            states = self._layout.states([row for row, _ in timed])
            samples = [
                Sample(stamp_ns, *state, receive_ns) if text != "nan" else Sample(0, ())
                for (_, (stamp_ns, receive_ns, text)), state in zip(timed, states)
            ]
            yield Batch(samples, [time[2] for _, time in timed], progress())
        self._flaws.report(self._warn)

    def _time(self, row: Row) -> Time | None:
        """A row's time; "nan" for readings without one, and None for a line that is no data."""
        line, cells = row
        if self._rate:
            if not self._has_readings(cells):
                self._flaws.add("lines that are no data were left out", f"line {line}")
                return None
            time_ns = round(next(self._row_numbers) * NS_PER_S / self._rate)
            return time_ns, 0, seconds_text(time_ns)
        stamp = self._clock.read(cells)
        receive = self._receive_clock and self._receive_clock.read(cells)
        if receive:
            return (stamp[0], receive[0], stamp[1]) if stamp and stamp[0] else (0, *receive)
        if stamp:
            return stamp[0], 0, stamp[1]
        cell = "".join(cells[self._clock.heading.index :][:1]).strip()
        place = f"line {line}, column {self._clock.heading.text!r} ({cell[:40]!r})"
        if self._has_readings(cells):
            self._flaws.add("rows with no readable time were skipped", place)
            return 0, 0, "nan"
        if cell or not any(map(is_number, cells)):
            self._flaws.add("lines that are no data were left out", f"line {line}")
        return None

    def _has_readings(self, cells: list[str]) -> bool:
        return any(
            heading.index < len(cells) and is_number(cells[heading.index])
            for joint in self._joints
            for heading in joint.signals.values()
        )


def _layout(
    table: Table, headings: list[Heading], joints: list[Joint], flaws: Flaws
) -> FixedColumns | EchoedMessages:
    """Echoed messages if the row ends in a JointState's arrays, in their order."""
    arrays = [joint.name_column for joint in joints]
    arrays += [joint.signals[name] for name in SIGNALS for joint in joints if name in joint.signals]
    first = arrays[0]
    is_echo = first is not None and first.label.lower() == "field.name0"
    if first and is_echo and arrays == [item for item in headings[first.index :] if item.text]:
        return EchoedMessages(table, first.index, joints, flaws)
    return FixedColumns(table, len(headings), joints, flaws)


def _describe(joints: list[Joint]) -> Iterator[str]:
    for signal in SIGNALS:
        columns = [joint.signals[signal].text for joint in joints if signal in joint.signals]
        if columns:
            yield f"{signal} {listing(columns, 1)}"
