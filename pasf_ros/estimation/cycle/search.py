"""Looks for a cycle now and then, in windows of the past, a slice at a time."""

from __future__ import annotations

from collections.abc import Collection, Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.period import Cycle, find_cycle, find_longer_cycle
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.cycle.window import FEWEST_POINTS, MOST_POINTS, read_window

WINDOWS = 0.4 * 1.25 ** np.arange(37)
"""Seconds of the past that are searched. For a period up to 300 s, some hold three cycles."""

HINTED_WINDOWS = np.array([2.35, 3.0, 3.8, 5.5, 8.5])
"""The same, in cycles, where the period is roughly known."""

GROWTH = 0.1
"""The share of a window that must be new before it is searched again."""

TWICE, YOUNG = 4.5, 14.0
"""Cycles of a loop between which it may turn out to be half or a third of the true one. One with
branches is tried from the second on: fewer laps could be in a regular order by chance."""

Search = Generator[None, None, Cycle | None]


@dataclass(frozen=True)
class Knowledge:
    """What is known of the cycle already, which limits what is looked for.

    Attributes:
        hint: The rough period that the user gave or the robot marks, or 0.
        since: The time before which the motion is explained, or, with ``period``, another's.
        period: That of the loop which the robot has followed ``since``, or 0. Only a longer cycle
            is looked for then, of which that loop is a part.
        branches: Whether that loop has any.
    """

    hint: float
    since: float = -np.inf
    period: float = 0.0
    branches: bool = False


class CycleSearch:
    """Chooses the window that is most overdue."""

    def __init__(self, streams: Collection[Stream]) -> None:
        self._streams = streams
        self._searched = np.full(len(WINDOWS), -np.inf)
        self._widened = self.next_look = -np.inf

    def begin(self, time: float, interval: float, known: Knowledge) -> Search | None:
        """The search that is due, if one is."""
        oldest = min(stream.history.start for stream in self._streams)
        if known.period:
            start = max(known.since, oldest)
            cycles = (time - start) / known.period
            least, most = (YOUNG, MOST_POINTS / 4) if known.branches else (TWICE, YOUNG)
            self.next_look = time + 0.25 * known.period
            if least < cycles < most and time - self._widened > GROWTH * (time - start):
                self._widened = time
                return self._search(start, time, known)
            return None
        lengths = HINTED_WINDOWS * known.hint if known.hint else WINDOWS
        usable = (time - lengths > max(known.since, oldest)) & (lengths >= FEWEST_POINTS * interval)
        searched = self._searched[: len(lengths)]
        overdue = np.where(usable, (time - searched) / (GROWTH * lengths), 0.0)
        choice = int(np.argmax(overdue))
        if overdue[choice] < 1:
            self.next_look = time + 0.05 * lengths[0]
            return None
        searched[choice] = time
        return self._search(time - lengths[choice], time, known)

    def _search(self, start: float, end: float, known: Knowledge) -> Search:
        window = read_window(list(self._streams), start, end)
        if window is None:
            return None
        yield
        if known.period:
            return (yield from find_longer_cycle(window, known.period))
        return (yield from find_cycle(window, known.hint))
