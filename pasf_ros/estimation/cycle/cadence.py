"""The period: how long the robot typically takes from one cycle's start to the next."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

CYCLES_AVERAGED = 64

ODD = 6.0
"""Standard deviations by which a cycle time differs when it is a one-off, or the first of many."""

EXACT = 2e-5
"""The least relative scatter of the cycle time that is assumed."""

OUTVOTING = 8
"""Cycles among which one pause does not show in the scatter."""

FORGETS_GIVEN = 5
"""Timed cycles that are more exact than the search which found the period."""

BACKWARDS = 0.1
"""From a rest, which can be cut short, a jump back by more cycles than this is one ahead."""

SHORT_CUT = 0.3
"""The same from a move: the robot has left out the rest of the loop, and begins again."""


class Cadence:
    """Times the cycles by the clock alone, so that no error of the pattern can build up in it.

    Attributes:
        period: In s, with the usual waits and without a one-off pause.
        wavering: The standard deviation of the last cycle times, in s; 0 until there are enough.
    """

    def __init__(self, period: float, cycles: int = 2) -> None:
        """``period`` counts as the mean of that many ``cycles``."""
        self.period, self.wavering = period, 0.0
        self._durations = deque([period] * cycles, maxlen=CYCLES_AVERAGED)
        self._changes = deque([0.0] * (cycles > 1), maxlen=CYCLES_AVERAGED)
        self._odd: list[float] = []
        self._rested, self._given, self._timed = False, cycles, 0
        self.interrupt()

    def interrupt(self) -> None:
        """The robot was out of sight, so the cycle under way cannot be timed."""
        self._time = self._phase = self._began = math.nan

    def note(self, time: float, phase: float, rests: bool) -> None:
        """The robot is at ``phase`` now."""
        before, self._time, earlier = self._time, time, self._phase
        back, self._rested = BACKWARDS if self._rested else SHORT_CUT, rests
        if math.isnan(earlier):
            self._phase = phase % 1
            return
        self._phase += (phase - earlier + back) % 1 - back
        if self._phase >= 1:
            began = before + (time - before) * (1 - earlier) / (self._phase - earlier)
            if not math.isnan(self._began):
                self._take(began - self._began)
            self._phase, self._began = self._phase - 1, began

    def _take(self, duration: float) -> None:
        changes, last = self._changes, (self._odd or self._durations)[-1]
        odd = bool(changes) and abs(duration - self._durations[-1]) > ODD * self._scatter(32)
        changes.append((duration - last) ** 2 / 2)
        self.wavering = self._scatter(2 * OUTVOTING) * (len(changes) >= OUTVOTING)
        if odd and len(self._odd) < 2:
            self._odd.append(duration)
            return
        # Three odd cycles in a row are the new normal. The first may be half of each.
        self._durations.extend([*(self._odd[1:] if odd else ()), duration])
        self._odd, self._timed = [], self._timed + 1
        if self._timed == len(self._durations) - self._given == FORGETS_GIVEN:
            self._durations = deque(list(self._durations)[self._given :], maxlen=CYCLES_AVERAGED)
        durations = np.array(self._durations)
        # The mean reaches back only as far as the cycle time has stayed the same.
        for count in (2, 8, 20):
            newest, older = durations[-count:], durations[:-count]
            doubt = self._scatter(max(4 * count, 32)) / math.sqrt(count)
            if len(older) and abs(newest.mean() - older.mean()) > ODD * doubt:
                durations = newest
                self._durations = deque(newest, maxlen=CYCLES_AVERAGED)
                break
        # These weights give the slope of the straight line through the cycles' start times.
        rank = np.arange(1, len(durations) + 1)
        self.period = float(np.average(durations, weights=rank * rank[::-1]))

    def _scatter(self, cycles: int) -> float:
        """The standard deviation of the last cycle times, blind to drift and to a few odd ones."""
        changes = sorted(list(self._changes)[-cycles:])
        return max(math.sqrt(changes[round(0.7 * (len(changes) - 1))]), EXACT * self.period)
