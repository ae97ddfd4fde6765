"""A bounded choice of the recording's cycles, each on a grid of phases."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import Chunk, widened

BINS = 250
MAX_PLAIN_CYCLES = 40
MAX_EVENT_CYCLES = 12

_MIN_BINS = 4


@dataclass
class Cycle:
    """One sample of the whole estimate per phase bin; NaN in bins that got none.

    Attributes:
        phases: The phase of each bin's sample.
        values: Shape (bins, 3 signals, joints).
        score: That of its strongest event; 0 without one.
    """

    phases: Array
    values: Array
    score: float = 0.0


class Cycles:
    """Keeps evenly spread cycles of the latest pattern, and those with the strongest events."""

    def __init__(self) -> None:
        self._learnt_cycles = 0
        self._start_over()

    def _start_over(self) -> None:
        self.count = 0
        self._stride = 1
        self._plain: list[tuple[int, Cycle]] = []
        self._eventful: list[Cycle] = []
        self._current: Cycle | None = None
        self._last_phase = 0.0

    def add(self, chunk: Chunk) -> None:
        """Take in the locked samples of a chunk."""
        rows = np.flatnonzero(chunk.locked)
        if not rows.size:
            return
        estimates = [chunk.estimates[row] for row in rows.tolist()]
        learnt_cycles = [self._learnt_cycles, *(estimate.cycles for estimate in estimates)]
        self._learnt_cycles = learnt_cycles[-1]
        relearnt = np.flatnonzero(np.diff(learnt_cycles) < 0)
        if relearnt.size:  # A new pattern's phases do not line up with the old one's.
            self._start_over()
            rows, estimates = rows[relearnt[-1] :], estimates[relearnt[-1] :]
        phases = np.array([estimate.phase for estimate in estimates])
        wraps = np.flatnonzero(np.diff(phases, prepend=self._last_phase) < -0.5).tolist()
        self._last_phase = phases[-1]
        whole = chunk.periodic[rows] + chunk.aperiodic[rows]
        for index, (start, end) in enumerate(pairwise([0, *wraps, len(rows)])):
            if index:
                self._close()
            scores = [abs(event.score) for item in estimates[start:end] for event in item.events]
            self._fill(phases[start:end], whole[start:end], max(scores, default=0.0))

    def finish(self) -> list[Cycle]:
        """The cycles kept, those with events last, so that they are drawn on top."""
        self._close()
        return [cycle for _, cycle in self._plain] + self._eventful

    def _fill(self, phases: Array, values: Array, score: float) -> None:
        cycle = self._current or Cycle(np.full(BINS, np.nan), np.empty((BINS, 3, 0)))
        bins = np.clip((phases * BINS).astype(int), 0, BINS - 1)
        bins, first = np.unique(bins, return_index=True)
        cycle.values = widened(cycle.values, values.shape[-1])
        cycle.phases[bins], cycle.values[bins] = phases[first], values[first]
        cycle.score = max(cycle.score, score)
        self._current = cycle

    def _close(self) -> None:
        cycle, self._current = self._current, None
        if cycle is None or np.isfinite(cycle.phases).sum() < _MIN_BINS:
            return
        if cycle.score:
            ranked = sorted([*self._eventful, cycle], key=lambda item: item.score)
            self._eventful = ranked[-MAX_EVENT_CYCLES:]
        elif self.count % self._stride == 0:
            self._plain.append((self.count, cycle))
        if len(self._plain) > MAX_PLAIN_CYCLES:
            self._stride *= 2
            self._plain = [item for item in self._plain if item[0] % self._stride == 0]
        self.count += 1
