"""Which channel holds each signal's time, and in which unit."""

from __future__ import annotations

import re
import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.choosing import vocabulary as v
from pasf_ros.recordings.choosing.choice import Joint, Notes, Times, listed
from pasf_ros.recordings.choosing.flags import select
from pasf_ros.recordings.choosing.meaning import Meaning
from pasf_ros.recordings.recording import NS_PER_S
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.clock import Clock, rises_steadily
from pasf_ros.recordings.tables.numbers import plain_number
from pasf_ros.recordings.tables.table import Table

_ANY_TIME = {"t", "header", "data", "values", *v.TIME_WORDS, *v.NS_PER_UNIT}
_FIRST_FEW = 50
"""Cells that show whether a channel advances."""


class Timekeeper:
    """Finds the clock of any channel of a file."""

    def __init__(self, meanings: Sequence[Meaning], settings: ReadSettings, notes: Notes) -> None:
        self._meanings, self._settings, self._notes = meanings, settings, notes
        self._tables: dict[Table, list[Meaning]] = defaultdict(list)
        for item in meanings:
            self._tables[item.channel.rows].append(item)
        self._named: dict[Table, list[Meaning]] = {}
        self._clocks: dict[Meaning, Clock] = {}
        self._given: list[Meaning] = []
        if settings.time_column:
            self._given = select(notes.meanings, [settings.time_column], "--time-column")

    def of_rows(self, lead: Meaning) -> Times:
        """The times of the rows of the leading channel."""
        if self._settings.rate:
            return Times(rate=self._settings.rate)
        stamp = self._stamp(lead)
        if self._given and (len(self._given) > 1 or stamp is not self._given[0]):
            raise _ambiguous(self._given) if self._given[1:] else _apart(self._given[0], lead)
        if stamp is None:
            return Times(rate=self._stated_rate(lead))
        # From version 3.17 on, PlotJuggler calls its own time just that.
        is_export = stamp.topic and "header" in stamp.words
        labels = (*v.RECEIVE_TIMES, "time") if is_export else v.RECEIVE_TIMES
        receive = [
            item
            for item in self._tables[lead.channel.rows]
            if item.label.removeprefix(f"{item.topic}/").lower() in labels and item is not stamp
        ]
        if self._given or not receive:
            return Times(self._clock(stamp, self._settings.time_unit))
        receive_clock = self._clock(receive[0], "auto")
        try:
            clock = self._clock(stamp, self._settings.time_unit)
        except RecordingError as error:
            self._notes.warn(f"the receive time {receive[0].name!r} is used, because {error}")
            return Times(receive_clock)
        self._notes.taken[receive[0].channel] = "receive time", "stands in for a stamp of 0"
        return Times(clock, receive_clock)

    def own_clock(self, item: Meaning, lead: Meaning, times: Times) -> Clock | None:
        """The clock of a channel, or None if it has none that tells it from the ``lead``'s rows."""
        is_beside = item.channel.table is lead.channel.table
        if not times.clock or is_beside and self._given:
            return None
        stamp = self._stamp(item)
        if stamp is None or stamp is self._stamp(lead):
            return None
        if is_beside and stamp.channel.first_cells() == times.clock.channels[0].first_cells():
            self._notes.leave([stamp], "the same as the time that is read")
            return None
        return self._clock(stamp, self._settings.time_unit)

    def has_time(self, item: Meaning) -> bool:
        """Whether anything in a channel's table could be its time."""
        return bool(self._candidates(item.channel.rows))

    def _stamp(self, signal: Meaning) -> Meaning | None:
        found = self._candidates(signal.channel.rows)
        if len(found) < 2:
            return next(iter(found), None)
        ranks = {item: _rank(item, signal) for item in found}
        least = min(ranks.values())
        first, *others = (item for item, rank in ranks.items() if rank == least)
        # Some scopes put a time of the same name before each value.
        if len({re.sub(r"[\W\d]", "", item.label) for item in (first, *others)}) == 1:
            before = [item for item in others if item.channel.column < signal.channel.column]
            return before[-1] if before else first
        if any(item.channel.first_cells() != first.channel.first_cells() for item in others):
            raise _ambiguous([first, *others])
        return first

    def _candidates(self, table: Table) -> list[Meaning]:
        if table not in self._named:
            own = self._tables[table]
            found = [item for item in self._given if item.channel.table is table]
            named = [item for item in own if item.kind == v.TIME]
            named = [item for item in named if v.NANOSECONDS.isdisjoint(item.words)] or named
            named = [item for item in named if item.channel.first_values()] or named
            # A stamp that stands still is known for what it is; any other such is a duration.
            named = [item for item in named if "header" in item.words or _advances(item)] or [
                item for item in named if not item.hinted
            ]
            self._named[table] = found or named or _rising(own[:2])
        return self._named[table]

    def _stated_rate(self, lead: Meaning) -> float:
        """The rows a second that a single number in the file gives, such as ``dt`` or ``fps``."""
        rates = {}
        for item in self._meanings:
            name = "".join(word for word in item.words[-2:] if word not in v.OF_SAMPLING)
            words = {name, *item.words[-1:]}
            if words & (v.RATES | v.STEPS) and len(item.channel.rows.head) == 1:
                seconds = v.NS_PER_UNIT.get(item.unit, NS_PER_S) / NS_PER_S
                for value in filter(None, _values(item)):
                    rates[item] = value if words & v.RATES else 1 / (value * seconds)
        limits = ReadSettings.declared()["rate"]
        if len({round(rate, 3) for rate in rates.values()}) == 1:
            item, rate = next(iter(rates.items()))
            if limits.minimum <= rate <= limits.maximum:
                self._notes.warn(f"it has no time, so {item.name!r} gives {rate:g} rows a second")
                self._notes.taken[item.channel] = "rate", "no channel holds the time"
                return rate
        raise RecordingError(
            f"no time column was found for {lead.channel.array or lead.name!r}; name it with "
            "--time-column, or give the rows a second with --rate"
        )

    def _clock(self, time: Meaning, unit: str) -> Clock:
        if time in self._clocks:
            return self._clocks[time]
        partners = [
            item.channel
            for item in self._tables[time.channel.rows]
            if item is not time
            and item.words[:-1] == time.words[:-1]
            and v.NANOSECONDS.intersection(item.words[-1:])
        ]
        is_received = time.label.rpartition("/")[2].lower() in v.RECEIVE_TIMES
        if partners and v.SECONDS.intersection(time.words[-1:]):
            clock = Clock((time.channel, partners[0]), NS_PER_S)
        else:
            scale = v.NS_PER_UNIT.get(unit) or _scale(time, self._notes)
            clock = Clock((time.channel,), scale, is_received)
        clock.check()
        reason = "named as a time" if time.kind == v.TIME else "comes first, and rises steadily"
        for channel in clock.channels:
            self._notes.taken[channel] = "time", "--time-column" if time in self._given else reason
        self._clocks[time] = clock
        return clock


