"""How far each signal usually strays from its pattern, at each part of the cycle."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

MOST_SECTORS = 64
CYCLES_KEPT = 16

LIMIT_SCORE = 6.0
"""The score, in standard deviations, at which a value counts as outside the usual scatter."""

MARGIN = 2.2
"""From the usual peak in a sector, about 2.7 standard deviations of white noise, to the limit."""

LASTING = 4
"""Cycles in a row after which excess scatter is taken as the new normal."""


def sectors_for(bins: int) -> int:
    """How many parts a cycle of ``bins`` grid points is cut into."""
    return min(max(bins // 4, 2), MOST_SECTORS)


def _spread(values: Array, reach: int) -> Array:
    """The largest value within ``reach`` sectors, round the cycle."""
    return np.max([np.roll(values, shift, axis=0) for shift in range(-reach, reach + 1)], axis=0)


class Scatter:
    """Keeps, for each sector of the cycle, the peak residual of each of the last cycles.

    Peaks cover heavy tails and features narrower than a sector, which a variance misses. The
    second largest of them is used, so that one event does not blunt the limit.

    Attributes:
        peaks: Shape (cycles, sectors, 3, joints), newest last; −1 where there was no reading.
        limit: The residual that is no longer usual; shape (sectors, 3, joints).
        base: The limit in the quieter half of the cycle; shape (3, joints).
    """

    def __init__(self, bins: int, joints: int) -> None:
        self.sectors = sectors_for(bins)
        shape = (self.sectors, 3, joints)
        self.peaks = np.zeros((0, *shape))
        self.limit = np.full(shape, np.inf)
        self.base = np.full(shape[1:], np.inf)
        self._current = np.full(shape, np.nan)
        self._excesses = np.zeros(shape, dtype=int)

    def sector_of(self, phases: Array) -> np.ndarray:
        """The sector of each phase, given in cycles."""
        return np.floor(phases * self.sectors).astype(int) % self.sectors

    def begin(self, residuals: Array) -> None:
        """Start from whole cycles of residuals, shape (cycles, bins, 3, joints)."""
        starts = np.arange(self.sectors) * residuals.shape[1] // self.sectors
        self.peaks = np.maximum.reduceat(np.nan_to_num(np.abs(residuals), nan=-1.0), starts, axis=1)

    def note(self, phases: Array, residuals: Array) -> None:
        """Take in samples of the cycle under way."""
        sectors = self.sector_of(phases)
        starts = np.flatnonzero(np.diff(sectors, prepend=-1))
        peaks = np.fmax.reduceat(np.abs(residuals), starts, axis=0)
        self._current[sectors[starts]] = np.fmax(self._current[sectors[starts]], peaks)

    def close_cycle(self) -> None:
        """File the cycle under way, leaving out the parts that an event disturbed."""
        current, self._current = self._current, np.full_like(self._current, np.nan)
        self._excesses = np.where(current > self.limit, self._excesses + 1, 0)
        lasting = self._excesses >= LASTING
        event = ((current > 2 * self.limit) & ~lasting).any(axis=(1, 2))
        unusable = _spread(event, 1 + self.sectors // 32)[:, None, None] | np.isnan(current)
        newest = np.where(unusable, ranked(self.peaks, 0.5), np.minimum(current, 0.7 * self.limit))
        newest[lasting] = current[lasting]
        self.peaks = np.concatenate([self.peaks[1 - CYCLES_KEPT :], newest[None]])

    def slopes(self, cycle: Array) -> Array:
        """How much a ``cycle`` (points, 3, joints) changes per cycle, in or next to each sector."""
        edges = cycle[np.arange(self.sectors) * len(cycle) // self.sectors]
        return _spread(np.abs(np.roll(edges, -1, axis=0) - edges), 1) * self.sectors

    def set_limits(self, floor: Array, mistiming: Array) -> None:
        """Work out ``limit`` and ``base``, neither below ``floor`` (3, joints).

        ``mistiming`` is what a usual error of the phase amounts to in each sector.
        """
        cycles = len(self.peaks)
        rank = cycles - (1 if cycles < 8 else 2)
        # Few cycles have seldom shown the worst that is usual.
        usual = np.partition(self.peaks, rank, axis=0)[rank] * MARGIN * (1 + 2.5 / cycles)
        self.base = np.maximum(ranked(usual, 0.6), floor)
        # A signal that started late is not judged until it has a few cycles of its own.
        self.base[(self.peaks.max(axis=1) >= 0).sum(axis=0) < 3] = np.inf
        self.limit = np.maximum(np.maximum(_spread(usual, 1), self.base), mistiming)
