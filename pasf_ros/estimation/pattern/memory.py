"""All that is known of one publisher's joints on one move, and how a pass adds to it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.pattern.grid import Pattern
from pasf_ros.estimation.pattern.limits import Limits
from pasf_ros.estimation.pattern.pace import Pace
from pasf_ros.estimation.pattern.scatter import FIRST_PASSES, Scatter, sectors_for
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings

AROUND = np.array([0.0, -1.0, -0.5, 0.5, 1.0])
"""The shares of the doubt about a place at which the pattern is looked at."""

YOUNG = 16
"""Passes in which the pace is left alone: the pattern still learns so fast that it would kink."""


@dataclass(eq=False)
class Piece:
    """Part of a pass, in whole sectors as far as it has them.

    Attributes:
        first: Its first grid point, counted on from lap to lap.
        times: When the robot was at each grid point.
        values: The estimates there, with the velocity of pace 1, and without a wheel's turns.
        peaks: The peak residuals of each sector; shape (sectors, 3, joints).
        nimble: Whether the place was read from the pattern, not from the time.
        unusual: The times of its samples that were over their limits.
    """

    memory: Memory
    first: int
    times: Array
    values: Array
    peaks: Array
    nimble: bool
    unusual: Array


class Memory:
    """The pattern, and its scatter and limits.

    Attributes:
        cycling: The joints that move by more than they scatter.
        edges: The first grid point of each sector, and the number of grid points.
    """

    def __init__(
        self,
        move: Move,
        stream: Stream,
        bins: int,
        settings: EstimatorSettings,
        sectors: int = 0,
    ) -> None:
        self.move = move
        sectors = sectors or sectors_for(bins, move.duration / move.beat)
        self.pattern = Pattern(stream.joints, bins, move.loop.duration, settings)
        self.scatter = Scatter(sectors, len(stream.joints))
        self.limits = Limits(self.scatter, stream.noise, move)
        self.edges = -(-np.arange(sectors + 1) * bins // sectors)
        self._pace = Pace(bins, move.duration)
        self._earlier = np.full((2, *self.pattern.table.shape), np.nan)
        self.is_sized, self.cycling = False, frozenset[str]()
        self._reached: int | None = None
        self._bins_learnt = 0
        self._settings = settings
        self.configure(settings)

    @property
    def is_blank(self) -> bool:
        """Whether it has been given no sample yet."""
        return self._reached is None and not self.pattern.cycles

    @property
    def learnt(self) -> bool:
        """Whether the scatter is known, so that events can be told from it."""
        return self.pattern.cycles >= FIRST_PASSES

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up a new separation frequency and sensitivity."""
        if settings is not self._settings:
            self.pattern.configure(settings)
        self._settings = settings
        self.limits.set_sensitivity(settings.for_joints("sensitivity", self.pattern.joints))

    def doubt_at(self, progress: float, seconds: float, pace_doubt: float) -> Array:
        """How far the pattern is off at most, if the place is by ``seconds``, and the pace too."""
        pattern, duration = self.pattern, self.move.duration
        if math.isinf(seconds):
            return np.full(pattern.table.shape[1:], np.inf)
        phases = (progress + seconds * AROUND) / duration
        near = pattern.along(phases.clip(0, 1 - 2 / pattern.bins) if self.move.home else phases)
        doubt = np.fmax.reduce(np.abs(near - near[0]))
        doubt[POSITION] += np.abs(pattern.advance) * (seconds / duration)
        doubt[VELOCITY] += np.abs(near[0, VELOCITY]) * pace_doubt
        return doubt

    def sectors_of(self, first: int, count: int) -> slice:
        """The sectors of ``count`` grid points from ``first`` on, within one lap."""
        start, sectors = first % self.pattern.bins, len(self.edges) - 1
        low, high = (at * sectors // self.pattern.bins for at in (start, start + count - 1))
        return slice(low, high + 1)

    def learn(self, piece: Piece, disturbed: NDArray[np.bool_]) -> Iterator[None]:
        """Take in a piece. The marked grid points were near an unusual sample."""
        pattern, scatter, count = self.pattern, self.scatter, len(piece.times)
        span = slice(piece.first % pattern.bins, piece.first % pattern.bins + count)
        sectors = self.sectors_of(piece.first, count)
        starts = (self.edges[sectors] - span.start).clip(min=0)
        visits = np.repeat(scatter.visits[sectors], np.diff(starts, append=count))
        scatter.note(sectors, piece.peaks)
        values, expected = piece.values, pattern.table[span]
        three = np.concatenate([self._earlier[:, span], values[None]])
        self._earlier[:, span] = three[1:]
        low, high = three.min(axis=0), three.max(axis=0)
        median = three.sum(axis=0) - low - high
        replace = np.isnan(expected)
        if self._settings.protect_learning:
            values = np.where(disturbed[:, None, None] & ~replace, expected, values)
            changed = self._outvoted(expected, low, high)
            if changed.any():
                scatter.forget(sectors, np.logical_or.reduceat(changed, starts))
                values, replace = np.where(changed, median, values), replace | changed
        if visits.min() < FIRST_PASSES:
            young = (visits < FIRST_PASSES)[:, None, None]
            middle = np.where(np.isnan(median), piece.values, median)
            if self._settings.protect_learning and self._settings.fast_start:
                values, replace = np.where(young, middle, values), replace | young
            self._restate_first(sectors, starts, three - middle, middle)

        if piece.nimble and count > 1:
            self._pace.note(span, np.where(disturbed, np.nan, np.gradient(piece.times)))
            if pattern.cycles >= YOUNG:
                values = values + pattern.change_over(span, self._pace.shift[span]) * ~replace
        yield
        unread = np.isnan(values)
        pattern.learn(span, np.where(unread, expected, values), replace & ~unread)
        # What was skipped since the last piece counts as passed.
        skipped = 0 if self._reached is None else (span.start - self._reached) % pattern.bins
        self._bins_learnt += count + skipped * (skipped < 0.9 * pattern.bins)
        self._reached = span.stop
        yield
        scatter.update(sectors)
        yield
        self.limits.update(sectors)
        yield

    def close_pass(self, piece: Piece) -> bool:
        """Count a pass, if that piece completed one."""
        pattern = self.pattern
        if self._bins_learnt < pattern.bins * (0.8 if self.move.home else 1):
            return False
        self._bins_learnt -= pattern.bins
        pattern.cycles += 1
        pattern.tune()
        self._pace.close_cycle()
        if pattern.advance.any():
            self._follow_turning((piece.first + len(piece.times)) / pattern.bins)
        return True

    def count_first_pass(self) -> None:
        """The pass that a move was made from is taught, but for a grid point or two."""
        self._bins_learnt, self._reached, self.pattern.cycles = 0, 0, 1
        self.pattern.tune()
        self.review()

    def review(self) -> None:
        """Bring the limits of the whole move up to date with the pattern."""
        beats = min(round(self.move.duration / self.move.beat), 512)
        self.limits.review(self.pattern.outline(beats), self.learnt)
        moves = (self.limits.motion > self.limits.base)[POSITION] | (self.pattern.advance != 0)
        self.cycling = frozenset(compress(self.pattern.joints, moves))

    def _outvoted(self, expected: Array, low: Array, high: Array) -> NDArray[np.bool_]:
        """Where three passes to one pose agree with each other, and not with the pattern."""
        base, apart = self.limits.quiet, np.maximum(low - expected, expected - high)
        changed = apart > np.maximum(0.5 * base, high - low)
        if changed.any():
            spread = (high - low)[:, POSITION]
            varies = spread > np.fmax(
                2 * base[POSITION], np.fmax.reduce(apart[:, POSITION], 1)[:, None] / 6
            )
            changed &= ~varies.any(axis=1)[:, None, None]
        return changed

    def _restate_first(self, sectors: slice, starts: np.ndarray, off: Array, middle: Array) -> None:
        """Judge the first three passes by their median, where the third has just been made."""
        third = np.flatnonzero(self.scatter.visits[sectors] == FIRST_PASSES)
        if len(third):
            size = np.abs(off)
            if len(middle) > 4:
                # Between grid points, a sharp corner is read less exactly than it repeats.
                size[:, 2:-2] = np.maximum(size[:, 2:-2], 0.06 * np.abs(np.diff(middle, 4, axis=0)))
            peaks = np.fmax.reduceat(size, starts, axis=1)
            self.scatter.restate_first(sectors.start + third, peaks[:, third])

    def _follow_turning(self, phase: float) -> None:
        """A wheel never gets exactly as far as before: keep its drift out of the pattern."""
        pattern = self.pattern
        drift = np.nan_to_num(ranked((self._earlier[1] - self._earlier[0])[:, POSITION], 0.5))
        lag = np.nan_to_num(ranked((self._earlier[1] - pattern.table)[:, POSITION], 0.5))
        turning = pattern.advance != 0
        faster = 0.2 * np.clip(drift, -np.abs(lag), np.abs(lag)) * turning
        pattern.shift(pattern.offset + lag * turning - faster * phase, pattern.advance + faster)
        self._earlier[:, :, POSITION] -= lag * turning
