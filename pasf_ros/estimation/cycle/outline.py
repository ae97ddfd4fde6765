"""What the tracker is told of a move, and how it reads the robot's place on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.resampling import EVEN_CUBIC, STENCIL
from pasf_ros.estimation.results import LIMIT_SCORE, Array

MOST_POINTS = 2048

MOST_JOINTS = 16
"""More joints than this add cost, and nothing to the place."""

VARIED = 16.0
"""A limit this many times its floor is due to poses that vary. Such a residual lasts for a whole
move, so reading it again adds nothing, and the joint counts that much less."""


@dataclass(frozen=True)
class Guide:
    """The signal and joints of one publisher that show the robot's place.

    Attributes:
        signal: Position, unless only another signal cycles.
        columns: The joints' places in the publisher's arrays. The other arrays have one each.
        weights: How much a joint's distance counts: less if it wanders as far as others move.
        noise: The standard deviation of its readings.
        centre: The middle of its range.
        spans: The span at which it wraps, or 0; None if none does.
    """

    signal: int
    columns: NDArray[np.intp]
    weights: Array
    noise: Array
    centre: Array
    spans: Array | None

    def pick(self, values: Array) -> Array:
        """Its part of ``values`` (rows, 3, joints), on the turn nearest to the pattern."""
        own = values[:, self.signal].take(self.columns, axis=1)
        if self.spans is not None:
            own -= self.spans * np.round((own - self.centre) / np.where(self.spans, self.spans, 1))
        return own


@dataclass(slots=True)
class Reading:
    """Where some samples lie on a move.

    Attributes:
        progress: At the newest sample, if the pace was right.
        age: When the samples said most about it, in s before the newest.
        information: The inverse variance of ``progress``; 0 where the move rests.
        sharpness: The same if all scatter along the path is one of timing.
        residual: The newest sample's, per joint.
        fits: Whether it is within the limits.
    """

    progress: float
    age: float
    information: float
    sharpness: float
    residual: Array
    fits: bool


def _across(residual: Array, slope: Array) -> float:
    """The square of the newest residual's part that no change of timing explains."""
    off, along = residual[-1], slope[-1]
    return max(float(off @ off) - float(off @ along) ** 2 / (float(along @ along) + 1e-30), 0.0)


@dataclass(frozen=True, eq=False)
class Outline:
    """The guide's signal along one move; arrays have a column for each of its joints.

    Attributes:
        curve: At even steps of progress, from 0 on.
        velocity: Its rate of change there, where that was learnt in its own right.
        limit: The residual that is no longer usual, in even sectors.
        floor: The least that a limit can be.
        noise: The standard deviation of the noise in ``curve``.
    """

    move: Move
    curve: Array
    velocity: Array | None
    limit: Array
    floor: Array
    noise: Array

    @cached_property
    def _table(self) -> Array:
        """For each point: the cubic's four coefficients, the slope, the limit and the variance."""
        curve, count = self.curve, len(self.curve)
        step = self.move.duration / count
        reach = max(1, round(self.move.beat / step / 2))
        index = np.arange(-reach, count + reach + 2)
        padded = curve[index.clip(0, count - 1) if self.move.home else index % count]
        table = np.empty((count, 7, curve.shape[1]))
        table[:, :4] = EVEN_CUBIC @ padded[np.arange(count)[:, None] + reach - 1 + STENCIL]
        rise = padded[2 * reach + 1 :][:count] - padded[:count]
        span = (2 * reach + 1) * step
        table[:, 5] = limit = self.limit[np.arange(count) * len(self.limit) // count]
        if self.velocity is not None:
            # Where poses vary, neighbouring points that have seen other passes do not join up.
            driven = span * (self.velocity + np.roll(self.velocity, -1, axis=0)) / 2
            rise = np.where(
                (np.abs(rise - driven) < limit) & (limit > 2 * self.floor), driven, rise
            )
        table[:, 4] = rise * (np.abs(rise) > 3 * self.noise) / span
        table[-1, 4] *= not self.move.home
        table[:, 6] = (limit / LIMIT_SCORE) ** 2 * np.minimum(limit / self.floor, VARIED)
        return table

    @cached_property
    def _least(self) -> Array:
        return (self.floor / LIMIT_SCORE) ** 2

    def at(self, progress: Array) -> tuple[Array, Array, Array, Array]:
        """The signal, its slope, its limit and the variance of its residual at these places."""
        count = len(self.curve)
        place = progress * (count / self.move.duration)
        left, share = np.divmod(place.clip(0, count - 1) if self.move.home else place, 1.0)
        rows = self._table.take(left.astype(int), axis=0, mode="wrap")
        signal = ((share[:, None] ** STENCIL)[:, None] @ rows[:, :4])[:, 0]
        return signal, rows[:, 4], rows[:, 5], rows[:, 6]

    def read(self, ages: Array, values: Array, progress: float, pace: float) -> Reading:
        """Shift samples, ``ages`` s old, along the move from ``progress`` until they fit best.

        A joint counts less the further off it is, so a push on one does not move the place.
        """
        beat, places = self.move.beat, progress - pace * ages
        shift, residuals = 0.0, []
        for _ in range(3):
            signal, slope, limit, usual = self.at(places + shift)
            residuals.append(residual := values - signal)
            # Timing is in doubt as far as the robot is off its path. And a wide limit may be due
            # to the tracker's own errors, so it must not excuse more of them.
            across = _across(residual, slope)
            variance = np.minimum(usual, self._least + VARIED * across) + across
            pull = slope / (variance + 0.25 * residual * residual)
            # Where the move hardly goes anywhere, noise must not carry the place away.
            step = np.vdot(pull, residual) / (np.vdot(pull, slope) + 1 / (2 * beat) ** 2)
            step = min(max(float(step), -1.5 * beat), 1.5 * beat)
            shift += step
            if abs(step) < 0.1 * beat:
                break
        residual = residual - slope * step
        if len(residuals) > 1 and shift:
            # Round a corner, the slope at the end overrates what the shift has explained.
            slope = (residuals[0] - residual) / shift
        steep, off = slope * slope, 0.25 * residual * residual
        # What lies far off the path was not put there by timing, and nor was its part along it.
        variance += across * min(across / float(usual[-1].sum()), VARIED)
        by_sample = (steep / (usual + off + across)).sum(axis=1)
        total = float(by_sample.sum())
        return Reading(
            progress + shift,
            float(by_sample @ ages) / total if total else 0.0,
            total / len(ages),
            float(np.vdot(steep, 1 / (variance + off))) / len(ages),
            residual[-1],
            not np.count_nonzero(np.abs(residual[-1]) > limit[-1]),
        )