def with_own_clocks(joints: list[Joint], keeper: Timekeeper, times: Times) -> Times:
    """The times, with those of the channels that are not read in the first joint's rows."""
    lead, own = joints[0].leading, {}
    for joint in joints:
        for item in joint.signals.values():
            is_beside = item.channel.table is lead.channel.table
            clock = keeper.own_clock(item, lead, times)
            if not clock and is_beside and _lies_between(item, joint.leading):
                clock = times.clock
            if clock:
                own[item.channel] = clock
            elif not is_beside:
                raise RecordingError(
                    f"{item.name!r} has other rows than {lead.name!r}, and no time to match them by"
                )
    return replace(times, own=own)


def _lies_between(item: Meaning, leading: Meaning) -> bool:
    """Whether most of a signal's readings stand in rows without the joint's leading one."""
    if item is leading or item.channel.array or item.channel.table is not leading.channel.table:
        return False
    if all(cells := leading.channel.first_cells()):
        return False
    beside = [
        bool(one.strip()) for one, own in zip(cells, item.channel.first_cells()) if own.strip()
    ]
    return 2 * sum(beside) < len(beside) and any(cells)


def _rank(time: Meaning, signal: Meaning) -> tuple[int, ...]:
    """How well a time goes with a signal; the lowest is taken."""
    own = set(time.words) - _ANY_TIME
    fits = own <= set(signal.words)
    return (
        bool(time.topic) and time.topic != signal.topic,
        not {"header", "stamp"} <= set(time.words),
        time.hinted,
        -len(own) if fits else 1 if own & v.WITH_STATES else 2,
        time.label.lower() not in ("time", *v.RECEIVE_TIMES),
    )


def _values(item: Meaning) -> list[float]:
    """The first numbers of a channel, in its own unit."""
    numbers = (plain_number(cell, item.channel.rows.mark) for cell in item.channel.first_values())
    return [float(number) for number in numbers if number]


def _steps(item: Meaning, most: int | None = None) -> list[int]:
    """Between the first cells of a channel of numbers or dates, in parts of a billion."""
    clock = Clock((item.channel,), 1)
    cells = item.channel.first_values()[:most]
    numbers = [plain_number(cell, item.channel.rows.mark) for cell in cells]
    if all(numbers):
        values: list = [float(number or 0) * NS_PER_S for number in numbers]
    else:
        values = [time[0] for cell in cells if (time := clock.read(cell))]
    return [after - before for before, after in pairwise(values)]


def _advances(item: Meaning) -> bool:
    steps = _steps(item, _FIRST_FEW)
    return sum(step > 0 for step in steps) > 3 * sum(step < 0 for step in steps)


def _rising(first: list[Meaning]) -> list[Meaning]:
    """The time where no name says it: the first column, if it rises at a steady pace."""
    for item in first:
        steps = [] if item.kind and item.kind != v.JOINT_NAME else _steps(item)
        if set(steps) != {NS_PER_S} or item is not first[0]:  # Else, row numbers.
            return [item] if steps and rises_steadily(steps) else []
    return []


def _ambiguous(candidates: list[Meaning]) -> RecordingError:
    return RecordingError(
        f"it has several time columns; pick one of {listed(candidates)} with --time-column"
    )


def _apart(time: Meaning, lead: Meaning) -> RecordingError:
    return RecordingError(f"--time-column {time.name!r} has other rows than {lead.name!r}")


def _scale(time: Meaning, notes: Notes) -> int:
    """The ns in a channel's unit: as the file says, or as only a date of our times can be."""
    values = _values(time)
    if not values:
        return NS_PER_S
    if time.unit:
        if time.unit not in v.NS_PER_UNIT:
            raise RecordingError(f"the unit of {time.name!r} is unknown; give --time-unit")
        return v.NS_PER_UNIT[time.unit]
    if time.label.lower() in ("%time", "field.header.stamp"):
        return 1
    for scale in (1, 10**3, 10**6, NS_PER_S):
        if 1e18 < statistics.median(values) * scale < 4e18:
            return scale
    steps = [after - before for before, after in pairwise(values) if after > before]
    if steps and statistics.median(steps) >= 1:
        doubt = f"{time.name!r} gives no unit and advances by {statistics.median(steps):g} a row"
        if time.label.lower() != "time":
            raise RecordingError(f"{doubt}; give --time-unit s, ms, us or ns, or else --rate")
        notes.warn(f"{doubt}; it was read as seconds, which --time-unit changes")
    return NS_PER_S
