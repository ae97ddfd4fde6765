"""Lines up all passes of one cycle, as stiffly as explains them: by the clock, if that will do."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pasf_ros.estimation.cycle.moves import beat_of
from pasf_ros.estimation.cycle.window import DRAGGED
from pasf_ros.estimation.hindsight.arrays import Mask, runs, spread_by
from pasf_ros.estimation.hindsight.guide import Guide
from pasf_ros.estimation.hindsight.lineup import LOOP, Lineup, Route
from pasf_ros.estimation.hindsight.matching import OFF, Match, match
from pasf_ros.estimation.hindsight.search import Finding
from pasf_ros.estimation.hindsight.timing import clock_period, compare, straightened, warped
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

EXACT = 5e-4
"""In reaches. Passes that are this close, noise aside, leave no timing to find."""

ALONE = 0.015
"""The same for one joint on its own, in which a warp could explain away any push."""

ASTRAY = 0.5
"""In reaches: off the cycle, however much its passes vary."""

BORNE_OUT = 1 / 3
"""The share of the motion in which a cycle was found that must then be on its moves."""

VARIED, OFTEN = 0.02, 0.05
"""Passes vary if their pace, or their pose in reaches, is off by this for that share of time."""

LASTING = 1.0
"""Seconds after which a robot that is still off its cycle has left it, and was not just knocked."""

Span = tuple[float, float]


@dataclass(frozen=True)
class Program:
    """One cycle, with its branches.

    Attributes:
        spans: The times in which the robot runs it, or waits to.
        beat: The seconds in which its path bends little.
        period: The typical cycle time.
        varied: Whether its passes differ in pace or pose, so that their efforts do.
    """

    lineup: Lineup
    spans: list[Span]
    beat: float
    period: float
    varied: bool = False

    def covers(self, times: Array) -> Mask:
        """Whether each time is within the spans."""
        return np.searchsorted(np.ravel(self.spans), times, "right") % 2 == 1

    def turns(self, times: Array) -> Array:
        """The cycles done at each time."""
        lineup = self.lineup
        own = lineup.moves == LOOP
        return np.interp(times, lineup.times[own], lineup.progress[own]) / lineup.durations[LOOP]


def line_up(whole: Guide, finding: Finding, span: Span) -> Program | None:
    """The program that a ``finding`` is a part of, within the ``span`` of the guide."""
    guide = _in_beats(whole, finding)
    period = clock_period(guide, finding.period, float(np.mean(finding.lap)))
    clock = Program(Lineup.by_clock(*span, period), [span], guide.step, period)
    by_clock = _misfit(guide, clock.lineup)
    exact = 3 * np.linalg.norm(guide.noise) + EXACT
    if _by_cycle(guide, by_clock, period, 0.8).max() < exact and by_clock.max() < OFF + exact:
        return clock

    found = match(guide, finding.lap)
    if found is None:
        return None
    times = guide.times[found.beats]
    shown = (times >= finding.span[0]) & (times <= finding.span[1])
    astray = float(np.clip(10 * ranked(found.misfit[shown], 0.7), 2 * OFF, ASTRAY)) + exact
    spans = _spans_followed(times, found.misfit > astray, finding.period, span)
    program = replace(clock, spans=spans)
    kept = program.covers(times)
    if kept[shown].mean() < BORNE_OUT or np.count_nonzero(found.moves[kept] == LOOP) < 8:
        return clock if ranked(by_clock, 0.9) < astray else None
    route = warped(guide, _route(guide, found, kept, span), found.misfit[kept])
    inside = program.covers(guide.times)
    by_warp = np.where(inside, _misfit(guide, route.lineup()), np.nan)
    shares = guide.values.var(axis=0) / guide.values.var(axis=0).sum()
    exact += ALONE * (shares.max() > 0.9)
    if len(route.durations) == 1 and _will_do(guide, by_clock, by_warp, period, exact, astray):
        return replace(clock, varied=_varies(by_clock - exact, np.ones(1)))
    straight = straightened(guide, route)
    by_lines = np.where(inside, _misfit(guide, straight.lineup()), np.nan)
    if _will_do(guide, by_lines, by_warp, period, exact, astray):
        route, by_warp = straight, by_lines
    lineup = route.lineup()
    varied = _varies(by_warp[route.beats] - exact, lineup.pace(route.times[:-1][route.chained]))
    return Program(lineup, spans, guide.step, _cycle_time(lineup, finding.period), varied)


def _in_beats(whole: Guide, finding: Finding) -> Guide:
    """The joints that take part and come back, in units of the cycle's reach, a beat at a time."""
    guide = whole.scaled(finding.columns, np.ones(1))
    lap = guide.between(*finding.lap)
    turning = np.abs(lap.values[-1] - lap.values[0]) > 0.6 * np.ptp(lap.values, axis=0)
    if turning.all():
        guide = guide.averaged(finding.period / 64)
        guide = replace(guide, values=guide.velocity, noise=guide.noise / guide.step)
    columns = np.flatnonzero(~turning | turning.all())
    shown = guide.between(*finding.span).values[:, columns]
    size = shown.std(axis=0)
    scale = np.maximum(size, 3 * DRAGGED * size.max())
    guide = guide.scaled(columns, scale * np.linalg.norm(size / scale))
    guide = replace(guide, values=guide.values - guide.values.mean(axis=0))
    lap = guide.between(finding.lap[0] - guide.step, finding.lap[1] + guide.step)
    return guide.averaged(beat_of(lap.times, lap.values, guide.step))


