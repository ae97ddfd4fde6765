"""A channel of times, and its cells in ns."""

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
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import MAX_NS, NS_PER_S, Stamps, seconds_text, seconds_texts
from pasf_ros.recordings.tables.numbers import plain_number
from pasf_ros.recordings.tables.table import Block

_LONGEST_TEXT = 40
"""Characters of a time in s that are kept as they are spelt."""

_PLAIN = re.compile(r"(?:(?:\d{1,19}(?:\.\d{0,20})?)?\n)*", re.ASCII)
_DATE_TIME = re.compile(
    r"(?:(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}),?[T /_-])?"
    r"(?:(?P<hours>\d{1,4}):)?(?P<minutes>\d\d?):(?P<seconds>\d\d(?:[.,]\d+)?)"
    r"(?: ?(?P<half>[AP])M)?"
    r" ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minutes>\d\d))?",
    re.ASCII | re.IGNORECASE,
)


@dataclass(frozen=True)
class Clock:
    """A channel of times.

    Attributes:
        channels: The time; after it, the nanoseconds of one that is split as in ROS messages.
        scale: The ns in one of its units.
        is_received: Whether it is when a recorder got the values, and not their own stamp.
    """

    channels: tuple[Channel, ...]
    scale: int
    is_received: bool = False

    @property
    def mark(self) -> str:
        """The file's decimal mark."""
        return self.channels[0].rows.mark

    def check(self) -> None:
        """Refuse a channel whose cells are no times, run backwards, or were rounded away."""
        name, cells = repr(self.channels[0].name), self.channels[0].first_values()
        stamps_ns, texts = self.read_all(self.channels[0].rows.head)
        times = stamps_ns[texts != b"nan"].tolist()
        if 2 * len(times) < len(cells):
            raise RecordingError(
                f"{name} holds {cells[len(cells) // 2]!r}, which is neither a number in range nor "
                "a time such as 2024-05-01 12:00:00.25; see --time-column, --time-unit and --rate"
            )
        steps = [after - before for before, after in pairwise(times)]
        if sum(step < 0 for step in steps) > 0.75 * len(steps):
            raise RecordingError(f"{name} runs backwards; sort the rows by time, oldest first")
        if 2 * steps.count(0) > len(steps) and "e+" in cells[-1].lower() and times[-1]:
            raise RecordingError(
                f"{name} was rounded to {cells[-1]!r}, as spreadsheets do to long numbers; use the "
                "original file, or give the rows a second with --rate"
            )

    def read_all(self, block: Block) -> tuple[Stamps, NDArray[np.bytes_]]:
        """`read` for a block; 0 and "nan" for a row without a time."""
        columns = [block.cells(item.column) for item in self.channels]
        parts = [self._plain(cells, scale) for cells, scale in zip(columns, (self.scale, 1))]
        if any(part is None for part in parts):
            times = [time or (0, "nan") for time in map(self.read, *columns)]
            stamps, spellings = zip(*times)
            return np.array(stamps, np.int64), np.array(spellings, np.bytes_)
        cells = np.array(columns, np.bytes_)
        missing = (cells == b"").any(axis=0)
        stamps_ns = np.where(missing, 0, np.sum(np.array(parts), axis=0))
        texts = cells[0] if self._keeps_spelling else seconds_texts(stamps_ns)
        return stamps_ns, np.where(missing, b"nan", texts)

    @property
    def _keeps_spelling(self) -> bool:
        return self.scale == NS_PER_S and len(self.channels) == 1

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

    def read(self, cell: str, nanoseconds: str = "0") -> tuple[int, str] | None:
        """A cell's time in ns and as text in s, or None if it holds none."""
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


def rises_steadily(steps: Sequence[float]) -> bool:
    """Whether the steps between some numbers are like those of a time."""
    usual = statistics.median(steps)
    return usual > 0 and sum(usual / 3 < step < 3 * usual for step in steps) > 0.8 * len(steps)


def _date_time(cell: str) -> Decimal:
    """The ns in ``2024-05-01T12:00:00.25Z``, ``12:00:00.25`` or ``00:00.25``; UTC by default."""
    match = _DATE_TIME.fullmatch(cell.strip('"'))
    if not match:
        raise ValueError(cell)
    hours = int(match["hours"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == "P")
    minutes = 60 * hours + int(match["minutes"])
    if match["zone"]:
        minutes -= 60 * int(match["zone"]) + int(match["zone"][0] + match["zone_minutes"])
    seconds = 60 * minutes + Decimal(match["seconds"].replace(",", "."))
    if match["date"]:
        seconds += int(datetime(*_date(match["date"]), tzinfo=timezone.utc).timestamp())
    return seconds * NS_PER_S


def _date(text: str) -> tuple[int, int, int]:
    """Year, month and day. With dots the day comes first; 01/02/2024 could be either."""
    one, other, last = map(int, re.split(r"\D", text))
    if text[:4].isdigit():
        return one, other, last
    if "." not in text and max(one, other) <= 12 and one != other:
        raise ValueError(text)
    return (last, other, one) if "." in text or one > 12 else (last, one, other)
