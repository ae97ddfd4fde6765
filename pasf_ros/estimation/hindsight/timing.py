"""Refines where the robot is to a fraction of a sample, against the median of all passes.

Each round is a Gauss-Newton step on the guide's distance from that median. The clock allows the
progress one line per unbroken visit of a move; a warp allows it any line with few bends.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.linalg import solveh_banded

from pasf_ros.estimation.hindsight.arrays import Cubic, Mask, median_of_known, spread_by
from pasf_ros.estimation.hindsight.guide import REST_KEPT, Guide
from pasf_ros.estimation.hindsight.lineup import LOOP, Lineup, Route
from pasf_ros.estimation.resampling import bridge
from pasf_ros.estimation.results import Array

BENDS = (0.03, 0.03, 0.01, 0.01, 3e-3, 1e-3, 3e-4, 3e-4)
"""The change of pace per beat that is usual, round by round. Larger ones are rare, not barred."""

HALT = 0.5
"""The same where the robot halts."""

FINEST = 1e-5
"""In reaches: closer than this, passes differ by the interpolation between beats."""

SECTOR = 4
"""Beats of a move that share one measure of how far its passes differ."""

FIRST_CYCLES, GROWTH = 6, 4
"""Cycles that the clock is first set on, and the factor by which they grow up to the whole."""


def compare(guide: Guide, lineup: Lineup) -> tuple[Array, Array]:
    """At each beat: the guide less the median of all passes, and that median's slope."""
    moves, progress = lineup.at(guide.times)
    residual, slope = np.zeros((2, *guide.values.shape))
    for move in np.unique(moves).tolist():
        duration, own = lineup.durations[move], moves == move
        bins = max(round(2 * duration / guide.step), 8)
        times, seen = lineup.grid(move, bins)
        after = np.searchsorted(guide.times, times).clip(1, len(guide.times) - 1)
        seen &= np.abs(guide.times[after] - times) + np.abs(guide.times[after - 1] - times) < (
            2.5 * guide.step
        )
        read = Cubic(times, len(guide.times), guide.times)
        passes = np.where(seen[:, None], np.transpose([read(x) for x in guide.values.T]), np.nan)
        median = median_of_known(passes.reshape(-1, bins, guide.values.shape[1]))
        median = np.nan_to_num(bridge(np.arange(bins, dtype=float), median))
        median = np.pad(median, [(3, 3), (0, 0)], "wrap" if move == LOOP else "edge")
        read = Cubic(progress[own] / duration % 1 * bins + 3, len(median))
        slopes = np.gradient(median, duration / bins, axis=0)
        residual[own] = guide.values[own] - np.transpose([read(x) for x in median.T])
        slope[own] = np.transpose([read(x) for x in slopes.T])
    return residual, slope


def clock_period(guide: Guide, period: float, middle: float) -> float:
    """The period that lines up all cycles best, from a rough one that holds around ``middle``."""
    cycles = FIRST_CYCLES
    while True:
        start = min(middle - cycles * period / 2, guide.times[-1] - cycles * period)
        start = max(start, guide.times[0])
        part = guide.between(start, start + cycles * period + guide.step)
        for _ in range(8 if len(part.times) >= 4 else 0):
            residual, slope = compare(part, Lineup.by_clock(part.times[0], part.times[-1], period))
            pull, weight = _pulls(residual, slope, np.median(np.abs(residual), axis=0) + FINEST)
            fit = _lines(part.times, pull / weight, weight, np.zeros(len(pull), int))
            drift = (fit[-1] - fit[0]) / (part.times[-1] - part.times[0])
            period /= 1 + np.clip(drift, -0.02, 0.02)
            if abs(fit[-1] - fit[0]) < 1e-3 * guide.step:
                break
        if cycles * period > guide.times[-1] - guide.times[0]:
            return float(period)
        cycles *= GROWTH


def warped(guide: Guide, route: Route, misfit: Array) -> Route:
    """A route that was matched node by node, ``misfit`` from the moves, with a smooth pace."""
    speed = np.linalg.norm(guide.velocity[route.beats], axis=1)
    trust = 1 / ((misfit / (speed + 1e-9)) ** 2 + (0.3 * route.step) ** 2)
    halting = HALT * _halts(guide, route, speed)[1:-1]
    route = _stepped(route, trust, 0 * trust[1:], 0 * trust, BENDS[0] + halting, np.inf)
    for bend in BENDS:
        residual, slope = (x[route.beats] for x in compare(guide, route.lineup()))
        change = np.diff(residual, axis=0, append=residual[-1:])
        # A pass that is still far off must not be taken for one that is pushed.
        floor = guide.noise + FINEST + bend * speed.mean() * route.step
        spread, stray = (_spread(route, x, floor) for x in (residual, change))
        # Passes to poses that vary are off all along a move, which is one fact and not one a beat.
        # They are still alike in the change from beat to beat.
        pull, weight = _pulls(residual, slope, spread * np.maximum(spread / stray, 1.0))
        trust_of = _trust(change, stray)[:-1] * route.chained[:, None]
        early, late, change = slope[:-1], slope[1:], change[:-1]
        weight[:-1] += (trust_of * early**2).sum(axis=1)
        weight[1:] += (trust_of * late**2).sum(axis=1)
        pull[:-1] -= (trust_of * early * change).sum(axis=1)
        pull[1:] += (trust_of * late * change).sum(axis=1)
        route = _stepped(
            route, weight, -(trust_of * early * late).sum(axis=1), pull, bend + halting, 1.0
        )
    return route


