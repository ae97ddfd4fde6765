"""Which column holds the time, in which unit, and its cells in ns."""

from __future__ import annotations

import re
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from decimal import Decimal
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.recording import (
    MAX_NS,
    NS_PER_S,
    Stamps,
    Warn,
    listing,
    seconds_text,
    seconds_texts,
)
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.header import select
from pasf_ros.recordings.tables.headings import TIME, Heading, labels_of
from pasf_ros.recordings.tables.numbers import plain_number
from pasf_ros.recordings.tables.table import Block, Table

_NS_PER_UNIT = {
    unit: scale
    for scale, units in {
        60 * NS_PER_S: "min",
        NS_PER_S: "s sec secs second seconds",
        10**6: "ms msec millis milliseconds",
        10**3: "us µs μs usec micros microseconds",
        1: "ns nsec nanoseconds",
    }.items()
    for unit in units.split()
}
_LONGEST_TEXT = 40
"""Characters of a time in s that are kept as they are spelt."""

_PLAIN = re.compile(r"(?:(?:\d{1,19}(?:\.\d{0,20})?)?\n)*", re.ASCII)
_RECEIVE_TIMES = ("%time", "__time")
_STATE_WORDS = {"state", "states", "joint", "joints", "position", "encoder"}
_NANOSECOND_WORDS = {"nanosec", "nanosecs", "nanoseconds", "nsec", "nsecs"}
_DATE_TIME = re.compile(
    r"(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?)[T /_])?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r" ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class Clock:
    """A time column.

    Attributes:
        scale: The ns in one of its units.
        mark: The file's decimal mark.
        nanoseconds: The column with the rest of a time that is split as in ROS messages.
    """

    heading: Heading
    scale: int
    mark: str
    nanoseconds: Heading | None = None

    def read(self, row: list[str]) -> tuple[int, str] | None:
        """A row's time in ns and as text in s, or None if it has none."""
        columns = [item.index for item in (self.heading, self.nanoseconds) if item]
        return self._read(*(row[at] for at in columns)) if max(columns) < len(row) else None

    def read_all(self, block: Block) -> tuple[Stamps, NDArray[np.bytes_]]:
        """`read` for a block; 0 and "nan" for a row without a time."""
        columns = [block.cells(item.index) for item in (self.heading, self.nanoseconds) if item]
        parts = [self._plain(cells, scale) for cells, scale in zip(columns, (self.scale, 1))]
        if any(part is None for part in parts):
            times = [time or (0, "nan") for time in map(self._read, *columns)]
            stamps, spellings = zip(*times)
            return np.array(stamps, np.int64), np.array(spellings, np.bytes_)
        cells = np.array(columns, np.bytes_)
        missing = (cells == b"").any(axis=0)
        stamps_ns = np.where(missing, 0, np.sum(np.array(parts), axis=0))
        texts = cells[0] if self._keeps_spelling else seconds_texts(stamps_ns)
        return stamps_ns, np.where(missing, b"nan", texts)

    @property
    def _keeps_spelling(self) -> bool:
        return self.scale == NS_PER_S and not self.nanoseconds

    def _plain(self, cells: list[str], scale: int) -> Stamps | None:
        """The ns in cells of digits and a point. A float would lose those of today's dates."""
        text = "\n".join([*cells, ""])
        if not _PLAIN.fullmatch(text) or self.mark == "," and "." in text:
            return None
        parts = [cell.partition(".") for cell in cells]
        wholes = [int(whole or 0) for whole, _, _ in parts]
        if len(cells) != text.count("\n") or (max(wholes) + 1) * scale >= MAX_NS // 2:
            return None
        fractions = np.array([float("0." + fraction) for _, _, fraction in parts])
        return np.array(wholes, np.int64) * scale + np.rint(fractions * scale).astype(np.int64)

    def _read(self, cell: str, nanoseconds: str = "0") -> tuple[int, str] | None:
        try:
            number = plain_number(cell, self.mark)
            time = Decimal(number) * self.scale if number else _date_time(cell.strip())
            time += Decimal(nanoseconds)
            if abs(time) >= MAX_NS:
                return None
        except (ValueError, ArithmeticError):
            return None
        time_ns = round(time)
        if number and self._keeps_spelling and len(number) <= _LONGEST_TEXT:
            return time_ns, number
        return time_ns, seconds_text(time_ns)


def find_clocks(
    table: Table, headings: list[Heading], topic: str, settings: ReadSettings, warn: Warn
) -> tuple[Clock, Clock | None]:
    """The column with the joint states' stamps, and that with their receive times, if any."""
    if settings.time_column:
        stamp, *others = select(headings, [settings.time_column], "--time-column")
        if others:
            raise _ambiguous([stamp, *others])
        return _clock(table, headings, stamp, settings.time_unit, warn), None
    stamp = _choose(table, headings, topic)
    # From version 3.17 on, PlotJuggler calls its own time just that.
    labels = (
        (*_RECEIVE_TIMES, "time") if stamp.topic and "header" in stamp.words else _RECEIVE_TIMES
    )
    receive = [item for item in headings if item.label.lower() in labels and item != stamp]
    if not receive:
        return _clock(table, headings, stamp, settings.time_unit, warn), None
    receive_clock = _clock(table, headings, receive[0], "auto", warn)
    try:
        return _clock(table, headings, stamp, settings.time_unit, warn), receive_clock
    except RecordingError as error:
        warn(f"the receive time {receive[0].text!r} is used, because {error}")
        return receive_clock, None


def rises_steadily(steps: Sequence[float]) -> bool:
    """Whether the steps between some numbers are like those of a time."""
    usual = statistics.median(steps)
    return usual > 0 and sum(usual / 3 < step < 3 * usual for step in steps) > 0.8 * len(steps)


def _date_time(cell: str) -> Decimal:
    """The ns in ``2024-05-01T12:00:00.25Z``, ``12:00:00.25`` or ``00:00.25``; UTC by default."""
    match = _DATE_TIME.fullmatch(cell.strip('"'))
    if not match:
        raise ValueError(cell)
    minutes = 60 * int(match["hours"] or 0) + int(match["minutes"])
    if match["zone"]:
        minutes -= 60 * int(match["zone"]) + int(match["zone"][0] + match["zone_minutes"])
    seconds = 60 * minutes + Decimal(match["seconds"].replace(",", "."))
    if match["date"]:
        year, month, day = map(int, re.split(r"\D", match["date"]))
        seconds += int(datetime(year, month, day, tzinfo=timezone.utc).timestamp())
    return seconds * NS_PER_S


def _raw_values(table: Table, heading: Heading) -> list[int]:
    """The preview's values in a column, taken as ns."""
    clock = Clock(heading, 1, table.mark)
    return [time[0] for row in table.preview if (time := clock.read(row))]


def _values(table: Table, heading: Heading) -> list[float]:
    """The preview's numbers in a column, in its own unit."""
    numbers = (plain_number(cell, table.mark) for cell in table.column(heading.index))
    return [float(number) for number in numbers if number]


def _rank(heading: Heading, topic: str) -> int:
    """How well a time column goes with the joint states; the lowest is taken."""
    words = set(heading.words)
    if heading.topic and not heading.label.startswith(topic + "/" if topic else "\0"):
        return 5
    if {"header", "stamp"} <= words:
        return 0
    if heading.label.lower() in ("time", *_RECEIVE_TIMES):
        return 1
    if words <= {"t", "time", "times", "stamp", "stamps", "timestamp", "timestamps", *_NS_PER_UNIT}:
        return 2
    return 3 if words & _STATE_WORDS else 4


def _choose(table: Table, headings: list[Heading], topic: str) -> Heading:
    named = [item for item in headings if item.kind == TIME]
    named = [item for item in named if not _NANOSECOND_WORDS.intersection(item.words)] or named
    named = [item for item in named if table.column(item.index)] or named
    if not named:
        return _rising_column(table, headings)
    best = min(_rank(item, topic) for item in named)
    first, *others = (item for item in named if _rank(item, topic) == best)
    if any(table.column(item.index) != table.column(first.index) for item in others):
        raise _ambiguous([first, *others])
    return first


def _rising_column(table: Table, headings: list[Heading]) -> Heading:
    """The time where no heading names it: the first column, if it rises at a steady pace."""
    for heading in headings[:2]:
        values = _values(table, heading) or _raw_values(table, heading)
        steps = [after - before for before, after in pairwise(values)]
        if heading.kind or not steps:
            break
        if set(steps) == {1} and heading.index == 0:  # Row numbers.
            continue
        if rises_steadily(steps):
            return heading
        break
    raise RecordingError(
        f"no time column was found among {listing(labels_of(headings))}; name it with "
        "--time-column, or give the rows a second with --rate"
    )


def _ambiguous(candidates: list[Heading]) -> RecordingError:
    return RecordingError(
        f"it has several time columns; pick one of {listing(item.text for item in candidates)} "
        "with --time-column"
    )


def _clock(table: Table, headings: list[Heading], heading: Heading, unit: str, warn: Warn) -> Clock:
    partners = [
        item
        for item in headings
        if item.kind in ("", TIME)
        and item is not heading
        and item.words[:-1] == heading.words[:-1]
        and _NANOSECOND_WORDS.intersection(item.words[-1:])
    ]
    if partners and heading.words[-1] in ("sec", "secs", "seconds"):
        clock = Clock(heading, NS_PER_S, table.mark, partners[0])
    else:
        scale = _NS_PER_UNIT.get(unit) or _scale(table, heading, warn)
        clock = Clock(heading, scale, table.mark)
    _check(table, clock)
    return clock


def _scale(table: Table, heading: Heading, warn: Warn) -> int:
    """The ns in a column's unit: as its heading says, or as only a date of our times can be."""
    values = _values(table, heading)
    if not values:
        return NS_PER_S
    if heading.unit:
        if heading.unit not in _NS_PER_UNIT:
            raise RecordingError(f"the unit of {heading.text!r} is unknown; give --time-unit")
        return _NS_PER_UNIT[heading.unit]
    if heading.label.lower() in ("%time", "field.header.stamp"):
        return 1
    for scale in (1, 10**3, 10**6, NS_PER_S):
        if 1e18 < statistics.median(values) * scale < 4e18:
            return scale
    steps = [after - before for before, after in pairwise(values) if after > before]
    if steps and statistics.median(steps) >= 1:
        doubt = f"{heading.text!r} gives no unit and advances by {statistics.median(steps):g} a row"
        if heading.label.lower() != "time":
            raise RecordingError(f"{doubt}; give --time-unit s, ms, us or ns, or else --rate")
        warn(f"{doubt}; it was read as seconds, which --time-unit changes")
    return NS_PER_S


def _check(table: Table, clock: Clock) -> None:
    """Refuse a column whose cells are no times, run backwards, or were rounded away."""
    name = repr(clock.heading.text)
    cells = table.column(clock.heading.index)
    times = [time[0] for row in table.preview if (time := clock.read(row))]
    if 2 * len(times) < len(cells):
        raise RecordingError(
            f"{name} holds {cells[len(cells) // 2]!r}, which is neither a number in range nor a "
            "time such as 2024-05-01 12:00:00.25; see --time-column, --time-unit and --rate"
        )
    steps = [after - before for before, after in pairwise(times)]
    if sum(step < 0 for step in steps) > 0.75 * len(steps):
        raise RecordingError(f"{name} runs backwards; sort the rows by time, oldest first")
    if 2 * steps.count(0) > len(steps) and "e+" in cells[-1].lower() and times[-1]:
        raise RecordingError(
            f"{name} was rounded to {cells[-1]!r}, as spreadsheets do to long numbers; use the "
            "original file, or give the rows a second with --rate"
        )
