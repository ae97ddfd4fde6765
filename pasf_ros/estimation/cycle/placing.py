"""Works out where in a known cycle the robot is, after a pause, a jump or a restart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.phase import PhaseTracker, apart
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.outline import Outline
from pasf_ros.estimation.resampling import bridge
from pasf_ros.estimation.results import POSITION, Array

SPEEDS = np.array([0.6, 0.7, 0.8, 0.9, 1.1, 1.25, 1.45, 1.7])
"""Speeds tried, as multiples of the usual one, when that does not fit."""

SHORTEST_LOOK = 1 / 8
"""Cycles of recent motion that are compared first."""

POINTS = 16

LOOSE = 0.15
"""The share of its motion that a joint may be off by, where the phase is unknown and half a
cycle or more matches: a worn or warm robot must still find its place."""


@dataclass(frozen=True)
class Place:
    """The phase at ``time``, the rate in cycles per second, and the misfit: under 1 is a match."""

    time: float
    phase: float
    rate: float
    misfit: float


def _recent(group: JointGroup, outline: Outline, start: float) -> tuple[Array, Array]:
    times, values = group.history.since(start, outline.signal, 4 * POINTS)
    return times, bridge(times, values[:, outline.columns])


def find_rest(group: JointGroup, outline: Outline, period: float, phase: float) -> float | None:
    """The phase, last before ``phase``, of the pose that the robot rests in.

    None if it moves, or rests in a pose that is not on its cycle.
    """
    length = max(0.02 * period, 2.5 * group.timeline.interval)
    _, values = _recent(group, outline, group.timeline.time - length)
    if len(values) < 3 or not (np.ptp(values, axis=0) < outline.still).all():
        return None
    points = 4 * len(outline.curve)
    phases = phase - np.arange(points) / points
    reach = outline.base + np.abs(outline.slope_at(phases)) / points
    misfit = (np.abs(outline.residuals(phases, values.mean(axis=0))) / reach).max(axis=1)
    first = int(np.argmax(misfit < 1))
    if misfit[first] >= 1:
        return None
    # The pose fits all through a dwell. The last moment that fits fully is where the robot waits.
    fitting = misfit[first : first + int(np.argmax(np.append(misfit[first:], 1) >= 1))]
    return float(phases[first + np.argmax(fitting <= fitting.min() + 0.1)])


def find_place(
    group: JointGroup, outline: Outline, tracker: PhaseTracker, since: float, current: Place | None
) -> Place | None:
    """The one place that fits the motion after ``since``, and far better than ``current`` does."""
    now, period = group.timeline.time, tracker.period
    # Over a short stretch, a push on a lone joint looks just like a change of timing.
    looks = 3 if current and len(outline.columns) == 1 and not tracker.is_agile else 1
    length = max(looks * SHORTEST_LOOK * period, 5 * group.timeline.interval)
    while now - length >= max(since, group.history.start):
        times, values = _recent(group, outline, now - length)
        cycles = length / period
        matcher = _Matcher(group, outline, times, values, loose=cycles >= 0.5 and current is None)
        places = matcher.places(np.array([1 / period])) or matcher.places(SPEEDS / period)
        if len(places) == 1 or (places and cycles >= 1):
            better = current is None or matcher.misfit(current) > max(4 * places[0].misfit, 1.0)
            return places[0] if better else None
        if cycles >= 1:
            break
        length *= 2 if places else 4
        length = min(length, period)
    return None


class _Matcher:
    """Fits phase and rate to a stretch of motion."""

    def __init__(
        self, group: JointGroup, outline: Outline, times: Array, values: Array, loose: bool
    ) -> None:
        self._outline = outline
        self._time = float(times[-1])
        self._ages = times - times[-1]
        self._values = values
        self._tolerance = np.maximum(0.6 * outline.base, LOOSE * outline.motion * loose)
        self._moves = bool((np.ptp(values, axis=0) > 3 * self._tolerance).any())
        on_positions = outline.signal == POSITION
        self._advance = outline.pattern.advance[outline.columns] * on_positions
        self._wraps = group.filter.wraps[outline.columns] & on_positions

    def places(self, rates: Array) -> list[Place]:
        """The places that match about as well as the best does, best first."""
        if not self._moves:
            return []
        outline, points = self._outline, len(self._outline.curve)
        picks = np.linspace(0, len(self._ages) - 1, POINTS).astype(int)
        phases = np.arange(0, points, 1 if len(rates) == 1 else 2) / points
        grid = phases[:, None, None] + rates[:, None] * self._ages[picks]
        expected = outline.curve[np.rint(grid * points).astype(int) % points]
        residuals = self._level(self._values[picks] - expected - self._advance * grid[..., None])
        costs = (residuals * residuals).sum(axis=2) @ outline.motion**-2.0
        cost = costs.min(axis=1)
        dips = np.flatnonzero((cost <= np.roll(cost, 1)) & (cost < np.roll(cost, -1)))
        dips = dips[cost[dips] < 0.2 * POINTS * len(outline.columns)]
        fits = [
            self._fit(phases[dip], rates[np.argmin(costs[dip])], free_rate=len(rates) > 1)
            for dip in dips[np.argsort(cost[dips])[:4]]
        ]
        places: list[Place] = []
        for fit in sorted(fits, key=lambda place: place.misfit):
            distinct = all(apart(fit.phase, p.phase) > 0.02 for p in places)
            if distinct and fit.misfit < (4 * places[0].misfit + 0.1 if places else 1.0):
                places.append(fit)
        return places

    def misfit(self, place: Place) -> float:
        """The mean square residual at a place, in tolerances."""
        phases = place.phase + place.rate * (self._time - place.time + self._ages)
        residuals = self._level(self._outline.residuals(phases, self._values))
        return float(((residuals / self._tolerance) ** 2).mean())

    def _fit(self, phase: float, rate: float, free_rate: bool) -> Place:
        first_rate = rate
        for _ in range(3):
            phases = phase + rate * self._ages
            residuals = self._level(self._outline.residuals(phases, self._values))
            slope = self._outline.slope_at(phases)
            slope = (
                np.where(self._advance != 0, slope - slope.mean(axis=0), slope) / self._tolerance
            )
            columns = [slope, slope * self._ages[:, None] * free_rate]
            design = np.reshape(columns, (2, -1)).T
            step = np.linalg.lstsq(design, (residuals / self._tolerance).ravel(), rcond=1e-9)[0]
            phase += float(np.clip(step[0], -0.02, 0.02))
            rate = float(np.clip(rate + step[1], 0.85 * first_rate, 1.15 * first_rate))
        return Place(self._time, phase, rate, self.misfit(Place(self._time, phase, rate, 0.0)))

    def _level(self, residuals: Array) -> Array:
        """Take out what is unknown anyway: how many turns a joint has made."""
        if not (self._wraps.any() or self._advance.any()):
            return residuals
        mean = residuals.mean(axis=-2, keepdims=True)
        turns = TURN * np.round(mean / TURN) * self._wraps
        return residuals - np.where(self._advance != 0, mean, turns)
