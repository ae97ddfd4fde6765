"""The learnt periodic feed-forward.

The residual r is the effort that neither the model nor the feed-forward u explains. Each cycle,

    u ← u + γ·(Q(u + r) − u)

where γ is ``learning_rate`` and Q is a zero-phase low-pass filter. The cycle is cut into bins, and
each bin is updated shortly after it has passed, so no step costs much more than another.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import binom

from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array

MIN_BINS = 32
"""Fewer bins would not hold the filter, so a cycle with fewer samples is not learnt."""

_MAX_BINS = 16384
_BINS_PER_WAVE = 8
_BANDWIDTH_WITH_MODEL = 20.0
_BANDWIDTH_WITH_GUESS = 2.0

_PUSH_FACTOR = 3.0
"""A residual this many times the usual one at its phase is a push."""

_PUSH_FLOOR = 1e-3
"""The smallest push, as a share of the effort limit."""

_GUARD_SHARE = 0.1
"""Learning stays paused for this share of a cycle before a push is seen, and after it."""


def _low_pass() -> tuple[Array, Array]:
    """A binomial filter G, and 1 - (1 - G)³, which is far flatter and still never exceeds 1."""
    smooth = binom(8, np.arange(9)) / 2**8
    rest = np.eye(9)[4] - smooth
    return smooth, np.eye(25)[12] - np.convolve(np.convolve(rest, rest), rest)


_SMOOTH, _KERNEL = _low_pass()
_REACH = len(_KERNEL) // 2


@dataclass(frozen=True)
class LearningGrid:
    """How the cycle is cut up.

    Attributes:
        bins: In one cycle.
        width: Of a bin, in s.
        lead: From a command to the residual that shows its effect, in s.
    """

    bins: int
    width: float
    lead: float

    @classmethod
    def choose(cls, settings: ControllerSettings, sample_time: float) -> LearningGrid:
        """The grid for joint states that come every ``sample_time`` s."""
        bandwidth = settings.learning_bandwidth or (
            _BANDWIDTH_WITH_MODEL if settings.has_model else _BANDWIDTH_WITH_GUESS
        )
        wanted = max(_BINS_PER_WAVE * bandwidth * settings.period, MIN_BINS)
        bins = max(1, round(min(wanted, settings.period / sample_time, _MAX_BINS)))
        return cls(bins, settings.period / bins, settings.delay + sample_time / 2)

    def response(self, frequency: Array) -> tuple[Array, Array]:
        """The gain of Q, and that of averaging into bins and interpolating, at rad/s."""
        angle = frequency * self.width
        low_pass = np.cos(np.outer(angle, np.arange(-_REACH, _REACH + 1))) @ _KERNEL
        return np.where(angle < math.pi, low_pass, 0.0), np.sinc(angle / (2 * math.pi)) ** 3


class PushDetector:
    """Tells a residual that is new from one that came at the same phase in the cycles before.

    It looks through two filters: a quick one for a knock, and a slow one for a gentle push that
    the quick one would lose in the noise. Until it has watched one cycle, everything is new.
    """

    def __init__(self, bins: int, floor: Array, push_cycles: int) -> None:
        self._floor = floor
        self._filters = np.zeros((2, len(_KERNEL)))
        self._filters[0, -len(_SMOOTH) :], self._filters[1] = _SMOOTH, 1 / len(_KERNEL)
        self._residuals = np.zeros((len(_KERNEL), len(floor)))
        self._levels = np.zeros((bins, 2, len(floor)))
        self._usual: deque[Array] = deque(maxlen=push_cycles)
        self._threshold = np.full_like(self._levels, -1.0)
        self._index = 0

    def is_push(self, residual: Array) -> bool:
        """Judge the next bin's residual."""
        _shift_in(self._residuals, residual)
        level = self._levels[self._index] = np.abs(self._filters @ self._residuals)
        pushed = bool((level > self._threshold[self._index]).any())
        self._index += 1
        if self._index == len(self._levels):
            self._end_cycle()
        return pushed

    def _end_cycle(self) -> None:
        # Friction reverses a little earlier or later each cycle, so neighbouring bins count too.
        nearby = maximum_filter1d(self._levels, len(_KERNEL), axis=0, mode="wrap")
        self._usual.append(np.maximum(nearby, 3 * np.median(self._levels, axis=0)))
        self._threshold = np.maximum(_PUSH_FACTOR * np.minimum.reduce(self._usual), self._floor)
        self._index = 0


class LearntFeedforward:
    """An effort for each phase of the cycle, learnt from the residual.

    Args:
        start: The time in s from which it runs.
        initial: The effort at every phase to begin with.

    Attributes:
        rate: γ for each joint.
        limit: The largest effort that is learnt for each joint.
    """

    def __init__(
        self, settings: ControllerSettings, grid: LearningGrid, start: float, initial: Array
    ) -> None:
        self.grid = grid
        self.rate = settings.array("learning_rate")
        self.limit = np.array(settings.effort_limit)
        self._start = start
        self._pattern = np.tile(initial, (grid.bins, 1))
        self._detector = PushDetector(grid.bins, _PUSH_FLOOR * self.limit, settings.push_cycles)
        self._guard = min(int(_GUARD_SHARE * grid.bins), 4 * _REACH)
        self._disturbances = np.zeros((len(_KERNEL) + self._guard, len(initial)))
        self._bin = 0
        self._filled = 0.0
        self._sum = np.zeros(len(initial))
        self._paused_bins = 0
        self.pause()

    @property
    def active(self) -> bool:
        """Whether it learns at all."""
        return self.grid.bins >= MIN_BINS and bool(self.rate.any())

    @property
    def paused(self) -> bool:
        """Whether the bins that are passing now are left as they are."""
        return self._paused_bins > 0

    def pause(self) -> None:
        """Keep the residual of this moment, and of the moments around it, out of the pattern."""
        self._paused_bins = len(self._disturbances) + self._guard + 1

    def effort(self, time: float) -> Array:
        """The feed-forward at ``time`` s."""
        index, share = divmod((time - self._start) / self.grid.width - 0.5, 1.0)
        before = self._pattern[int(index) % self.grid.bins]
        return before + share * (self._pattern[int(index + 1) % self.grid.bins] - before)

    def observe(self, time: float, residual: Array) -> None:
        """Take the mean residual between the last call and ``time`` s."""
        if self.grid.bins < MIN_BINS:
            return
        end = (time - self._start - self.grid.lead) / self.grid.width
        while end >= self._bin + 1:
            self._close_bin(self._sum + (1.0 - self._filled) * residual)
            self._bin += 1
            self._filled, self._sum = 0.0, np.zeros(len(residual))
        share = end - self._bin - self._filled
        if share > 0:
            self._sum += share * residual
            self._filled += share

    def _close_bin(self, residual: Array) -> None:
        _shift_in(self._disturbances, self._pattern[self._bin % self.grid.bins] + residual)
        if self._detector.is_push(residual):
            self.pause()
        if self.paused:
            self._paused_bins -= 1
            return
        target = np.clip(_KERNEL @ self._disturbances[: len(_KERNEL)], -self.limit, self.limit)
        learnt = self._pattern[(self._bin - self._guard - _REACH) % self.grid.bins]
        learnt += self.rate * (target - learnt)


def _shift_in(rows: Array, row: Array) -> None:
    rows[:-1] = rows[1:]
    rows[-1] = row
