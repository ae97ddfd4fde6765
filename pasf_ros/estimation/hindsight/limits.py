"""How far a residual usually strays at each place, with all passes in view."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.events.scatter import FIRST_PASSES, MARGIN, OUTLIER, sectors_for
from pasf_ros.estimation.hindsight.arrays import Floats, at_share
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import LIMIT_SCORE, Array

TYPICAL = 0.4
"""The share of the passes that must be free of events at a place for its scatter to be known."""

HABIT, MANY = 0.2, 16
"""Among so many passes, what this share of them does at a place is usual."""


class Sectors:
    """Sorts blocks at some ``times`` into the sectors of a program's passes."""

    def __init__(self, program: Program, times: Array, step: float) -> None:
        lineup = program.lineup
        moves, progress = lineup.at(times)
        self._moves = []
        for move in np.unique(moves).tolist():
            duration, blocks = lineup.durations[move], np.flatnonzero(moves == move)
            count = sectors_for(round(3 * duration / step), duration / program.beat)
            count = max(min(count, round(duration / step / 2)), 2)
            cells = (progress[blocks] * (count / duration)).astype(int)
            self._moves.append((blocks, cells, count, np.flatnonzero(np.diff(cells, prepend=-1))))

    def limits(self, residual: Floats, reach: int) -> Floats:
        """The size up to which each block's residual is usual within ``reach`` sectors of it."""
        sizes = np.abs(residual)
        usuals = [_usual(self._peaks(sizes, reach, *move)) for move in self._moves]
        known = np.concatenate(usuals)
        known = known[~np.isnan(known)]
        # Seven in ten values of white noise lie within about one standard deviation.
        base = LIMIT_SCORE * ranked(sizes, 0.7)
        if len(known):
            base = max(base, MARGIN * ranked(known, 0.3))
        stand_in = float(MARGIN * known.max() if len(known) else 2 * base)
        limits = np.empty_like(sizes)
        for (blocks, cells, count, _), usual in zip(self._moves, usuals):
            limits[blocks] = np.maximum(np.nan_to_num(MARGIN * usual, nan=stand_in), base)[
                cells % count
            ]
        return limits

    @staticmethod
    def _peaks(
        sizes: Floats,
        reach: int,
        blocks: np.ndarray,
        cells: np.ndarray,
        count: int,
        starts: np.ndarray,
    ) -> Floats:
        """Each pass's peak in each sector and those next to it; NaN where it never was."""
        peaks = np.full((cells[-1] // count + 1) * count + 2 * reach, np.nan, np.float32)
        peaks[cells[starts] + reach] = np.maximum.reduceat(sizes[blocks], starts)
        for _ in range(reach):
            peaks = np.fmax(np.fmax(peaks[:-2], peaks[2:]), peaks[1:-1])
        return peaks.reshape(-1, count)


def _usual(peaks: Floats) -> Floats:
    """The highest peak of each sector that is no event; NaN where there were too few passes."""
    ordered, count = np.sort(peaks, axis=0), np.count_nonzero(peaks == peaks, axis=0)
    typical = np.maximum(
        at_share(ordered, count, TYPICAL), (count >= MANY) * at_share(ordered, count, 1 - HABIT) / 2
    )
    believed = np.count_nonzero(ordered <= OUTLIER * typical, axis=0)
    usual = at_share(ordered, believed, 0.93) * (1 + 1 / count.clip(min=1))
    return np.where(count < FIRST_PASSES, np.nan, usual)
