"""Watches for what no model foresaw: a correction that grows.

It does not know the cause, or the unit of what it watches. Sizes are shares of a full scale.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.learning.kernel import slices
from pasf_ros.control.learning.pattern import LearntPattern
from pasf_ros.control.safety.shaking import Vibration
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_BANDS = 16
"""The residual is judged in this many bands, since a small growth hides in a falling total."""

_FLOOR = 1e-3
"""A band with a smaller RMS does no harm."""

_PROMINENCE = 3.0
"""One under this many times its channel's median band is noise, which fills all bands alike."""

_NOISE_CYCLES = 8
"""That median is a mean over about so many cycles."""

_GOOD = 1.5
"""A pattern is good while its worst band is within this factor of the best that it has been."""

_RISE = 1.1
"""A band that passes its highest level by this factor has risen."""

_FALL = 0.6
"""One that drops to this share of its highest level is not growing."""

_RISES = 3
"""So many rises are growth. A new load gives two: a part of a cycle, then a whole one."""

_GROWN = 2.0
"""Growth has raised a band by this factor, for two cycles running. Chance and one lost message
make rises too, but not that."""

_LEARNT_SHARE = 0.1
"""Growth is the learning's doing if the pattern has changed by this share of it. A push is not."""

_CLEARANCE = 2.5
"""A vibration this many times the bandwidth is all but left out of the learning."""

_STALLED_CYCLES = 8
"""Cycles running, each paused for the most part, after which the user is told."""


class GrowthGuard:
    """Takes a pattern back to its last good state when its residual grows from cycle to cycle.

    It also lowers the pattern's bandwidth or, where that is at its lowest, stops the learning.

    Args:
        names: Each channel's joint.
        scale: Each channel's full scale; inf for one that is not watched.
    """

    def __init__(
        self, pattern: LearntPattern, names: Sequence[str], scale: Array, reporter: Reporter
    ) -> None:
        self._pattern, self._names, self._scale, self._reporter = pattern, names, scale, reporter
        self._retreat = self._stall = ""
        self._cycles = 0
        self._review: Iterator[None]
        self._begin()

    @property
    def warning(self) -> str:
        """What it has done, or what keeps the pattern from being learnt; else empty."""
        return self._retreat or self._stall

    def step(self, excused: bool = False) -> None:
        """Call it after each `observe`. ``excused``: the learning is paused for a known reason."""
        pattern = self._pattern
        if pattern.values is not self._values:
            self._begin()
        if excused:
            self._stalled = 0
        if pattern.cycles != self._cycles and not pattern.stopped:
            self._cycles, self._review = pattern.cycles, self._review_cycle()
        next(self._review, None)

    def retreat(self, vibration: Vibration) -> bool:
        """Undo the learning that may have caused ``vibration``; False if there is none."""
        pattern = self._pattern
        in_reach = vibration.frequency < pattern.grid.bins / (2 * pattern.grid.period) + 1e-9
        if pattern.stopped or not (self._has_learnt and in_reach):
            return False
        grid = pattern.grid.narrowed(
            min(pattern.grid.bandwidth / 2, vibration.frequency / _CLEARANCE)
        )
        pattern.stopped = grid.bins == pattern.grid.bins
        outcome = "has stopped" if pattern.stopped else f"goes on up to {grid.bandwidth:.2g} Hz"
        self._retreat = (
            f"a vibration of '{self._names[vibration.channel]}' at {vibration.frequency:.3g} Hz "
            f"grew, so learning went back to its last good pattern and {outcome}"
        )
        advice = "Check delay and the inertia, and keep learning_bandwidth below the resonance."
        self._reporter.tell("growth", f"Guard: {self._retreat}. {advice}", warning=True)
        pattern.replace(self._good, grid)
        self._begin()
        return True

    def _begin(self) -> None:
        self._values = self._pattern.values
        self._good = self._values.copy()
        self._has_learnt, self._best = False, math.inf
        self._cycles = self._stalled = 0
        self._review = iter(())
        # The mean is left out: it grows whenever friction holds a joint still.
        harmonics = len(self._values) // 2 + 1
        self._edges = np.unique(np.linspace(1, harmonics, _BANDS, endpoint=False).astype(int))
        self._highest = np.full((len(self._edges), len(self._scale)), np.inf)
        self._base, self._last = self._highest.copy(), np.zeros(self._highest.shape)
        self._least_total = np.full(len(self._scale), np.inf)
        self._noise = np.zeros(len(self._scale))
        self._rises = np.zeros(self._highest.shape, dtype=int)

    def _levels(self, rows: Array, part: NDArray[np.intp]) -> Array:
        """The RMS in each band, of the channels ``part``."""
        power = np.abs(np.fft.rfft(rows, axis=0)) ** 2
        return np.sqrt(2 * np.add.reduceat(power, self._edges)) / (len(rows) * self._scale[part])

    def _review_cycle(self) -> Iterator[None]:
        pattern = self._pattern
        self._has_learnt |= pattern.learnt_share > 0 and bool(pattern.rate.any())
        self._note_stall()
        levels = np.zeros_like(self._highest)
        watched = np.flatnonzero(np.isfinite(self._scale))
        for each in slices(pattern.grid.bins, len(watched)):
            yield
            part = watched[each]
            levels[:, part] = self._levels(pattern.residuals[:, part], part)
        yield
        median = np.sort(levels, axis=0)[len(levels) // 2]
        self._noise += (median - self._noise) * max(1 / self._cycles, 1 / _NOISE_CYCLES)
        noise = np.maximum(_PROMINENCE * self._noise, _FLOOR)
        risen = levels > np.maximum(_RISE * self._highest, noise)
        fallen = ~risen & (levels < np.maximum(_FALL * self._highest, noise))
        self._rises = np.where(fallen, 0, self._rises + risen)
        self._base = np.where(self._rises == 0, levels, self._base)
        lasting, self._last = np.minimum(levels, self._last) > _GROWN * self._base, levels
        self._highest = np.where(risen | fallen, levels, self._highest)
        # A band also rises where learning moves what is left, but the total then falls.
        total = np.linalg.norm(levels, axis=0)
        self._least_total = np.minimum(self._least_total, total)
        grown = risen & lasting & (self._rises >= _RISES) & (total > _RISE * self._least_total)
        self._best = min(self._best, float(levels.max()))
        if levels.max() <= _GOOD * self._best and self._rises.max() < _RISES - 1:
            self._good = pattern.values.copy()
        for band, channel in np.argwhere(grown).tolist():
            yield
            part = np.array([channel])
            change = self._levels(pattern.values[:, part] - self._good[:, part], part)[band, 0]
            if change > _LEARNT_SHARE * levels[band, channel] and self.retreat(self._peak(channel)):
                return

    def _peak(self, channel: int) -> Vibration:
        """The strongest harmonic in the bands of ``channel`` that have grown."""
        size = np.abs(np.fft.rfft(self._pattern.residuals[:, channel]))
        band = np.searchsorted(self._edges, np.arange(len(size)), side="right") - 1
        size[(band < 0) | (self._rises[band, channel] < _RISES)] = 0.0
        return Vibration(channel, int(size.argmax()) / self._pattern.grid.period)

    def _note_stall(self) -> None:
        self._stalled = self._stalled + 1 if self._pattern.learnt_share < 0.5 else 0
        if not self._stalled:
            self._stall = ""
        elif self._stalled == _STALLED_CYCLES:
            self._stall = (
                "learning is paused for most of each cycle: the command is at its limit, or the "
                "load does not repeat with period"
            )
            self._reporter.tell("stalled", f"Guard: {self._stall}.", warning=True)
