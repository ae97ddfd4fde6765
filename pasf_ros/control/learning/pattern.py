"""A correction for each phase of the cycle, learnt from what it leaves over.

The residual r is what the pattern u does not explain yet. Each cycle,

    u ← u + γ·(Q(u + r) − u)

where γ is the rate and Q is a zero-phase low-pass filter. The cycle is cut into bins, and each bin
is updated shortly after it has passed, so no step costs much more than another. The channels may
have any unit.

A move that does not follow itself is a cycle too, of which each pass skips the end.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.learning.kernel import KERNEL, REACH, SMOOTH, shift_in
from pasf_ros.control.learning.pushes import PushDetector
from pasf_ros.control.safety.limits import clip
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

MIN_BINS = 32
"""Fewer bins would not hold the filter, so a cycle with fewer samples is not learnt."""

_MAX_BINS = 16384
_BINS_PER_WAVE = 8

_BANDWIDTH_WITH_MODEL = 5.0
"""In Hz: below the first resonance of arms with harmonic drives, which is 8 to 20 Hz."""

_BANDWIDTH_WITH_GUESS = 2.0

_MARGIN_SHARE = 0.1
"""Learning stays paused for this share of a cycle before a push is seen, and after it."""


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
    def choose(
        cls, settings: ControllerSettings, sample_time: float, period: float = 0.0
    ) -> LearningGrid:
        """For joint states every ``sample_time`` s; by default for the settings' cycle."""
        bandwidth = settings.learning_bandwidth or (
            _BANDWIDTH_WITH_MODEL if settings.has_model else _BANDWIDTH_WITH_GUESS
        )
        period = period or settings.cycle_time
        finest = cls.finest(period, sample_time, settings.delay_at(sample_time))
        return finest.narrowed(bandwidth)

    @classmethod
    def finest(cls, period: float, sample_time: float, delay: float = 0.0) -> LearningGrid:
        """A bin for each joint state. With no ``delay``, a residual is that of its own moment."""
        bins = max(1, round(min(period / sample_time, _MAX_BINS)))
        return cls(bins, period / bins, sample_time / 2 + delay)

    @property
    def period(self) -> float:
        """In s."""
        return self.bins * self.width

    @property
    def bandwidth(self) -> float:
        """The frequency, in Hz, up to which Q passes 90% or more."""
        return 1 / (_BINS_PER_WAVE * self.width)

    def narrowed(self, bandwidth: float) -> LearningGrid:
        """With no more than ``bandwidth`` Hz, as far as `MIN_BINS` allows."""
        bins = min(self.bins, max(round(_BINS_PER_WAVE * bandwidth * self.period), MIN_BINS))
        return LearningGrid(bins, self.period / bins, self.lead)

    def response(self, frequency: Array) -> tuple[Array, Array]:
        """The gain of Q, and that of averaging into bins and interpolating, at rad/s."""
        angle = frequency * self.width
        low_pass = 1 - (1 - np.cos(angle / 2) ** (len(SMOOTH) - 1)) ** 3
        return np.where(angle < math.pi, low_pass, 0.0), np.sinc(angle / (2 * math.pi)) ** 3


def note_short_period(settings: ControllerSettings, sample_time: float, reporter: Reporter) -> None:
    """Warn if learning is asked for, and a cycle has too few joint states for it."""
    bins = LearningGrid.finest(settings.cycle_time, sample_time).bins
    if settings.array("learning_rate").any() and bins < MIN_BINS:
        text = f"Learning is off: it needs {MIN_BINS} joint states in a period."
        reporter.tell("short_period", text, warning=True)


class SavedPattern(NamedTuple):
    """What outlasts a restart: the attributes of a `LearntPattern`, and where its bins begin."""

    values: Array
    start: float
    pace: float
    age: int


