"""Keeps a push out of what is learnt."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d

from pasf_ros.control.learning.kernel import KERNEL, SMOOTH, shift_in, slices
from pasf_ros.estimation.results import Array

_PUSH_FACTOR = 3.0
"""A residual this many times the usual one at its phase is a push."""

_ANYTHING = 1e12
"""What counts as usual far from any phase that has been seen."""


class PushDetector:
    """Tells a residual that is new from one that came at the same phase in the cycles before.

    It looks through two filters: a quick one for a knock, and a slow one for a gentle push that
    the quick one would lose in the noise. Until it has watched one cycle, everything is new.
    """

    def __init__(self, bins: int, floor: Array, push_cycles: int) -> None:
        self._watched = np.flatnonzero(np.isfinite(floor))
        self._floor = floor[self._watched]
        self._filters = np.zeros((2, len(KERNEL)))
        self._filters[0, -len(SMOOTH) :], self._filters[1] = SMOOTH, 1 / len(KERNEL)
        self._residuals = np.zeros((len(KERNEL), len(self._floor)))
        self._levels = np.zeros((bins, 2, len(self._floor)))
        self._seen = np.zeros(bins, dtype=bool)
        self._usual: list[Array] = []
        self._push_cycles = push_cycles
        self.threshold = np.full_like(self._levels, -1.0)

    def is_push(self, index: int, residual: Array) -> bool:
        """Judge the residual of the next bin, which is number ``index`` of its cycle."""
        shift_in(self._residuals, residual[self._watched])
        self._seen[index] = True
        level = self._levels[index] = np.abs(self._filters.dot(self._residuals))
        return bool(np.count_nonzero(level > self.threshold[index]))

    def interrupt(self) -> None:
        """The next bin does not follow on from the last."""
        self._residuals[:] = 0.0

    def review(self) -> Iterator[None]:
        """Take the cycle that has just ended as usual, a slice at a time."""
        bins, _, channels = self._levels.shape
        self._usual = [np.empty_like(self._levels), *self._usual[: self._push_cycles - 1]]
        unseen = ~maximum_filter1d(self._seen, len(SMOOTH), mode="wrap")
        middle = bins - (np.count_nonzero(self._seen) + 1) // 2
        for part in slices(2 * bins, channels):
            yield
            levels = self._levels[..., part]
            # Friction reverses a little earlier or later each cycle, so neighbours count too.
            nearby = maximum_filter1d(levels, len(KERNEL), axis=0, mode="wrap")
            median = np.partition(levels, middle % bins, axis=0)[middle % bins]
            self._usual[0][..., part] = np.maximum(nearby, 3 * median)
            self._usual[0][unseen, :, part] = _ANYTHING
            usual = np.minimum.reduce([each[..., part] for each in self._usual])
            self.threshold[..., part] = np.maximum(_PUSH_FACTOR * usual, self._floor[part])
