"""Looks for the cycle in windows of a recording, the longest first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pasf_ros.estimation.cycle.laps import LONGEST, travel
from pasf_ros.estimation.cycle.moves import LONGEST_BEAT
from pasf_ros.estimation.cycle.period import HINT_TOLERANCE, SHORTEST_PERIOD, find_cycle
from pasf_ros.estimation.cycle.repeats import FEWEST_CYCLES, MOST_CYCLES, Motion, detrended
from pasf_ros.estimation.cycle.window import FEWEST_POINTS, MOST_POINTS, Window, window_of
from pasf_ros.estimation.hindsight.arrays import Index, Mask
from pasf_ros.estimation.hindsight.guide import Guide
from pasf_ros.estimation.resampling import interpolate

SHORTER = 1.4
"""The factor from one length of window to the next."""

PLACES = 7
"""Windows of each length, at most."""

TELLING = 1 / 3
"""A cycle in a window shorter than this share of the motion must be found in a second one too."""

REPEATS = 0.03
"""The mismatch under which a lag is a cycle, or a multiple of one."""

GAP = 0.05
"""The share of a typical pass that may be missing in one piece."""


@dataclass(frozen=True)
class Finding:
    """A cycle, and where it shows.

    Attributes:
        columns: Those of the guide that take part in it.
        span: The start and the end of the window in which it was found, in s.
        lap: Those of a typical pass; they are rough.
        travel: The length of the path in that window, in reaches.
    """

    columns: Index
    span: tuple[float, float]
    lap: tuple[float, float]
    travel: float

    @property
    def period(self) -> float:
        """The seconds that the typical pass took."""
        return self.lap[1] - self.lap[0]


class Search:
    """Searches a guide for a cycle near ``hint`` seconds, or for any if that is 0."""

    def __init__(self, guide: Guide, hint: float) -> None:
        self._hint, self._views, self._seconds = hint, [], 0.0
        self._least = max(
            FEWEST_CYCLES * max(hint / HINT_TOLERANCE, SHORTEST_PERIOD), FEWEST_POINTS * guide.step
        )
        coarse = guide.averaged(min(LONGEST_BEAT, len(guide.times) * guide.step / MOST_POINTS))
        if len(coarse.times) < FEWEST_POINTS:
            return
        first, last = coarse.times[coarse.moving][[0, -1]]
        guide = guide.between(first - coarse.step, last + coarse.step)
        self._seconds = last - first
        self._views.append(_View(guide))
        moving = np.interp(guide.times, coarse.times, coarse.moving) > 0.5
        if 0.97 * len(moving) > moving.sum() > FEWEST_POINTS:
            self._views.append(_View(guide, moving))

    def longest(self) -> Finding | None:
        """The cycle of the longest window that has one."""
        share = 1.0
        while share * self._seconds >= self._least:
            if found := self._agreed(share, 1 if share >= TELLING else 2, np.inf):
                if self._hint or found.travel < LONGEST:
                    return found
                # On a path too long for laps, the clock may have found several parts for one.
                share *= LONGEST / found.travel / SHORTER
                return self._agreed(share, 2, found.period / SHORTER) or found
            share /= SHORTER
        return None

    def _agreed(self, share: float, windows: int, longest: float) -> Finding | None:
        for view in self._views:
            found: list[Finding] = []
            for finding in view.findings(share, self._hint):
                found += [finding] * bool(finding.period < longest)
                ratios = np.array([other.period for other in found]) / finding.period
                if np.count_nonzero(np.abs(np.log(ratios)) < np.log(SHORTER)) >= windows:
                    return found[-1]
        return None


class _View:
    """The guide on the real clock, or on one that runs only while the robot is ``moving``."""

    def __init__(self, recorded: Guide, moving: Mask | None = None) -> None:
        self._recorded, self._is_real = recorded, moving is None
        self._guide = guide = recorded if moving is None else recorded.part(moving)
        self._clock = clock = (
            guide.times if moving is None else guide.step * np.arange(moving.sum())
        )
        values = guide.values - guide.values[0]
        areas = (values[1:] + values[:-1]) * np.diff(clock)[:, None] / 2
        self._integral = np.concatenate([0 * values[:1], np.cumsum(areas, axis=0)])

    def findings(self, share: float, hint: float) -> Iterator[Finding]:
        """Those of the windows that are that ``share`` of the whole."""
        first, whole = self._clock[0], self._clock[-1] - self._clock[0]
        places = min(int(2 / share) - 1 + (share < 1), PLACES)
        for start in first + np.linspace(0.0, (1 - share) * whole, places):
            window = self._window(start, start + share * whole)
            if window is None or self._is_crowded(window):
                continue
            lap = _typical_lap(window, hint if self._is_real else 0.0, backwards=share >= TELLING)
            if lap is None:
                continue
            times = np.interp([*window.times[[0, -1]], *lap], self._clock, self._guide.times)
            span, lap = (times[0], times[1]), (times[2], times[3])
            finding = Finding(window.joints, span, lap, travel(window)[0][-1])
            if (not hint or 1 / 2 < finding.period / hint < 2) and self._saw(finding):
                yield finding

    def _saw(self, finding: Finding) -> bool:
        """Whether the samples of the typical pass have no gap that would hide a part of it."""
        near = self._recorded.between(*finding.lap)
        steps = np.diff([finding.lap[0], *near.times, finding.lap[1]])
        return bool(steps.max() < max(GAP * finding.period, 3 * near.step))

    def _window(self, start: float, end: float) -> Window | None:
        guide = self._guide
        count = min(MOST_POINTS, int((end - start) / guide.step))
        if count < FEWEST_POINTS:
            return None
        edges = np.linspace(start, end, count + 1)
        near = slice(*np.searchsorted(self._clock, [start, end]) + [-1, 1])
        near = slice(max(near.start, 0), near.stop)
        step = edges[1] - edges[0]
        values = np.diff(interpolate(self._clock[near], self._integral[near], edges), axis=0) / step
        joints = np.arange(values.shape[1])
        return window_of(guide.signal, edges[1:] - step / 2, values, guide.noise, joints)

    def _is_crowded(self, window: Window) -> bool:
        """Whether it holds so many cycles that it could only find a multiple, or an alias."""
        if len(window.times) < MOST_POINTS:
            return False
        curve = Motion(detrended(window.values), window.weights, window.noise).curve
        curve = curve[: MOST_POINTS // MOST_CYCLES]
        return bool(curve[1] > 0.2 or (curve[np.maximum.accumulate(curve) > 0.6] < REPEATS).any())


def _typical_lap(window: Window, hint: float, backwards: bool) -> tuple[float, float] | None:
    # The live search wants the newest motion to match, since it is to follow on from there.
    for sign in (1, -1) if backwards else (1,):
        steps = find_cycle(replace(window, values=window.values[::sign]), hint)
        try:
            while True:
                next(steps)
        except StopIteration as end:
            cycle = end.value
        if cycle is not None and cycle.lap is not None:
            lap = np.array(cycle.lap)
            start, stop = lap if sign == 1 else window.times[[0, -1]].sum() - lap[::-1]
            return float(start), float(stop)
        if cycle is not None:
            return _most_usual(window, cycle.period)
    return None


def _most_usual(window: Window, period: float) -> tuple[float, float]:
    """The stretch of one ``period`` that is most like the one after it."""
    lag = round(period / window.step)
    values = detrended(window.values)
    sums = np.cumsum(((values[lag:] - values[:-lag]) / values.std(axis=0)) ** 2 @ window.weights)
    start = float(window.times[np.argmin(sums[lag:] - sums[:-lag]) + 1 if len(sums) > lag else 0])
    return start, start + period