class LearntPattern:
    """A value for each channel at each phase of the cycle. It starts at zero, at time 0.

    Its times are the progress clock's. A push in any channel pauses the learning of all.

    Args:
        floor: Each channel's smallest residual that may count as a push; inf for none.
        push_cycles: Cycles running for which a new residual counts as a push.

    Attributes:
        grid: Its ``lead`` may be replaced at any time; `restart` changes the rest.
        rate: γ for each channel.
        limit: The largest value that is learnt for each channel.
        stopped: While true, nothing is learnt.
        values: The pattern, with a row per bin.
        residuals: The latest of each bin, likewise, whether it was learnt or not.
        pace: At which it was learnt.
        reach: How far into the period a pass goes, in s; 0 if it goes all the way round.
        onset: Where the value lies that a pass begins with, in s; for each channel or for all.
        cycles: Whole cycles since the last start.
        earlier: Those that it had before it was saved.
        learnt_share: The share of the last whole cycle's bins that no pause left out.
    """

    def __init__(
        self, grid: LearningGrid, rate: Array, limit: Array, floor: Array, push_cycles: int
    ) -> None:
        self.grid, self.rate, self.limit = grid, rate, limit
        self._floor, self._push_cycles = floor, push_cycles
        self.stopped, self.pace, self._carried = False, 1.0, 1.0
        self.reach, self.earlier = 0.0, 0
        self.onset: Array | float = 0.0
        self.restart(0.0, np.zeros(len(floor)))

    def restart(self, time: float, values: Array, grid: LearningGrid | None = None) -> None:
        """Begin anew at ``time`` s, with one row of ``values`` for every bin, or a row for each."""
        self.grid = grid = grid or self.grid
        self._start = time
        self.values: Array = values + np.zeros((grid.bins, 1))
        self.residuals, self._initial = np.zeros_like(self.values), self.values.copy()
        self._furthest = 0.0
        self.cycles = self._bin = self._learnt_bins = 0
        self.learnt_share = self._filled = 0.0
        self._sum = np.zeros(len(self._floor))
        self._detector = PushDetector(grid.bins, self._floor, self._push_cycles)
        self._review: Iterator[None] = iter(())
        self._margin = min(int(_MARGIN_SHARE * grid.bins), 4 * REACH)
        self._disturbances = np.zeros((len(KERNEL) + self._margin, len(self._floor)))
        self.pause()

    def replace(self, values: Array, grid: LearningGrid) -> None:
        """Go on from the earlier ``values``, on a grid that is no finer, in the same phase."""
        spectrum = np.fft.rfft(values, axis=0)[: grid.bins // 2 + 1] * (grid.bins / len(values))
        frequency: Array = np.arange(len(spectrum), dtype=float) * (2 * math.pi / grid.period)
        # A bin's value holds at its middle, which is later in a wider bin.
        later = np.exp(0.5j * frequency * (grid.width - self.grid.width))
        spectrum *= (grid.response(frequency)[0] * later)[:, None]
        passed = self._bin * grid.bins // self.grid.bins
        self.restart(self._start, np.fft.irfft(spectrum, grid.bins, axis=0), grid)
        self._start += passed // grid.bins * grid.period
        self._bin = passed % grid.bins

    def saved(self) -> SavedPattern:
        """For `restore`."""
        start = self._start % self.grid.period
        return SavedPattern(self.values, start, self.pace, self.earlier + self.cycles)

    def restore(self, saved: SavedPattern, time: float) -> None:
        """Go on at ``time`` s with saved values, in no more detail than the grid has now."""
        grid, bins = self.grid, len(saved.values)
        own = LearningGrid(bins, grid.period / bins, grid.lead)
        values = clip(saved.values, -self.limit, self.limit)
        self.restart(time - (time - saved.start) % grid.period, values, own)
        if bins > grid.bins:
            self.replace(values, grid)
        self.pace, self.earlier = saved.pace, saved.age
        self.skip_to(time)

    def skip_to(self, time: float) -> None:
        """Go on at ``time`` s. The bins until then keep what they have.

        Those beyond ``reach`` continue the pass's two ends, so that the filter does not bend them.
        """
        end, bins, pending = self.place(time), self.grid.bins, len(self._disturbances)
        if end < self._bin + 1 or bins < MIN_BINS:
            return
        if (place := self._places()[self.bin]) < self.reach + self.grid.width:
            self._furthest = max(self._furthest, place)
        nothing, beyond = np.zeros(len(self._floor)), self._continue_ends()
        last = self.residuals[self.bin - 1] if beyond[self.bin] else nothing
        self._close_bin(self._sum + (1.0 - self._filled) * last, seen=self._filled > 0)
        # A bin is learnt only when some later ones have passed.
        for _ in range(min(int(end) - self._bin, pending)):
            self._close_bin(last * beyond[self.bin], seen=False)
        self._continue_ends()
        while self._bin < int(end):
            self._paused_bins -= self.paused
            self._learnt_bins += 1
            self._next_bin()
        self._disturbances = self.values[np.arange(self._bin - pending, self._bin) % bins] + 0.0
        for _ in self._review:
            pass
        self._detector.interrupt()
        self._filled, self._sum = end - self._bin, nothing

    @property
    def paused(self) -> bool:
        """Whether the bins that are passing now are left as they are."""
        return self._paused_bins > 0

    @property
    def state(self) -> str:
        """As `ControllerStatus.learning`."""
        if self.grid.bins < MIN_BINS:
            return "off"
        return "stopped" if self.stopped else "paused" if self.paused else "learning"

    @property
    def bin(self) -> int:
        """The one that is being filled."""
        return self._bin % self.grid.bins

    @property
    def push_thresholds(self) -> Array:
        """The smallest residual that is a sudden push, for each bin and channel with a floor."""
        return self._detector.threshold[:, 0]

    def place(self, time: Array | float) -> Any:
        """How many bins after the start ``time`` s is."""
        return (time - self._start) / self.grid.width

    def pause(self) -> None:
        """Keep the residual of this moment, and of the moments around it, out of the pattern."""
        self._paused_bins = len(self._disturbances) + self._margin + 1

    def keep_pace(self, pace: float, steady: bool) -> None:
        """Learn only while the pace is ``steady``. At a lower one than was learnt, use less.

        What is `standing` carries over. Most of the rest grows with the speed.
        """
        self._carried = min(pace / self.pace, 1.0)
        if not steady:
            self.pause()
        elif pace != self.pace:
            self.values[:] = self._at_pace(self.values, self._places()[:, None])
            self.pace, self._carried = pace, 1.0

    def at(self, time: Any) -> Array:
        """Each channel's value at ``time`` s."""
        return self._at_pace(self._interpolated(time), time)

    def standing(self, time: Any) -> Array:
        """The part that is a weight or a sag: the mean, or a line between the ends of a pass."""
        if not self.reach:
            return self.values.mean(axis=0)
        first, last = self._interpolated(self.onset), self._interpolated(self.reach)
        # Half a bin on, so that rounding cannot put the start of a pass into the one before.
        place = (time + self.grid.width / 2) % self.grid.period
        return first + (last - first) * np.minimum(place / self.reach, 1.0)

    def _places(self) -> Array:
        """The time of each bin's middle within a pass."""
        grid = self.grid
        return (self._start + (np.arange(grid.bins) + 0.5) * grid.width) % grid.period

    def _lead_in(self, places: Array) -> NDArray[np.bool_]:
        """Which ``places`` are nearer to the start of the next pass than to the end of this one."""
        return places >= (self.reach + self.grid.period) / 2

    def _continue_ends(self) -> NDArray[np.bool_]:
        """Fill the bins beyond ``reach``. Returns which of them continue the end of a pass.

        Where the next goal has always come first, the filter's ringing must not pass for learning.
        """
        grid = self.grid
        if not self.reach:
            return np.zeros(grid.bins, dtype=bool)
        places = self._places()
        unreached = places > self._furthest + grid.width
        self.values[unreached] = self._initial[unreached]
        beyond = places > self.reach - grid.lead - grid.width
        after = beyond & ~self._lead_in(places)
        self.values[beyond] = self.values[places.argmin()]
        self.values[after] = self.values[np.where(beyond, 0.0, places).argmax()]
        return after

    def _at_pace(self, values: Array, time: Any) -> Array:
        if self._carried == 1.0:
            return values
        standing = self.standing(time)
        return standing + self._carried * (values - standing)

    def _interpolated(self, time: Any) -> Array:
        index, share = divmod(self.place(time) - 0.5, 1.0)
        before = self.values[int(index) % self.grid.bins]
        return before + share * (self.values[int(index + 1) % self.grid.bins] - before)

    def observe(self, time: float, residual: Array) -> None:
        """Take the mean residual between the last call and ``time`` s."""
        if self.grid.bins < MIN_BINS:
            return
        next(self._review, None)
        end = self.place(time - self.grid.lead * self.pace)
        while end >= self._bin + 1:
            self._close_bin(self._sum + (1.0 - self._filled) * residual)
            self._filled, self._sum = 0.0, np.zeros(len(residual))
        share = end - self._bin - self._filled
        if share > 0:
            self._sum += share * residual
            self._filled += share

    def _close_bin(self, residual: Array, seen: bool = True) -> None:
        bins = self.grid.bins
        index = self._bin % bins
        self.residuals[index] = residual
        shift_in(self._disturbances, self.values[index] + residual)
        if seen and self._detector.is_push(index, residual):
            self.pause()
        if self.paused:
            self._paused_bins -= 1
        elif not self.stopped:
            target = KERNEL.dot(self._disturbances[: len(KERNEL)])
            target = clip(target, -self.limit, self.limit)
            self._learn((index - self._margin - REACH) % bins, target)
            self._learnt_bins += 1
        self._next_bin()

    def _next_bin(self) -> None:
        self._bin += 1
        if not self.bin:
            self.cycles += 1
            self.learnt_share, self._learnt_bins = self._learnt_bins / self.grid.bins, 0
            self._review = self._detector.review()

    def _learn(self, index: int, target: Array) -> None:
        self.values[index] += self.rate * (target - self.values[index])

    def _used(self, index: int) -> Array:
        """The value of the bin that is being learnt, as it was when that bin passed."""
        return self._disturbances[REACH] - self.residuals[index]
