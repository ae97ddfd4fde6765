"""The pattern's limits at each sample of a track, from passes all over the recording."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.hindsight.arrays import Floats, Index
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.pattern.limits import Limits
from pasf_ros.estimation.pattern.scatter import PASSES_KEPT, Scatter, sectors_for
from pasf_ros.estimation.results import Array

TYPICAL = 0.4
"""The share of the passes that must be free of events at a place for its scatter to be known."""

POSES = 512
"""Samples that show how large the motion is."""


def limits_of(
    track: Track, program: Program, aperiodic: Floats
) -> Iterator[tuple[Index, Index, Array]]:
    """For each move: its samples, the sector of each, and the limits by sector."""
    moves, progress = program.lineup.at(track.times)
    moves[~program.covers(track.times)] = -1
    for number, duration in enumerate(program.lineup.durations):
        samples = np.flatnonzero(moves == number)
        if not len(samples):
            continue
        sectors = sectors_for(round(duration / track.interval), duration / program.beat)
        passes, within = np.divmod((progress[samples] * (sectors / duration)).astype(int), sectors)
        scatter, numbers = Scatter(sectors, len(track.joints)), np.unique(passes)
        for each in numbers[:: -(-len(numbers) // PASSES_KEPT)]:
            own = slice(*passes.searchsorted([each, each + 1]))
            starts = np.flatnonzero(np.diff(within[own], prepend=-1))
            peaks = np.full(scatter.usual.shape, np.nan)
            sizes = np.abs(aperiodic[:, :, samples[own]].transpose(2, 0, 1))
            peaks[within[own][starts]] = np.maximum.reduceat(sizes, starts)
            peaks[:, track.absent] = np.nan
            # With its neighbours, so that the flanks of a knock are outliers along with it.
            peaks = np.fmax.reduce([np.roll(peaks, by, axis=0) for by in (-1, 0, 1)])
            scatter.note(slice(0, sectors), peaks)
        scatter.update(slice(0, sectors), TYPICAL)
        # Live, an early peak may yet prove usual. Here all passes have had their say.
        scatter.doubtful[:] = 0.0
        limits = Limits(scatter, track.noise, Move(duration, program.beat, Cadence(duration)))
        first = samples[: round(duration / track.interval) + 1]
        limits.review(track.values[first[:: len(first) // POSES + 1]], learnt=True)
        yield samples, within, limits.table
