"""Looks for a cycle now and then, in windows of the past, a slice at a time."""

from __future__ import annotations

from collections.abc import Collection, Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.laps import LONGEST, travel
from pasf_ros.estimation.cycle.period import Cycle, find_cycle, repeats_exactly
from pasf_ros.estimation.cycle.repeats import FEWEST_CYCLES
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.cycle.window import FEWEST_POINTS, MOST_POINTS, read_window

WINDOWS = 0.4 * 1.4 ** np.arange(25)
"""Seconds of the past that are searched. For a period up to 300 s, some hold three cycles."""

HINTED_WINDOWS = np.array([2.35, 3.0, 3.8, 5.5, 8.5])
"""The same, in cycles, where the period is roughly known."""

GROWTH = 0.08
"""The share of a window that must be new before it is searched again."""

PATIENCE = 60.0
"""The longer nothing is found, the less a moment's delay matters. So a window is searched only as
often as one that reaches back to the start of the search, or by this many seconds."""

LONGER = 1.5
"""A cycle that takes this many times as long as a known loop is another, and not that loop."""

Search = Generator[None, None, Cycle | None]


@dataclass(frozen=True)
class Knowledge:
    """What is known of the cycle already, which limits what is looked for.

    Attributes:
        hint: The rough period that the user gave or the robot marks, or 0.
        since: The time before which the motion is explained; infinite while it still is.
        period: That of the loop which explains it, or 0. It may be only a part of the cycle.
        began: When the robot began that loop.
    """

    hint: float
    since: float = -np.inf
    period: float = 0.0
    began: float = 0.0


class CycleSearch:
    """Chooses the window that is most overdue."""

    def __init__(self, streams: Collection[Stream]) -> None:
        self._streams = streams
        self._searched = np.full(len(WINDOWS), -np.inf)
        self._widened = self.next_look = -np.inf

    def begin(self, time: float, interval: float, known: Knowledge) -> Search | None:
        """The search that is due, if one is."""
        oldest = min(stream.history.start for stream in self._streams)
        whole = time - max(known.began, oldest)
        cycles = whole / known.period if known.period else 0.0
        if (
            LONGER * FEWEST_CYCLES < cycles < MOST_POINTS / 4
            and time > self._widened + GROWTH * whole
        ):
            self._widened = time
            return self._search(time - whole, time, known, LONGER * known.period)
        unexplained = max(time - max(known.since, oldest), 0.0)
        lengths = HINTED_WINDOWS * known.hint if known.hint else WINDOWS
        # The first window that is too long is cut to all there is, since a cycle may begin with it.
        lengths = lengths[: lengths.searchsorted(unexplained) + 1].clip(max=unexplained)
        pauses = GROWTH * lengths.clip(min=max(min(unexplained, PATIENCE), WINDOWS[0]))
        due = self._searched[: len(lengths)] + pauses
        due[lengths < FEWEST_POINTS * interval] = np.inf
        choice = int(np.argmin(due))
        if due[choice] > time:
            self.next_look = min(due[choice], time + max(pauses[0], known.period / 4))
            return None
        self._searched[choice] = time
        return self._search(time - lengths[choice], time, known, 0.0)

    def _search(self, start: float, end: float, known: Knowledge, longer_than: float) -> Search:
        window = yield from read_window(list(self._streams), start, end)
        # Without laps to tell, a loop that holds could give way to any multiple of itself.
        if window is None or (known.since > end and travel(window)[0][-1] > LONGEST):
            return None
        yield
        if longer_than and (yield from repeats_exactly(window, known.period)):
            return None
        cycle = yield from find_cycle(window, known.hint)
        return cycle if cycle and cycle.shortest > longer_than else None