def _misfit(guide: Guide, lineup: Lineup) -> Array:
    return np.linalg.norm(compare(guide, lineup)[0], axis=1)


def _by_cycle(guide: Guide, misfit: Array, period: float, share: float) -> Array:
    """A quantile of the misfit in each cycle's worth of motion."""
    misfit = misfit[guide.moving]
    size = int(np.clip(period / guide.step * guide.moving.mean(), 1, len(misfit)))
    cycles = np.append(misfit[: len(misfit) // size * size], misfit[-size:]).reshape(-1, size)
    return ranked(cycles.T, share)


def _will_do(
    guide: Guide, stiff: Array, free: Array, period: float, exact: float, astray: float
) -> bool:
    """Whether a stiff lineup fits about as well as a free one. The misfit is NaN outside either.

    A brief misfit in motion is a push, which the free one must not be given for hiding.
    """
    compared = guide.moving & ~np.isnan(free)
    # A warp also hides the part of any other residual that lies along the path.
    hidden = 1 + 2 / max(guide.values.shape[1] - 1, 1)
    return bool(
        all(
            ranked(stiff[compared], s) <= hidden * ranked(free[compared], s) + exact
            for s in (0.3, 0.7)
        )
        and np.mean((stiff > astray) & ~compared & ~(free > astray)) <= 0.01
        and not np.any(
            _by_cycle(guide, stiff, period, 0.6) > 4 * _by_cycle(guide, free, period, 0.6) + exact
        )
    )


def _varies(misfit: Array, pace: Array) -> bool:
    uneven = np.abs(pace / np.median(pace) - 1) > VARIED
    return bool(np.mean(misfit > VARIED) > OFTEN or np.mean(uneven) > OFTEN)


def _spans_followed(times: Array, astray: Mask, period: float, span: Span) -> list[Span]:
    """All of the ``span`` but where the robot does something else for longer than a cycle.

    The first moments of that are kept, so that leaving the cycle is an event.
    """
    reach = int(period / np.median(np.diff(times))) // 10
    edges, ends = [span[0]], np.append(times, span[1])
    for start, stop in runs(~spread_by(~spread_by(astray, reach), reach)):
        first, last = start == 0, stop == len(times)
        begins = span[0] if first else ends[start] + LASTING
        if ends[stop] - begins > (0.0 if first or last else max(period, LASTING)):
            edges += [begins, ends[stop]]
    pairs = np.reshape([*edges, span[1]], (-1, 2)).tolist()
    return [(start, end) for start, end in pairs if end - start > period]


def _route(guide: Guide, found: Match, kept: Mask, span: Span) -> Route:
    """Number the passes: each begins where the place on its move falls."""
    leaps = (found.leaps | ~np.roll(kept, 1))[kept]
    moves, progress = found.moves[kept], found.places[kept]
    for move, duration in enumerate(found.durations):
        own = moves == move
        falls = np.diff(progress[own], prepend=progress[own][:1])
        anew = falls < -np.where(leaps[own], min(3 * guide.step, duration / 4), duration / 4)
        # Flickering about the loop's start is no new pass.
        back = ~leaps[own] & (falls > duration - 3 * guide.step)
        progress[own] += duration * (np.cumsum(anew) - np.cumsum(back))
    progress[moves == LOOP] += found.durations[LOOP] * (progress[0] < 2 * guide.step)
    beats, joined = found.beats[kept], np.append(~leaps[1:], False)
    times = guide.times[beats]
    chained = joined[:-1] & (np.diff(times) < 1.8 * guide.step) & ~found.rests[kept][1:]
    return Route(found.durations, beats, times, moves, progress, joined, chained, guide.step, span)


def _cycle_time(lineup: Lineup, otherwise: float) -> float:
    """The median time from a place to the same place a pass later."""
    bins = 16
    times, seen = lineup.grid(LOOP, bins)
    durations = (times[bins:] - times[:-bins])[seen[bins:] & seen[:-bins]]
    return float(np.median(durations)) if len(durations) else otherwise
