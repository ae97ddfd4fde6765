"""Teaches a pattern from samples, in a way that an event does not spoil."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.cycle.phase import phase_lag
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.outline import Outline
from pasf_ros.estimation.pace import Pace
from pasf_ros.estimation.pattern import Pattern
from pasf_ros.estimation.resampling import bridge, interpolate_cubic, ranked
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.scatter import LIMIT_SCORE, Scatter
from pasf_ros.estimation.settings import EstimatorSettings

FIRST_CYCLES = 3
"""The pattern starts as the median of this many cycles, which outvotes an event in any one."""

BATCH = 256
"""Samples learnt at a time. The filter looks a whole cycle back, so learning need not hurry."""

EVENT_REACH = 1 / 16
"""Cycles before and after an unusual sample that are not learnt: an event starts and ends small."""

FINEST_SCATTER = 0.0015
"""No robot repeats better, for long, than this share of a signal's own motion."""

TWITCH = 0.02
"""Seconds in which a held joint slips and sticks again. Unless it gets anywhere, it is no event."""

TIMING_EFFECT = np.array([[0.5], [5.0], [3.0]])
"""How far, as a share of its motion, a usual change of speed moves each signal until the phase
has caught up, per unit of variability."""

EVEN_TIMING = 2e-4
"""Under this variability the phase is held to the clock, and the pace is even by itself."""

YOUNG = 16
"""Cycles in which the pace is left alone: the pattern still learns so fast that it would kink."""


