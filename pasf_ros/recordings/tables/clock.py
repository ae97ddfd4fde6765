"""Which column holds the time, in which unit, and its cells in ns."""

from __future__ import annotations

import re
import statistics
from dataclasses import dataclass
from datetime import datetime, timezone
from decimal import Decimal
from itertools import pairwise

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.recording import NS_PER_S, Warn, listing, seconds_text
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.header import select
from pasf_ros.recordings.tables.headings import TIME, Heading
from pasf_ros.recordings.tables.numbers import plain_number
from pasf_ros.recordings.tables.text import Table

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
_MAX_NS = 2**62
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
        try:
            cell = row[self.heading.index].strip()
            is_plain = self.mark != "," and cell.isascii() and cell.replace(".", "", 1).isdigit()
            number = cell if is_plain else plain_number(cell, self.mark)
            time = Decimal(number) * self.scale if number else _date_time(cell)
            if self.nanoseconds:
                time += Decimal(row[self.nanoseconds.index])
            if abs(time) >= _MAX_NS:
                return None
        except (IndexError, ValueError, ArithmeticError):
            return None
        time_ns = round(time)
        if number and self.scale == NS_PER_S and not self.nanoseconds:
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
    receive = [item for item in headings if item.label.lower() in _RECEIVE_TIMES and item != stamp]
    if not receive:
        return _clock(table, headings, stamp, settings.time_unit, warn), None
    receive_clock = _clock(table, headings, receive[0], "auto", warn)
    try:
        return _clock(table, headings, stamp, settings.time_unit, warn), receive_clock
    except RecordingError as error:
        warn(f"the receive time {receive[0].text!r} is used, because {error}")
        return receive_clock, None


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
    if words <= {"t", "time", "stamp", "timestamp", *_NS_PER_UNIT}:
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
        usual = statistics.median(steps)
        if set(steps) == {1} and heading.index == 0:  # Row numbers.
            continue
        if usual > 0 and sum(usual / 3 < step < 3 * usual for step in steps) > 0.8 * len(steps):
            return heading
        break
    raise RecordingError(
        f"no time column was found among {listing(item.text for item in headings)}; name it with "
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
        if item != heading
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
