"""Finds the cycle in a window of motion: by time, or, where its timing varies, by laps."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.laps import find_laps
from pasf_ros.estimation.cycle.repeats import (
    FEWEST_CYCLES,
    FEWEST_POINTS,
    MOST_CYCLES,
    Motion,
    Repeat,
    detrended,
)
from pasf_ros.estimation.cycle.window import Window
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

SHORTEST_PERIOD = 0.1

VIBRATION = 0.19
"""What repeats only roughly, in fewer seconds than this, is the structure ringing."""

HINT_TOLERANCE = 1.3
"""The factor by which the cycle time may differ from a given or marked one."""

MOST_REPLAYED = 5.0
"""Cycles of the past that a new pattern learns from."""

MOST_LAPS = 6
"""The same where the cycle was found by laps, which may branch."""

EVEN_LAPS = 6
"""Evenly timed laps by which the search by time has had its chance, even at twice the period."""

LOOSE_TIMING = 1e-3
"""The relative scatter of the cycle time over which passes cannot be lined up by the clock."""


@dataclass(frozen=True)
class Cycle:
    """A cycle that was found.

    Attributes:
        signal: The signal it was found in.
        period: In s.
        start: The time from which the past is worth learning.
        mismatch: How far cycles differ, as a share of the motion.
        looseness: The relative standard deviation of the cycle time.
        lap: The start and end of a typical pass; None if the clock tells the phase.
    """

    signal: int
    period: float
    start: float
    mismatch: float
    looseness: float
    lap: tuple[float, float] | None = None


def find_cycle(window: Window, hint: float) -> Generator[None, None, Cycle | None]:
    """The cycle in a window, near ``hint`` seconds unless that is 0. It yields between slices."""
    motion = Motion(detrended(window.values), window.weights, window.noise)
    yield
    repeat = yield from _best_repeat(motion, window.step, hint)
    steady = None
    if repeat and _convinces(repeat, bool(hint)):
        vibration = repeat.lag * window.step < VIBRATION and repeat.overall > 0.005
        if vibration and not hint:
            return None
        if hint or not motion.has_better_multiple(repeat):
            yield
            steady = _steady_cycle(window, motion, repeat)
            if repeat.overall <= 3e-4 or steady.looseness <= LOOSE_TIMING:
                return steady
        yield
    return _lapped_cycle(window, hint, steady) or steady


def find_longer_cycle(window: Window, period: float) -> Generator[None, None, Cycle | None]:
    """A cycle that explains the window far better than ``period``, which is only a part of it.

    It has to match throughout, as a few cycles with uneven timing or random branches seldom do.
    """
    motion = Motion(detrended(window.values), window.weights, window.noise)
    yield
    lag = period / window.step
    repeat = motion.best_between(1.2 * lag, len(window.times) / FEWEST_CYCLES)
    if repeat is None or lag < 3:
        return None
    yield
    repeat = motion.fundamental(repeat)
    yield
    doubled = abs(repeat.lag / lag - 2) < 0.1 and repeat.cycles > 2.9
    # With few points per cycle, interpolation alone makes the shorter cycle look worse.
    margin = (0.002 if doubled else 0.015) + (lag < 24) * 0.15
    if (
        repeat.lag > 1.2 * lag
        and _convinces(repeat, hinted=False)
        and repeat.weights @ repeat.whole <= 0.004
        and repeat.outdoes(motion.near(lag), throughout=doubled, by=margin)
    ):
        return _steady_cycle(window, motion, repeat)
    return None


def _best_repeat(motion: Motion, step: float, hint: float) -> Generator[None, None, Repeat | None]:
    longest = len(motion.values) / FEWEST_CYCLES
    if hint:
        lag = hint / step
        return motion.best_between(lag / HINT_TOLERANCE, min(lag * HINT_TOLERANCE, longest))
    repeat = motion.best_between(max(len(motion.values) / MOST_CYCLES, FEWEST_POINTS), longest)
    if repeat is None or repeat.overall > 0.6:
        return None
    yield
    repeat = motion.fundamental(repeat)
    yield
    return repeat if repeat.lag * step >= SHORTEST_PERIOD and repeat.cycles <= MOST_CYCLES else None


def _convinces(repeat: Repeat, hinted: bool) -> bool:
    """The fewer cycles and joints there are, the closer the match has to be to rule out chance."""
    joints = 1 / (repeat.weights**2).sum()
    if repeat.cycles >= 8:
        allowed = 0.25 if joints > 2.5 or hinted else 0.06
        repeating = repeat.weights[repeat.mismatch < 0.05].sum()
        if repeating >= 0.499 and repeat.oldest < 1 and joints > 1.5:
            return True
    elif repeat.cycles >= 5:
        allowed = 0.2 if joints > 2.5 or hinted else 0.04
    elif repeat.cycles >= 2.9:
        allowed = 0.06 if joints > 2.5 or hinted else 0.005 * joints**2
    else:
        allowed = 0.002 if hinted else min(0.0005 * joints**2, 0.004)
        # So short a window must not reach back to before the cycle began.
        if repeat.oldest > allowed:
            return False
    return repeat.overall < allowed and repeat.latest < 3 * allowed


def _steady_cycle(window: Window, motion: Motion, repeat: Repeat) -> Cycle:
    lag = motion.refined(repeat.lag, rounds=4)
    period = lag * window.step
    difference, slope = motion.differences(lag)
    halves = np.arange(0, len(slope) - lag / 4, lag / 2).astype(int)[1:]
    pieces = zip(np.split(difference, halves), np.split(slope, halves))
    early = np.array([_lead(*piece, motion.weights) for piece in pieces])
    variability = 1.5 * ranked(np.abs(early), 0.5) / lag
    # The window's oldest part may be from before the cycle began.
    cycles = min(max(repeat.cycles - 0.3, FEWEST_CYCLES - 0.05), MOST_REPLAYED)
    start = float(window.times[-1] - cycles * period)
    mismatch = float(np.sqrt(2 * repeat.overall))
    return Cycle(window.signal, period, start, mismatch, float(variability))


def _lead(difference: Array, slope: Array, weights: Array) -> float:
    """The points by which motion is ahead of its last cycle: a median, which a push cannot move."""
    steepness = (slope**2 * weights).ravel()
    leads = (difference * slope / (slope**2 + 1e-30)).ravel()
    order = np.argsort(leads)
    below = np.cumsum(steepness[order])
    return float(leads[order[below.searchsorted(below[-1] / 2)]])


def _lapped_cycle(window: Window, hint: float, steady: Cycle | None) -> Cycle | None:
    """The cycle that laps show. Where it repeats roughly in time too, two laps are enough."""
    laps = find_laps(window)
    if laps is None:
        return None
    count, durations = len(laps.starts), laps.ends - laps.starts
    period = float(np.median(durations))
    if steady:
        same = 1 / HINT_TOLERANCE < period / steady.period < HINT_TOLERANCE
        if not same or laps.even or laps.mismatch > steady.mismatch:
            return None
        period = steady.period
    elif count < (EVEN_LAPS if laps.even else laps.needed):
        return None
    if period < SHORTEST_PERIOD or (hint and not durations.min() / 2 < hint < 2 * durations.max()):
        return None
    start = laps.starts[-MOST_LAPS:][0]
    lap = float(laps.starts[laps.model]), float(laps.ends[laps.model])
    return Cycle(window.signal, period, float(start), laps.mismatch, LOOSE_TIMING * 40, lap)