def straightened(guide: Guide, route: Route) -> Route:
    """The route with one pace for each unbroken visit of a move, rests included."""
    visits = np.cumsum(np.append(False, ~route.joined[:-1]))
    speed = np.linalg.norm(guide.velocity[route.beats], axis=1)
    route = replace(route, progress=_lines(route.times, route.progress, speed**2 + 1e-9, visits))
    for _ in range(2):
        residual, slope = (x[route.beats] for x in compare(guide, route.lineup()))
        pull, weight = _pulls(residual, slope, _spread(route, residual, guide.noise + FINEST))
        change = _lines(route.times, pull / weight, weight, visits).clip(-route.step, route.step)
        route = replace(route, progress=route.progress + change)
    return route


def _halts(guide: Guide, route: Route, speed: Array) -> Mask:
    """The beats at which the pace may change at will, however rare that is elsewhere.

    They are those of a stop in the middle of a move, and of a dwell too brief to be a rest.
    """
    slope = np.linalg.norm(compare(guide, route.lineup())[1][route.beats], axis=1)
    rests = route.joined[:-1] & ~route.chained
    resting = spread_by(np.append(rests, False) | np.append(False, rests), REST_KEPT)
    stopped = resting & (slope > 2 * speed + 0.4 * speed.mean())
    slowest = (speed <= np.minimum(np.roll(speed, 1), np.roll(speed, -1))) & ~resting
    return spread_by(stopped, REST_KEPT) | spread_by(slowest & (speed < 0.2 * speed.mean()), 1)


def _trust(residual: Array, spread: Array) -> Array:
    """Inverse variances, which fade where a joint is pushed."""
    return 1 / (spread**2 + residual**2 / 4 * (1 + (residual / (6 * spread)) ** 2))


def _pulls(residual: Array, slope: Array, spread: Array) -> tuple[Array, Array]:
    """For each beat, the two sides of weight × change of progress = pull."""
    trust = _trust(residual, spread) * slope
    return (trust * residual).sum(axis=1), (trust * slope).sum(axis=1) + 1e-9


def _spread(route: Route, residual: Array, floor: Array) -> Array:
    """The usual size of the residual at each beat's place, by a geometric mean."""
    places = route.progress % np.take(route.durations, route.moves) // (SECTOR * route.step)
    sectors = places.astype(int) * len(route.durations) + route.moves
    counts = np.bincount(sectors)[sectors]
    logs = np.log(np.abs(residual) + floor).T
    return 1.5 * np.exp([np.bincount(sectors, own)[sectors] / counts for own in logs]).T


def _lines(times: Array, values: Array, weights: Array, groups: np.ndarray) -> Array:
    """The values of a weighted straight line through each group."""
    total = np.bincount(groups, weights)

    def mean(terms: Array) -> Array:
        return (np.bincount(groups, weights * terms) / total)[groups]

    offsets = times - mean(times)
    return mean(values) + offsets * mean(offsets * values) / (mean(offsets**2) + 1e-12)


def _stepped(
    route: Route, weight: Array, coupling: Array, pull: Array, bend: Array, most: float
) -> Route:
    """Solve for the change of progress, of at ``most`` so many beats, that also keeps the pace."""
    step, chained = route.step, route.chained
    rates = step / np.diff(route.times)
    pace = np.diff(route.progress) * rates
    bends = np.diff(pace)
    stiffness = (chained[1:] & chained[:-1]) / ((bend * step) ** 2 + bends**2 * np.isfinite(most))
    stencil = rates[:-1], -rates[:-1] - rates[1:], rates[1:]
    bands, pull = np.zeros((3, len(pull))), pull.copy()
    bands[0], bands[1, :-1] = weight + 0.01 / step**2, coupling
    for first, own in enumerate(stencil):
        rows = slice(first, first + len(bends))
        pull[rows] -= stiffness * own * bends
        for band, other in enumerate(stencil[first:]):
            bands[band, rows] += stiffness * own * other
    bands[0] *= 1 + 1e-12
    change = solveh_banded(bands, pull, lower=True).clip(-most * step, most * step)
    return replace(route, progress=route.progress + change)
