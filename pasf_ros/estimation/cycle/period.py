"""Finds the cycle in a window of motion: by time, or, where its timing varies, by laps."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.chance import CONVINCING, independent_joints, surprise
from pasf_ros.estimation.cycle.laps import Laps, find_laps
from pasf_ros.estimation.cycle.repeats import (
    BEGUN,
    FEWEST_CYCLES,
    FEWEST_POINTS,
    MOST_CYCLES,
    NEGLIGIBLE,
    Motion,
    Repeat,
    detrended,
)
from pasf_ros.estimation.cycle.window import Window
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

SHORTEST_PERIOD = 0.1

VIBRATION, ROUGH = 0.19, 0.1
"""What repeats in fewer seconds, and differs by more of its motion, is the structure ringing."""

HINT_TOLERANCE = 1.3
"""The factor by which the cycle time may differ from a given or marked one."""

HINT_WORTH = 2.0
"""Joints. With one period to try instead of all, chance has as much less room as these leave it."""

MOST_REPLAYED = 5
"""Cycles of the past that a new pattern learns from; one more where they may branch."""

LOOSE_TIMING = 1e-3
"""The relative scatter of the cycle time over which passes cannot be lined up by the clock."""

CLEARLY = 10.0
"""Laps that match this much better than the clock show waits which only happened to be alike."""

LAP_TIMING = 0.04
"""The same as it is assumed for laps, until the tracker has timed some."""

EVEN, EVEN_LAPS = 0.04, 6
"""Laps whose times differ by less than this share are left to the search by time, until it has had
so many, enough for twice the period."""

APART = 2.5
"""The power of their share that joints get for a repeat without the others. A slow joint of the
same cycle seems to go one way for several strokes of a quick one."""

THROUGHOUT = 0.004
"""The mismatch, with nothing left out, under which a cycle of several laps is no accident."""

SEVERAL = 2.5
"""More laps than this in a cycle are parts that come in a regular order, as on a pallet."""


@dataclass(frozen=True)
class Cycle:
    """A cycle that was found.

    Attributes:
        window: The one it was found in.
        period: In s.
        shortest: The same of its quickest pass.
        start: The time from which the past is worth learning.
        mismatch: How far cycles differ, as a share of the motion.
        looseness: The relative standard deviation of the cycle time.
        lap: The start and end of a typical pass; None if the clock tells the phase.
    """

    window: Window
    period: float
    shortest: float
    start: float
    mismatch: float
    looseness: float
    lap: tuple[float, float] | None = None


def find_cycle(window: Window, hint: float) -> Generator[None, None, Cycle | None]:
    """The cycle in a window, near ``hint`` seconds unless that is 0. It yields between slices."""
    motion = Motion(detrended(window.values), window.weights, window.noise)
    joints = independent_joints(motion.values, window.weights) + HINT_WORTH * bool(hint)
    yield
    repeat = yield from _best_repeat(motion, hint / window.step)
    cycle, credit = None, window.share**APART
    convincing = repeat and surprise(repeat.worst, repeat.cycles, joints) * credit > CONVINCING
    if repeat and convincing and (hint or not (yield from motion.has_better_multiple(repeat))):
        cycle = yield from _timed_cycle(window, motion, repeat)
    if repeat:
        yield
    laps = yield from find_laps(window, joints)
    if laps and (not hint or laps.durations.min() / 2 < hint < 2 * laps.durations.max()):
        exact = repeat and repeat.weights @ repeat.whole < THROUGHOUT
        cycle = _either(window, cycle, repeat.lag * window.step if repeat and exact else 0.0, laps)
    if cycle is None or hint:
        return cycle
    return (
        cycle
        if cycle.period >= (VIBRATION if cycle.mismatch > ROUGH else SHORTEST_PERIOD)
        else None
    )


def repeats_exactly(window: Window, period: float) -> Generator[None, None, bool]:
    """Whether that period leaves nothing for a longer one to explain."""
    motion = Motion(detrended(window.values), window.weights, window.noise)
    yield
    repeat = yield from _best_repeat(motion, period / window.step)
    yield
    return repeat is not None and bool(repeat.whole.max() < NEGLIGIBLE)


def _either(window: Window, timed: Cycle | None, exact: float, laps: Laps) -> Cycle | None:
    """The cycle by time where that is as good, since the clock is far more exact; else by laps.

    ``exact`` is the period with which the whole window repeats, convincing yet or not; or 0.
    """
    period, count = float(np.median(laps.durations)), len(laps.starts)
    parts = timed.period / period if timed else np.inf
    if timed and 1 / HINT_TOLERANCE < parts < HINT_TOLERANCE:
        keeps_time = timed.looseness <= LOOSE_TIMING or laps.spread < EVEN
        if laps.mismatch * (CLEARLY if keeps_time else 1.0) > timed.mismatch:
            return timed
        period = timed.period
    elif (
        laps.surprise * window.share < CONVINCING
        or (laps.spread < EVEN and count * window.share < EVEN_LAPS)
        or (timed and exact and not laps.passes)
        or HINT_TOLERANCE < exact / period < SEVERAL
    ):
        return timed
    start, shortest = float(laps.starts[-MOST_REPLAYED - 1 :][0]), float(laps.durations.min())
    return Cycle(window, period, shortest, start, laps.mismatch, LAP_TIMING, laps.model)


def _best_repeat(motion: Motion, hint: float) -> Generator[None, None, Repeat | None]:
    """``hint`` is in points."""
    longest = len(motion.values) / FEWEST_CYCLES
    if hint:
        return motion.best_between(hint / HINT_TOLERANCE, min(hint * HINT_TOLERANCE, longest))
    repeat = motion.best_between(max(len(motion.values) / MOST_CYCLES, FEWEST_POINTS), longest)
    if repeat is None:
        return None
    repeat = yield from motion.fundamental(repeat)
    return repeat if repeat.cycles <= MOST_CYCLES else None


def _timed_cycle(window: Window, motion: Motion, repeat: Repeat) -> Generator[None, None, Cycle]:
    lag = repeat.lag
    for _ in range(2):
        yield
        lag = motion.refined(lag)
    yield
    period = lag * window.step
    difference, slope = motion.differences(lag)
    halves = np.arange(0, len(slope) - lag / 4, lag / 2).astype(int)[1:]
    pieces = zip(np.split(difference, halves), np.split(slope, halves))
    early = np.array([_lead(*piece, motion.weights) for piece in pieces])
    variability = 1.5 * ranked(np.abs(early), 0.5) / lag
    # The window's oldest part may be from before the cycle began.
    cycles = min(max(repeat.cycles - 0.3, min(repeat.cycles, BEGUN) - 0.05), MOST_REPLAYED)
    start = float(window.times[-1] - cycles * period)
    mismatch = float(np.sqrt(2 * repeat.overall))
    return Cycle(window, period, period, start, mismatch, float(variability))


def _lead(difference: Array, slope: Array, weights: Array) -> float:
    """The points by which motion is ahead of its last cycle: a median, which a push cannot move."""
    steepness = (slope**2 * weights).ravel()
    leads = (difference * slope / (slope**2 + 1e-30)).ravel()
    order = np.argsort(leads)
    below = np.cumsum(steepness[order])
    return float(leads[order[below.searchsorted(below[-1] / 2)]])
