"""Finds the cycle in a window of motion: by time, or, where its timing varies, by path."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pasf_ros.estimation.cycle.repeats import (
    FEWEST_CYCLES,
    FEWEST_POINTS,
    MOST_CYCLES,
    Motion,
    Repeat,
    detrended,
)
from pasf_ros.estimation.cycle.window import Window
from pasf_ros.estimation.resampling import interpolate, ranked
from pasf_ros.estimation.results import Array

SHORTEST_PERIOD = 0.1

VIBRATION = 0.19
"""What repeats only roughly, in fewer seconds than this, is the structure ringing."""

HINT_TOLERANCE = 1.3
"""The factor by which the cycle time may differ from a given or marked one."""

MOST_REPLAYED = 5.0
"""Cycles of the past that a new pattern learns from."""

SHORT_REST = 0.02
"""The share of a cycle that is kept of a rest whose length varies."""


@dataclass(frozen=True)
class Cycle:
    """A cycle that was found.

    Attributes:
        signal: The signal it was found in.
        period: In s, without rests whose length varies.
        times: Past times that, with ``phases``, say where the robot was in the cycle.
        mismatch: How far cycles differ, as a share of the motion.
        variability: The relative standard deviation of the cycle time.
        waits: The phases at which the robot rests for varying times.
    """

    signal: int
    period: float
    times: Array
    phases: Array
    mismatch: float
    variability: float
    waits: tuple[float, ...] = ()

    def phases_at(self, times: Array) -> Array:
        """The phases, in cycles, at these times; beyond the known ones, at ``period``."""
        beyond = times - np.clip(times, self.times[0], self.times[-1])
        return np.interp(times, self.times, self.phases) + beyond / self.period

    def anchored(self, time: float, hint: float) -> Cycle:
        """The same cycle with phase 0 at ``time``, and the period ``hint`` if that is as good.

        With a sample at ``time`` and a period of whole samples, no sample needs interpolating.
        """
        period = hint if abs(hint / self.period - 1) < 1e-4 else self.period
        cycle = replace(self, period=period, phases=self.phases * self.period / period)
        zero = float(cycle.phases_at(np.array([time]))[0])
        waits = tuple((wait - zero) % 1 for wait in self.waits)
        return replace(cycle, phases=cycle.phases - zero, waits=waits)


def find_cycle(window: Window, hint: float) -> Cycle | None:
    """The cycle in a window, near ``hint`` seconds unless that is 0."""
    motion = Motion(detrended(window.values), window.weights, window.noise)
    repeat = _best_repeat(motion, window.step, hint)
    steady = repeat if repeat and _convinces(repeat, bool(hint)) else None
    if steady and not hint:
        vibration = steady.lag * window.step < VIBRATION and steady.overall > 0.005
        if vibration or motion.has_better_multiple(steady):
            return None
    if steady is None or steady.overall > 3e-4:
        varying = _find_by_path(window, hint)
        if varying and (not steady or varying.mismatch**2 < 0.1 * steady.overall):
            return varying
    return _steady_cycle(window, motion, steady) if steady else None


def find_longer_cycle(window: Window, period: float, *, exact: bool) -> Cycle | None:
    """A cycle that explains the window far better than ``period``, which is only a part of it.

    With ``exact`` it has to match throughout, as a few cycles with uneven timing seldom do.
    """
    motion = Motion(detrended(window.values), window.weights, window.noise)
    lag = period / window.step
    repeat = motion.best_between(1.2 * lag, len(window.times) / FEWEST_CYCLES)
    if repeat is None or lag < 3:
        return None
    repeat = motion.fundamental(repeat)
    doubled = abs(repeat.lag / lag - 2) < 0.1 and repeat.cycles > 2.9
    # With few points per cycle, interpolation alone makes the shorter cycle look worse.
    margin = (0.002 if doubled else 0.015) + (lag < 24) * 0.15
    if (
        repeat.lag > 1.2 * lag
        and _convinces(repeat, hinted=False)
        and not (exact and repeat.weights @ repeat.whole > 0.004)
        and repeat.outdoes(motion.near(lag), throughout=doubled, by=margin)
    ):
        return _steady_cycle(window, motion, repeat)
    return None


def _best_repeat(motion: Motion, step: float, hint: float) -> Repeat | None:
    longest = len(motion.values) / FEWEST_CYCLES
    if hint:
        lag = hint / step
        return motion.best_between(lag / HINT_TOLERANCE, min(lag * HINT_TOLERANCE, longest))
    repeat = motion.best_between(max(len(motion.values) / MOST_CYCLES, FEWEST_POINTS), longest)
    if repeat is None or repeat.overall > 0.6:
        return None
    repeat = motion.fundamental(repeat)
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
    starts = np.arange(0, len(slope) - lag / 4, lag / 2).astype(int)
    early = np.add.reduceat((difference * slope) @ motion.weights, starts)
    weight = np.add.reduceat(slope**2 @ motion.weights, starts)
    variability = 1.5 * ranked(np.abs(early) / (weight + 0.1 * weight.mean()), 0.5) / lag
    # The window's oldest part may be from before the cycle began.
    cycles = min(max(repeat.cycles - 0.3, FEWEST_CYCLES - 0.05), MOST_REPLAYED)
    phases = np.array([0.0, cycles])
    times = window.times[-1] + (phases - cycles) * period
    mismatch = float(np.sqrt(2 * repeat.overall))
    return Cycle(window.signal, period, times, phases, mismatch, float(variability))


def _find_by_path(window: Window, hint: float) -> Cycle | None:
    """Along the distance travelled, changes of speed and pauses vanish, and the cycle is steady."""
    scale = np.sqrt(window.weights) / window.values.std(axis=0)
    width = 1 + 2 * (len(window.times) // 256)
    sums = np.cumsum(np.concatenate([window.values[:1] * 0, window.values * scale]), axis=0)
    points = (sums[width:] - sums[:-width]) / width
    times = window.times[width // 2 :][: len(points)]
    squares = (np.diff(points, axis=0) ** 2).sum(axis=1)
    jitter = 8 * ((window.noise * scale / width) ** 2).sum()
    steps = np.sqrt(np.maximum(squares - jitter, 0.0)) + 1e-12
    fast = ranked(steps, 0.9)
    resting = steps < 0.05 * fast
    # The cycle is cut here, and where the robot is slow the path says little about the time.
    if steps[-2:].mean() < 0.25 * fast:
        return None
    distance = np.concatenate([[0.0], np.cumsum(steps)])
    along = np.linspace(0.0, distance[-1], min(len(points), 384))
    path = detrended(interpolate(distance, points, along))
    if path.std(axis=0).min() < 1e-3:
        return None
    motion = Motion(path, window.weights, np.zeros_like(window.noise))
    repeat = motion.best_between(max(len(along) / 6, 12), len(along) / FEWEST_CYCLES)
    if repeat is None or repeat.overall > 0.01:
        return None
    repeat = motion.fundamental(repeat)
    several = 1 / (repeat.weights**2).sum() > 1.5
    allowed = 0.004 if several or hint else 0.001
    if (
        repeat.cycles < (FEWEST_CYCLES if several or hint else 2.9)
        or max(repeat.overall, repeat.latest / 3) > allowed
        or motion.has_better_multiple(repeat)
    ):
        return None
    length = repeat.lag * along[1]
    passed = np.linspace(length + 0.1 * length, distance[-1], 64)
    durations = np.interp(passed, distance, times) - np.interp(passed - length, distance, times)
    unevenness = np.ptp(np.quantile(durations, [0.1, 0.9])) / durations.mean()
    # Where the timing is in fact even, the search by time is far more exact, now or soon.
    if unevenness < 0.015:
        return None
    mismatch = float(np.sqrt(2 * repeat.overall))
    cycle, whole = _last_cycle(window.signal, times, distance, resting, length, mismatch)
    if hint and not (cycle.period / HINT_TOLERANCE < hint < whole * 2):
        return None
    return cycle if cycle.period >= SHORTEST_PERIOD and cycle.variability < 0.3 else None


def _last_cycle(
    signal: int, times: Array, distance: Array, resting: np.ndarray, length: float, mismatch: float
) -> tuple[Cycle, float]:
    """The newest cycle as the model for the others, and its duration with every rest."""

    def time_at(*distances: float) -> Array:
        return np.interp(distances, distance, times)

    before, start, end = time_at(distance[-1] - 2 * length, distance[-1] - length, distance[-1])
    step = times[1] - times[0]
    counted = np.full(len(resting), step)
    earlier_waiting = 0.0
    wait_times = []
    changes = np.flatnonzero(np.diff(np.concatenate([[0], resting, [0]]))).reshape(-1, 2)
    for first, last in changes[times[changes[:, 1]] > before]:
        low, high = distance[first] - 0.01 * length, distance[last] + 0.01 * length
        own = np.ptp(time_at(low, high))
        others = [np.ptp(time_at(low + k * length, high + k * length)) for k in (-2, -1, 1)
                  if low + k * length > 0 and high + k * length < distance[-1]]  # fmt: skip
        if not others or all(0.75 < own / other < 1.33 for other in others):
            continue
        kept = min(1.0, SHORT_REST * (end - start) / ((last - first) * step))
        if times[last] > start:
            counted[first:last] *= kept
            wait_times.append(times[last])
        else:
            earlier_waiting += (1 - kept) * (last - first) * step
    active = np.concatenate([[0.0], np.cumsum(counted)])
    period = float(active[-1] - np.interp(start, times, active))
    variability = abs((start - before - earlier_waiting) / period - 1)
    phases = (active - active[-1]) / period + 1
    waits = tuple(float(phase % 1) for phase in np.interp(wait_times, times, phases))
    used = phases > -0.15
    cycle = Cycle(
        signal, period, times[used], phases[used], mismatch, max(variability, 0.04), waits
    )
    return cycle, end - start
