"""The periodic part: each place of a move, filtered across its passes with zero phase."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.hindsight.arrays import Cubic, Floats, Index, median_of_known, spread_by
from pasf_ros.estimation.hindsight.lineup import LOOP
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.pattern.grid import DEFAULT_RHO, FASTEST_RHO, MIN_BINS, design_of
from pasf_ros.estimation.resampling import bridge
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.filters.offline import separate_zero_phase

OUTLYING = 6.0
"""Median deviations, 4 standard ones, beyond which a value is kept out of the pattern."""

FLANKS = 1 / 32
"""The share of a pass on either side of such a value that is kept out too: a knock starts small."""

DRIFTING = 8
"""The fewest passes in which a slow change can be told from the scatter."""

SIGNIFICANT = 1.5
"""How many times the power that the scatter alone would give it a slow change must have."""

PACES = 0.15, 3.0
"""The range in which a velocity can be scaled to the typical pace."""


def subtract_pattern(
    track: Track, program: Program, settings: EstimatorSettings, aperiodic: Floats
) -> None:
    """Write a track's samples within a program, less its pattern, to ``aperiodic``.

    That has the shape (3, joints, samples).
    """
    lineup = program.lineup
    moves, progress = lineup.at(track.times)
    moves[~program.covers(track.times)] = -1
    frequencies = settings.for_joints("separation_frequency", track.joints)
    for move in range(len(lineup.durations)):
        samples = np.flatnonzero(moves == move)
        if not len(samples):
            continue
        passes = _Passes(track, program, move, samples, progress[samples])
        own = slice(None) if len(samples) == len(moves) else samples
        for signal, joint in np.argwhere(~track.absent).tolist():
            rho = min(frequencies[joint] * program.period, FASTEST_RHO)
            aperiodic[signal, joint, own] = passes.residual(signal, joint, rho, settings)[own]


class _Passes:
    """A track's passes through one move, on a grid with about a point per sample."""

    def __init__(
        self, track: Track, program: Program, move: int, samples: Index, progress: Array
    ) -> None:
        lineup, self._track, self._closed = program.lineup, track, move == LOOP
        duration, count = lineup.durations[move], lineup.passes(move)
        self._bins = max(min(round(duration / track.interval), 3 * len(samples) // count), MIN_BINS)
        times, seen = lineup.grid(move, self._bins)
        self._unseen = np.flatnonzero(~(seen & track.covers(times) & program.covers(times)))
        self._times = None if track.unread is None else times
        self._to_grid = Cubic(times, len(track.times), track.times)
        self._samples = slice(None) if len(samples) == len(track.times) else samples
        self._places = progress * (self._bins / duration)
        self._back = Cubic(self._places + 2, len(times) + 4)
        self._paces = None
        if not lineup.keeps_time:
            self._paces = [
                lineup.pace(at).clip(low, PACES[1]).astype(np.float32)
                for at, low in ((times, PACES[0]), (track.times[samples], 0.0))
            ]

    def residual(self, signal: int, joint: int, rho: float, settings: EstimatorSettings) -> Floats:
        """A signal less its pattern; meaningful at the samples on this move only."""
        readings = self._track.values[:, signal, joint]
        # Single precision is enough for what is left without the offset and the advance.
        level = 0.0 if signal == VELOCITY else readings[len(readings) // 2]
        values = (readings - level).astype(np.float32)
        grid = self._on_grid(values, signal, joint)
        advance = self._advance(grid) if signal == POSITION and self._closed else 0.0
        if advance:
            climbed = np.interp(
                self._track.times, self._track.times[self._samples], advance * self._places
            )
            values = (readings - level - climbed).astype(np.float32)
            grid = self._on_grid(values, signal, joint)
        paces = self._paces if signal == VELOCITY else None
        if paces:
            grid /= paces[0].reshape(grid.shape)
        # Turns may be miscounted in a gap, and a wheel slips: each pass begins where it does.
        offsets = np.nan_to_num(_offsets(grid)) if advance else 0.0
        pattern = (_across_passes(grid - offsets, rho, settings) + offsets).ravel()
        expected = self._back(
            np.concatenate([self._ends(pattern, 0), pattern, self._ends(pattern, 1)])
        )
        values[self._samples] -= expected * paces[1] if paces else expected
        return values

    def _ends(self, pattern: Floats, last: int) -> Floats:
        """Two points before the first pass, or after the last."""
        own = pattern[-self._bins :] if last else pattern[: self._bins]
        return own[:2] if last else own[-2:]

    def _on_grid(self, values: Floats, signal: int, joint: int) -> Floats:
        track, grid = self._track, self._to_grid(values)
        grid[self._unseen] = np.nan
        if self._times is not None and track.unread is not None:
            grid[np.interp(self._times, track.times, track.unread[:, signal, joint]) > 0.5] = np.nan
        return grid.reshape(-1, self._bins)

    def _advance(self, grid: Floats) -> float:
        """How far a joint that turns for ever gets per bin; 0 for one that comes back."""
        grid = grid[:, :: self._bins // 64 + 1]
        gains = np.diff(grid, axis=0).ravel()
        if np.isnan(gains).all():
            return 0.0
        gain = float(median_of_known(gains[:, None])[0])
        reach = median_of_known((np.fmax.reduce(grid, 1) - np.fmin.reduce(grid, 1))[:, None])[0]
        return gain / self._bins if abs(gain) > 0.1 * reach else 0.0


def _offsets(grid: Floats) -> Floats:
    """How far each pass lies above the shape that all share."""
    changes = np.nan_to_num(median_of_known(np.diff(grid, axis=0).T))
    return np.cumsum(np.append(np.float32(0), changes))[:, None]


def _across_passes(grid: Floats, rho: float, settings: EstimatorSettings) -> Floats:
    """What is periodic in a ``grid`` of passes by bins, which is NaN where there is no reading.

    It is the mean of the passes without their outliers, and the slow change about that. With
    ``rho``, in rad per cycle, that is the PASF's. Without, it is kept only where it is significant.
    """
    bins = np.arange(grid.shape[1], dtype=float)
    median = np.nan_to_num(bridge(bins, median_of_known(grid)))
    changes = grid - median
    sizes = np.abs(changes)
    usual = np.nan_to_num(median_of_known(sizes[:, :: len(bins) // 256 + 1]))
    usual = np.interp(bins, bins[:: len(bins) // 256 + 1], np.maximum(usual, usual.mean()))
    outlying = (sizes > (OUTLYING * usual).astype(np.float32)).ravel()
    kept = (sizes == sizes) & ~spread_by(outlying, int(FLANKS * len(bins))).reshape(grid.shape)
    changes = np.where(kept, changes, np.float32(0))
    mean = changes.sum(axis=0) / kept.sum(axis=0, dtype=np.float32).clip(min=1)
    if len(grid) < DRIFTING and not rho:
        return np.broadcast_to(median + mean, grid.shape)
    changes = (changes - mean) * kept
    ramp = np.linspace(-1, 1, len(grid), dtype=np.float32)[:, None]
    leverage = (ramp**2).T @ kept + np.float32(0.01)
    trend = ramp * (ramp.T @ changes / leverage)
    rest = (changes - trend) * kept
    scatter = np.vdot(rest, rest) / max(np.count_nonzero(kept) - 2 * len(bins), 1)
    if not rho and np.vdot(trend, changes) < SIGNIFICANT * scatter * len(bins):
        trend, rest = 0 * mean, changes
    if rho or _wanders(rest, scatter):
        design = design_of(settings)
        trend = trend + separate_zero_phase(rest, 1, design, design.lifted(rho or DEFAULT_RHO))[0]
    return np.broadcast_to(median + mean + trend, grid.shape)


def _wanders(rest: Floats, scatter: float) -> bool:
    """Whether the means over the PASF's memory differ by more than the scatter explains."""
    memory = round(1 / DEFAULT_RHO)
    groups = len(rest) // memory
    means = rest[: groups * memory].reshape(groups, memory, rest.shape[1]).mean(axis=1)
    return bool(groups > 2 and memory * np.vdot(means, means) > SIGNIFICANT * scatter * means.size)
