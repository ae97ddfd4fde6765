"""Shows a whole track to the lookout twice: as it happened, and with all of it in the archive."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.hindsight.arrays import Floats
from pasf_ros.estimation.hindsight.limits import limits_of
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.lookout import Lookout, Sight
from pasf_ros.estimation.results import EFFORT, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.watch.evidence import PASSES, Finding, Moment

UNSURE = 2.5
"""Beats on either side of a change of move in which a residual may be that of the wrong one."""

EARLY = 0.25
"""The share of a track whose errors at the first look are dropped: it had too few analogues."""

FORGOTTEN = 4.0
"""Where the analogues' squared distance has grown by this factor, the archive has since been
thinned of such motion, as of another speed's, and what the first look saw stands."""


class _Seen(NamedTuple):
    """In one hop: the analogues' distance, and the block's time and the pattern's error then."""

    found: list[Finding]
    moment: Moment | None
    distance: float
    time: float = 0.0
    error: Array | None = None


class Review:
    """The watch over one track, whose ``aperiodic`` part has the shape (3, joints, samples).

    Attributes:
        findings: Each with the time at which the live watch would have had it. Among them are the
            blocks, by which an incident is measured.
        detectable: As in `Status`, at the end of the track.
        watched: Whether the analogues judged the effort.
    """

    def __init__(
        self,
        track: Track,
        programs: Sequence[Program],
        aperiodic: Floats,
        settings: EstimatorSettings,
    ) -> None:
        self._track, self._programs, self._aperiodic = track, programs, aperiodic
        self._lookout = Lookout(track.joints, track.noise, settings)
        self._sights = [Sight(np.zeros(aperiodic.shape[:2]))]
        # For each sample: which sight is had of it, and which of the limits holds there.
        self._sight_at, self._limit_at = np.zeros((2, len(track.times)), np.int32)
        self._limits = np.full((1, *aperiodic.shape[:2]), np.inf)
        for program in programs:
            self._place(program)
        self.findings: list[tuple[float, Finding | Moment]] = []
        self.watched = False
        self._correct(*self._look_again(*self._look_first()))
        self.detectable = self._lookout.detectable()

    def _place(self, program: Program) -> None:
        track, lineup = self._track, program.lineup
        leaps, reach = np.sort([*lineup.leaps, *track.jumps, *track.gaps]), UNSURE * program.beat
        self._sights.append(Sight(self._sights[0].doubt, lineup.keeps_time, program.period))
        for samples, sectors, table in limits_of(track, program, self._aperiodic):
            times = track.times[samples]
            sure = leaps.searchsorted(times - reach) == leaps.searchsorted(times + reach)
            self._sight_at[samples[sure]] = len(self._sights) - 1
            self._limit_at[samples[sure]] = len(self._limits) + sectors[sure]
            self._limits = np.concatenate([self._limits, table])

    def _hops(self) -> Iterator[tuple[slice, Array, Sight]]:
        """The samples of each block's step, their values as the lookout takes them, and a sight."""
        track, lookout = self._track, self._lookout
        breaks = np.searchsorted(track.times, [*track.gaps[1::2], *track.jumps]).tolist()
        edges = sorted({0, *breaks, len(track.times)})
        hop = lookout.hop_at(track.interval)
        for first, stop in zip(edges, edges[1:]):
            lookout.interrupt()
            for start in range(first, stop, hop):
                own = slice(start, min(start + hop, stop))
                values = np.empty((own.stop - start, 2, *track.values.shape[1:]))
                values[:, 0] = track.values[own]
                values[:, 1] = self._aperiodic[:, :, own].transpose(2, 0, 1)
                values[self._sight_at[own] == 0, 1] = np.nan
                sight, limit = self._sights[self._sight_at[own].max()], self._limit_at[own].max()
                yield own, values, replace(sight, limit=self._limits[limit] if limit else None)

    def _look(self, own: slice, values: Array, sight: Sight, serial: int | None = None) -> _Seen:
        """Judge a hop. With no ``serial``, which places it in the archive's time, learn it too."""
        track, lookout = self._track, self._lookout
        found = lookout.take(
            track.times[own], values, track.interval, sight, serial is None, serial
        )
        if lookout.block is None or lookout.effort is None:
            return _Seen(found, lookout.moment, np.inf)
        error = lookout.block.residual[EFFORT] - lookout.effort
        return _Seen(found, lookout.moment, lookout.distance, lookout.block.time, error)

    def _look_first(self) -> tuple[list[int], list[_Seen]]:
        """Fill the archive. A change is one from the past, so this look finds those.

        Returns how many moments the archive had been given before each hop and after the last, and
        what was seen in each.
        """
        serials, looks = [0], []
        for hop in self._hops():
            looks.append(self._look(*hop))
            self.findings += [
                (each.time, each) for each in looks[-1].found if each.source == PASSES
            ]
            serials.append(self._lookout.archive.added)
        return serials, looks

    def _look_again(
        self, serials: list[int], looks: list[_Seen]
    ) -> tuple[list[float], list[Array]]:
        """Find the rest. Returns the blocks' times, and the pattern's error in the effort then."""
        track, lookout, archive = self._track, self._lookout, self._lookout.archive
        slots = {serial: slot for slot, serial in enumerate(archive.serials[: archive.count])}
        lookout.record.notes[archive.serials < EARLY * archive.added] = np.nan
        times, errors = [], []
        for (own, values, sight), first, serial, after in zip(
            self._hops(), looks, serials, serials[1:]
        ):
            found = self._glance(own, values) if lookout.trusts(sight.steady) else []
            seen = self._look(own, values, sight, serial)
            if seen.error is not None and after > serial and serial in slots:
                lookout.record.notes[slots[serial]] = lookout.notes
            if seen.distance > FORGOTTEN * first.distance:
                seen = first
            now = float(track.times[own.stop - 1])
            self.findings += [(now, seen.moment)] if seen.moment else []
            self.findings += [(now, each) for each in found + seen.found if each.source != PASSES]
            if seen.error is not None:
                self.watched = True
                times.append(seen.time)
                errors.append(seen.error)
        return times, errors

    def _glance(self, own: slice, values: Array) -> list[Finding]:
        track, lookout, found = self._track, self._lookout, []
        limits = self._limits[self._limit_at[own]]
        outside = (np.abs(values[:, 1]) * lookout.sensitivity > limits).any(axis=(1, 2))
        for at in np.flatnonzero(outside).tolist():
            times = track.times[max(own.start + at - 1, 0)], track.times[own.start + at]
            found += lookout.glance(*times, values[at], limits[at], track.interval)
        return found

    def _correct(self, times: list[float], errors: list[Array]) -> None:
        """Where passes differ, the effort at a place is not that of the other passes there."""
        track = self._track
        for program in self._programs if times else ():
            if program.varied:
                own = np.flatnonzero(program.covers(track.times))
                for effort, error in zip(self._aperiodic[EFFORT], np.transpose(errors)):
                    known = np.isfinite(error)
                    if known.any():
                        effort[own] -= np.interp(
                            track.times[own], np.array(times)[known], error[known]
                        )
