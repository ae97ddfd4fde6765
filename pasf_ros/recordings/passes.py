"""Cut a separation into passes through the cycle, by the phase that it published."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import Chunk, widened

BINS = 400
GRID = (np.arange(BINS) + 0.5) / BINS
"""The phases at which passes are compared."""

_MIN_BINS = 4

_LEAP = 0.2
"""Cycles. A phase that moves further from one sample to the next was set anew."""


@dataclass(frozen=True)
class Pass:
    """One cycle, or the part of one that was followed: the means in each phase bin with samples.

    Attributes:
        start: In elapsed seconds, as are ``end`` and ``times``.
        complete: Whether it was followed from phase 0 to 1 without a break.
        pattern: Counts up whenever a new cycle is learnt, whose phases mean other places.
        interval: The mean seconds between its samples.
        periodic: Shape (bins, 3 signals, joints); ``aperiodic`` likewise.
        score: That of its strongest event; 0 without one.
    """

    start: float
    end: float
    complete: bool
    pattern: int
    interval: float
    phases: Array
    times: Array
    periodic: Array
    aperiodic: Array
    score: float

    @property
    def whole(self) -> Array:
        """Both parts together."""
        return self.periodic + self.aperiodic

    def on_grid(self, values: Array) -> Array:
        """Values of its bins, interpolated to `GRID`."""
        place = np.interp(GRID, self.phases, np.arange(len(self.phases)))
        below = np.minimum(place.astype(int), len(self.phases) - 2)
        share = (place - below).reshape(-1, *[1] * (values.ndim - 1))
        return values[below] + share * (values[below + 1] - values[below])


class PassCutter:
    """Takes chunks, and gives each pass once it has ended."""

    def __init__(self) -> None:
        self._pattern = 0
        self._cycles = 0
        self._current: _Sums | None = None
        self._time = self._phase = 0.0
        self._turns = 0.0

    def add(self, chunk: Chunk) -> Iterator[Pass]:
        """The passes that end within the next chunk."""
        if not len(chunk.answered):
            return
        steps = (np.diff(chunk.phase, prepend=self._phase) + 0.5) % 1 - 0.5
        relearnt = np.diff(chunk.cycles, prepend=self._cycles) < 0
        locked = chunk.locked
        changes = np.diff(locked, prepend=self._current is not None)
        breaks = changes | relearnt | locked & (np.abs(steps) > _LEAP)
        for start, end in pairwise(sorted({0, *np.flatnonzero(breaks).tolist(), len(locked)})):
            if breaks[start]:
                yield from self.finish()
                self._pattern += int(relearnt[start])
            if locked[start]:
                yield from self._follow(chunk, start, steps[start:end])
        self._phase, self._cycles = chunk.phase[-1], chunk.cycles[-1]

    def finish(self) -> Iterator[Pass]:
        """The pass that is under way, as far as it got."""
        current, self._current = self._current, None
        if current is not None:
            yield from current.close(self._time, False, self._pattern)

    def _follow(self, chunk: Chunk, first: int, steps: Array) -> Iterator[Pass]:
        """An unbroken run of locked answers. ``turns`` counts from the current pass's phase 0."""
        times = chunk.elapsed[first : first + len(steps)]
        if self._current is None:
            self._current = _Sums(times[0], from_zero=False)
            self._time, self._turns = times[0], chunk.phase[first] - steps[0]
        turns = self._turns + np.cumsum(steps)
        # A phase that flickers about its wrap must not end several passes.
        numbers = np.maximum.accumulate(np.maximum(turns, 0.0)).astype(int)
        wraps = np.flatnonzero(np.diff(numbers, prepend=0)).tolist()
        for number, (start, end) in enumerate(pairwise([0, *wraps, len(turns)])):
            if number:
                before = (
                    (turns[start - 1], times[start - 1]) if start else (self._turns, self._time)
                )
                wrap = np.interp(number, [before[0], turns[start]], [before[1], times[start]])
                yield from self._current.close(float(wrap), True, self._pattern)
                self._current = _Sums(float(wrap), from_zero=True)
            if end > start:
                self._current.add(chunk, first + start, turns[start:end] - number)
        self._time, self._turns = times[-1], turns[-1] - len(wraps)


class _Sums:
    def __init__(self, start: float, from_zero: bool) -> None:
        self._start, self._from_zero = start, from_zero
        self._places = np.zeros((BINS, 3))  # samples, phases, times
        self._parts = np.zeros((BINS, 2, 3, 0))
        self._score = 0.0

    def add(self, chunk: Chunk, first: int, phases: Array) -> None:
        rows = slice(first, first + len(phases))
        phases = np.clip(phases, 0.0, 1.0)
        bins = np.minimum((np.maximum.accumulate(phases) * BINS).astype(int), BINS - 1)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        places = np.column_stack([np.ones(len(phases)), phases, chunk.elapsed[rows]])
        self._places[bins[starts]] += np.add.reduceat(places, starts)
        fill = np.nan if self._parts.size else 0.0
        self._parts = widened(self._parts, len(chunk.names), fill)
        for index, part in enumerate((chunk.periodic, chunk.aperiodic)):
            self._parts[bins[starts], index] += np.add.reduceat(part[rows], starts)
        scores = [abs(event.score) for at, event in chunk.events if rows.start <= at < rows.stop]
        self._score = max([self._score, *scores])

    def close(self, end: float, at_wrap: bool, pattern: int) -> Iterator[Pass]:
        filled = np.flatnonzero(self._places[:, 0])
        if len(filled) < _MIN_BINS:
            return
        counts, phases, times = self._places[filled].T
        parts = self._parts[filled] / counts[:, None, None, None]
        yield Pass(
            start=float(self._start),
            end=float(end),
            complete=self._from_zero and at_wrap,
            pattern=pattern,
            interval=(end - self._start) / counts.sum(),
            phases=np.maximum.accumulate(phases / counts),
            times=times / counts,
            periodic=parts[:, 0],
            aperiodic=parts[:, 1],
            score=self._score,
        )
