"""Where passes differ in pose or pace, each one's effort is fitted to the motion of the others."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

import numpy as np

from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.hindsight.arrays import Floats, Index, block_means
from pasf_ros.estimation.hindsight.lineup import LOOP
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.pattern.effort import MOST_JOINTS, ROWS, ROWS_PER_PASS, EffortFit, Scales
from pasf_ros.estimation.resampling import interpolate
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array

FOLDS = 4
"""Fits that take turns, so that no pass is judged by one that has learnt its knocks."""

GROUP = ROWS // ROWS_PER_PASS * FOLDS // (FOLDS - 1)
"""Neighbouring passes that are fitted together: as many as a fit has room for."""


def refit_effort(track: Track, program: Program, aperiodic: Floats) -> Floats | None:
    """Replace the effort's residual by that from its fit, in the joints where that is closer.

    Returns:
        The factor, for each joint and sample, by which the fit's doubt widens the limit; None if
        there is no fit.
    """
    if not program.varied or track.absent[[POSITION, EFFORT]].all(axis=1).any():
        return None
    if len(track.joints) > MOST_JOINTS:
        return None
    size = max(round(program.beat / track.interval), 1)
    times, fitted, widening = _Fits(track, program, size).residuals()
    known = np.flatnonzero(program.covers(track.times))
    factors = np.ones((len(track.joints), len(track.times)), np.float32)
    for joint, residual in enumerate(aperiodic[EFFORT]):
        # A block runs from one sample to another, which it shares with its neighbours.
        means = block_means((residual[1:] + residual[:-1])[(len(residual) - 1) % size :], size) / 2
        means, own = means[-len(times) :], fitted[:, joint]
        has = np.isfinite(own)
        if has.any() and np.quantile(np.abs(own[has]), 0.9) < np.quantile(np.abs(means[has]), 0.9):
            at = track.times[known]
            residual[known] -= np.interp(at, times, np.where(has, means - own, 0.0))
            factors[joint] = np.interp(track.times, times, np.where(has, widening[:, joint], 1.0))
    return factors


class _Fits:
    def __init__(self, track: Track, program: Program, size: int) -> None:
        self._track, self._program, self._size = track, program, size
        loop = Move(program.lineup.durations[LOOP], program.beat, Cadence(program.period))
        self._moves = [loop] + [
            Move(duration, program.beat, loop.cadence, home=loop)
            for duration in program.lineup.durations[1:]
        ]
        few = np.flatnonzero(program.covers(track.times))[
            : round(8 * program.period / track.interval)
        ]
        noise = track.noise.roughness
        self._scales = Scales.of(track.times[few], self._motion(few), noise, program.beat)

    def residuals(self) -> tuple[Array, Array, Array]:
        """The time of each block, and its residual and widening for each joint; NaN with no fit."""
        times, blocks = self._blocks()
        lineup = self._program.lineup
        moves, progress = lineup.at(times)
        moves[~(self._program.covers(times) & self._track.covers(times))] = -1
        results = np.full((2, len(times), blocks.shape[2]), np.nan)
        for number, move in enumerate(self._moves):
            own = np.flatnonzero(moves == number)
            counts, places = np.divmod(progress[own], move.duration)
            passes = np.split(np.arange(len(own)), np.flatnonzero(np.diff(counts)) + 1)
            for group in np.array_split(np.arange(len(passes)), -(-len(passes) // GROUP)):
                pieces = [(blocks[own[passes[at]]], places[passes[at]]) for at in group]
                for age, judged in self._in_turns(move, pieces) if len(group) > 2 else ():
                    results[:, own[passes[group[age]]]] = judged
        return times, results[0], results[1]

    def _in_turns(
        self, move: Move, passes: list[tuple[Array, Array]]
    ) -> Iterator[tuple[int, tuple[Array, Array]]]:
        """Each pass's number, and its residual and widening; from its blocks and their places."""
        folds = FOLDS if len(passes) > 2 * FOLDS else len(passes)
        for fold in range(folds):
            fit = EffortFit(move, self._scales)
            for age, (blocks, places) in enumerate(passes):
                if age % folds != fold:
                    fit.passes, unjudged = age, np.full_like(blocks[:, 0], np.nan)
                    fit.note(blocks, places, unjudged, unjudged)
            deque(fit.refit(finished=True), maxlen=0)
            for age in range(fold, len(passes), folds):
                fit.passes = age
                yield age, fit.residuals(*passes[age])

    def _blocks(self) -> tuple[Array, Array]:
        """In pieces, each of which begins with the last block of the one before."""
        fit, size, count = (
            EffortFit(self._moves[LOOP], self._scales),
            self._size,
            len(self._track.times),
        )
        pieces = []
        for start in range((count - 1) % size, count - 2 * size, 1024 * size):
            rows = np.arange(start, min(start + 1025 * size + 1, count))
            pieces.append(fit.blocks(self._track.times[rows], self._motion(rows), size))
        times, blocks = map(np.concatenate, zip(*pieces))
        return times, blocks

    def _motion(self, rows: Index) -> Array:
        """The readings, with the positions' slope for a velocity that was not recorded."""
        track = self._track
        values, lacking = track.values[rows], track.absent[VELOCITY]
        if lacking.any():
            near = slice(max(rows[0] - self._size, 0), rows[-1] + self._size + 1)
            reach = max(self._program.beat / 2, track.interval)
            before, after = (
                interpolate(track.times[near], track.values[near, POSITION], track.times[rows] + by)
                for by in (-reach, reach)
            )
            values[:, VELOCITY, lacking] = (after - before)[:, lacking] / (2 * reach)
        return values