class Learner:
    """Owns one publisher's pattern and scatter.

    Attributes:
        outline: A smooth copy of the pattern for following the phase; None until there is one.
        guide: The signal that the outline is of.
        cycling: Which joints move in the cycle.
        limit: The scatter's limit, divided by the sensitivity.
        variability: The relative standard deviation of the cycle time.
        mismatch: The relative scatter to assume until it has been measured.
    """

    def __init__(
        self, pattern: Pattern, noise: NoiseMeter, settings: EstimatorSettings, guide: int
    ) -> None:
        self.pattern = pattern
        self.scatter = Scatter(pattern.bins, len(pattern.joints))
        self.outline: Outline | None = None
        self.guide = guide
        self.cycling = np.zeros(len(pattern.joints), dtype=bool)
        self.mismatch = 0.003
        self.variability = 0.0
        self._looseness = np.zeros((3, len(pattern.joints)))
        self._pace = Pace(pattern.bins, pattern.period)
        self._noise = noise
        self._settings = settings
        self._earlier = np.full((2, *pattern.table.shape), np.nan)
        self._first_residuals: Array | None = None
        self._bins_learnt = 0
        self.interrupt()
        self.configure(settings)

    @property
    def learnt(self) -> bool:
        """Whether the scatter is known, so that events can be told from it."""
        return len(self.scatter.peaks) > 0

    @property
    def is_blank(self) -> bool:
        """Whether it has been given no sample yet."""
        return self._next_bin is None and not self._bins_learnt and not self.pattern.cycles

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up a new separation frequency and sensitivity."""
        if settings is not self._settings:
            self.pattern.configure(settings)
        self._settings = settings
        self.sensitivity = np.array(settings.for_joints("sensitivity", self.pattern.joints))
        self.limit = np.maximum(self.scatter.limit, self._looseness) / self.sensitivity

    def follow(self, variability: float) -> None:
        """Take up the tracker's variability. Limits that it outgrows do not wait for the cycle."""
        outgrown = phase_lag(variability) > max(2 * phase_lag(self.variability), EVEN_TIMING)
        self.variability = variability
        if outgrown and self.learnt:
            self.review()

    def interrupt(self) -> None:
        """Drop the samples that wait: their phases are wrong, or the next do not follow on."""
        self._times: list[Array] = []
        self._phases: list[Array] = []
        self._values: list[Array] = []
        self._waiting = 0
        self._next_bin: int | None = None

    def add(self, times: Array, phases: Array, values: Array, speed: float) -> None:
        """Queue samples (n, 3, joints), taken at ``speed`` cycles per second; learn when due."""
        values = values.copy()
        values[:, VELOCITY] /= speed * self.pattern.period
        if self.pattern.shifted:
            values[:, POSITION] -= self.pattern.shift_at(phases)
        self._times.append(times)
        self._phases.append(phases)
        self._values.append(values)
        self._waiting += len(phases)
        if self._next_bin is None:
            self._next_bin = math.ceil(phases[0] * self.pattern.bins - 1e-6)
        if self._waiting >= BATCH or phases[-1] - self._next_bin / self.pattern.bins >= 0.25:
            self._learn_queue(EVENT_REACH)

    def flush(self, until: float = math.inf) -> None:
        """Learn the samples that wait, up to the newest or the phase ``until``."""
        if self._phases:
            self._learn_queue(max(self._phases[-1][-1] - until, 0.0))

    def review(self) -> None:
        """Bring the limits and the outline up to date with the pattern."""
        pattern, noise = self.pattern, self._noise
        coarse = pattern.table[:: max(1, pattern.bins // 256)]
        coarse = np.nan_to_num(bridge(np.arange(len(coarse), dtype=float), coarse))
        motion = coarse.std(axis=0)
        floor = np.maximum(LIMIT_SCORE * FINEST_SCATTER * motion, noise.flicker)
        unseen = (noise.flicker + LIMIT_SCORE * noise.roughness)[POSITION]
        held = (motion[POSITION] < unseen) & (pattern.advance == 0)
        floor[VELOCITY] = np.maximum(floor[VELOCITY], held * unseen / TWITCH)
        if self.learnt:
            self.scatter.set_limits(
                floor, phase_lag(self.variability) * self.scatter.slopes(coarse)
            )
            self._looseness = TIMING_EFFECT * self.variability * motion
            self.configure(self._settings)
            base, limit = self.scatter.base, self.scatter.limit
        else:
            base = floor + LIMIT_SCORE * (self.mismatch * motion + 1.5 * noise.roughness)
            limit = base[None]
        self.cycling = (motion[POSITION] > base[POSITION]) | (pattern.advance != 0)
        still = np.minimum(floor + LIMIT_SCORE * noise.roughness, base)
        guide = self.guide
        self.outline = Outline.of(pattern, guide, still[guide], base[guide], limit[:, guide])

    def _learn_queue(self, held_back: float) -> None:
        """Learn all but the last ``held_back`` cycles, in which an event may be about to show."""
        first = self._next_bin or 0
        times, phases, values = map(np.concatenate, (self._times, self._phases, self._values))
        # A correction can set the phase back a little.
        onward = np.diff(np.maximum.accumulate(phases), prepend=-np.inf) > 1e-9
        times, phases, values = times[onward], phases[onward], values[onward]
        bins = self.pattern.bins
        end = math.floor((phases[-1] - held_back) * bins) - 1
        self._times, self._phases, self._values, self._waiting = [times], [phases], [values], 0
        if end <= first or len(phases) < 2:
            return
        disturbed = phases[:0]
        if self.learnt:
            recent = slice(*np.searchsorted(phases, np.array([first, end]) / bins))
            residuals = values - self.pattern.along(phases)
            self.scatter.note(phases[recent], residuals[recent])
            outside = np.abs(residuals) > self.limit[self.scatter.sector_of(phases)]
            disturbed = phases[outside.any(axis=(1, 2))]
        at = np.arange(first, end) / bins
        resampled = interpolate_cubic(phases, bridge(phases, values, np.nan), at)
        after = np.searchsorted(phases, at).clip(1, len(phases) - 1)
        resampled[phases[after] - phases[after - 1] > max(6 / bins, 1 / 32)] = np.nan
        near_event = np.searchsorted(disturbed, at + EVENT_REACH) > np.searchsorted(
            disturbed, at - EVENT_REACH
        )
        self._next_bin = end
        keep = max(int(np.searchsorted(phases, end / bins - EVENT_REACH)) - 2, 0)
        self._times, self._phases, self._values = [times[keep:]], [phases[keep:]], [values[keep:]]
        durations = np.diff(np.interp(np.arange(first - 1, end) / bins, phases, times, np.nan))
        durations[near_event] = np.nan
        done = 0
        while done < len(at):
            start = (first + done) % bins
            count = min(len(at) - done, bins - start, bins - self._bins_learnt % bins)
            part = slice(done, done + count)
            span = slice(start, start + count)
            self._pace.note(span, durations[part])
            self._learn_bins(span, resampled[part], near_event[part])
            done += count
            self._bins_learnt += count
            if self._bins_learnt % bins == 0:
                self._close_cycle(float(at[done - 1]))

    def _learn_bins(self, span: slice, values: Array, near_event: NDArray[np.bool_]) -> None:
        pattern, protect = self.pattern, self._settings.protect_learning
        expected = pattern.table[span]
        three = np.concatenate([self._earlier[:, span], values[None]])
        self._earlier[:, span] = three[1:]
        low, high = three.min(axis=0), three.max(axis=0)
        median = three.sum(axis=0) - low - high
        replace = np.isnan(expected)
        if not self.learnt:
            self._note_first(span, three - np.where(np.isnan(median), values, median))
            if protect and self._settings.fast_start:
                values = np.where(np.isnan(median), values, median)
                replace = ~np.isnan(values)
        elif protect:
            # Three cycles that agree with each other and not with the pattern outvote it.
            apart = np.maximum(low - expected, expected - high)
            changed = apart > np.maximum(0.5 * self.scatter.base, high - low)
            values = np.where(near_event[:, None, None] & ~replace, expected, values)
            values = np.where(changed, median, values)
            replace |= changed
        if self.variability > EVEN_TIMING and pattern.cycles >= YOUNG:
            values = values + pattern.change_over(span, self._pace.shift[span]) * ~replace
        pattern.learn(span, np.where(np.isnan(values), expected, values), replace)

    def _note_first(self, span: slice, residuals: Array) -> None:
        if self._first_residuals is None:
            self._first_residuals = np.zeros((3, *self.pattern.table.shape), dtype=np.float32)
        self._first_residuals[:, span] = residuals

    def _close_cycle(self, phase: float) -> None:
        pattern = self.pattern
        pattern.cycles += 1
        pattern.tune()
        if self.learnt:
            self.scatter.close_cycle()
            self._pace.close_cycle()
        elif pattern.cycles >= FIRST_CYCLES and self._first_residuals is not None:
            # Between grid points, a sharp corner is read less exactly than it repeats.
            corners = np.diff(pattern.table, 4, 0, pattern.table[-2:], pattern.table[:2])
            size = np.abs(self._first_residuals)
            self.scatter.begin(np.maximum(size, 0.06 * np.nan_to_num(np.abs(corners))))
            self._first_residuals = None
        if pattern.advance.any():
            self._follow_turning(phase)
        self.review()

    def _follow_turning(self, phase: float) -> None:
        """A wheel never gets exactly as far as before: keep its drift out of the pattern."""
        pattern = self.pattern
        drift = np.nan_to_num(ranked((self._earlier[1] - self._earlier[0])[:, POSITION], 0.5))
        lag = np.nan_to_num(ranked((self._earlier[1] - pattern.table)[:, POSITION], 0.5))
        turning = pattern.advance != 0
        faster = 0.2 * np.clip(drift, -np.abs(lag), np.abs(lag)) * turning
        pattern.shift(pattern.offset + lag * turning - faster * phase, pattern.advance + faster)
        self._earlier[:, :, POSITION] -= lag * turning
        for values in self._values:
            values[:, POSITION] -= lag * turning
