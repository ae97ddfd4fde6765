"""Shows a whole track to the lookout twice: as it happened, and with all of it in the archive."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import merge
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.hindsight.arrays import Floats
from pasf_ros.estimation.hindsight.limits import limits_of
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.lookout import Lookout, Sight
from pasf_ros.estimation.results import EFFORT, SIGNALS, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.watch.evidence import PASSES, Finding, Moment

UNSURE = 2.5
"""Beats on either side of a change of move in which a residual may be that of the wrong one."""

EARLY = 0.25
"""The share of a track whose errors at the first look are dropped: it had too few analogues."""

FORGOTTEN = 4.0
"""Where the analogues' squared distance has grown by this factor, the archive has since been
thinned of such motion, as of another speed's, and what the first look saw stands."""

Found = tuple[float, Finding | Moment]
"""With the time at which the live watch would have had it."""


class _Seen(NamedTuple):
    """In one hop: the analogues' distance, and the pattern's error in the effort."""

    found: list[Finding]
    moment: Moment | None
    distance: float
    error: Array | None = None


class _FirstLook:
    """What was seen in each hop, in arrays: as objects, it would outweigh the recording.

    Attributes:
        serials: How many moments the archive had been given before each hop, and after the last.
        changes: The lasting ones. A change is one from the past, so only this look finds those.
    """

    def __init__(self, hops: int, joints: int) -> None:
        self.serials = np.zeros(hops + 1, np.int32)
        self.changes: list[Found] = []
        self._distances = np.full(hops, np.inf)
        self._residuals = np.zeros((hops, len(SIGNALS) + 1, joints), np.float32)
        self._found: dict[int, list[Finding]] = {}

    def note(self, hop: int, seen: _Seen, serial: int) -> None:
        self.serials[hop + 1] = serial
        self.changes += [(each.time, each) for each in seen.found if each.source == PASSES]
        if seen.moment is not None and seen.error is not None:
            self._distances[hop] = seen.distance
            self._residuals[hop] = [*seen.moment.residual, seen.error]
            if seen.found:
                self._found[hop] = seen.found

    def or_again(self, hop: int, again: _Seen) -> _Seen:
        """What a second look at a hop saw, unless the archive has forgotten such motion since."""
        if again.moment is None or again.distance <= FORGOTTEN * self._distances[hop]:
            return again
        own = self._residuals[hop].astype(float)
        moment = replace(again.moment, residual=own[:-1])
        return _Seen(self._found.get(hop, []), moment, self._distances[hop], own[-1])


class Review:
    """The watch over one track, whose ``aperiodic`` part has the shape (3, joints, samples).

    Attributes:
        watched: Whether the analogues judged the effort, once the `findings` have been taken.
    """

    def __init__(
        self,
        track: Track,
        programs: Sequence[Program],
        aperiodic: Floats,
        settings: EstimatorSettings,
    ) -> None:
        self.track, self._programs, self._aperiodic = track, programs, aperiodic
        self._lookout = Lookout(track.joints, track.noise, settings)
        self._sights = [Sight(np.zeros(aperiodic.shape[:2]))]
        # For each sample: which sight is had of it, and which of the limits holds there.
        self._sight_at, self._limit_at = np.zeros((2, len(track.times)), np.int32)
        self._limits = np.full((1, *aperiodic.shape[:2]), np.inf)
        for program in programs:
            self._place(program)
        self.watched = False

    def findings(self) -> Iterator[Found]:
        """In order of time. Among them are the blocks, by which an incident is measured."""
        first = self._look_first()
        return merge(first.changes, self._look_again(first), key=lambda each: each[0])

    def detectable(self) -> dict[str, float]:
        """As in `Status`, once the `findings` have been taken."""
        return self._lookout.detectable()

    def _place(self, program: Program) -> None:
        track, lineup = self.track, program.lineup
        leaps, reach = np.sort([*lineup.leaps, *track.jumps, *track.gaps]), UNSURE * program.beat
        self._sights.append(Sight(self._sights[0].doubt, lineup.keeps_time, program.period))
        for samples, sectors, table in limits_of(track, program, self._aperiodic):
            times = track.times[samples]
            sure = leaps.searchsorted(times - reach) == leaps.searchsorted(times + reach)
            self._sight_at[samples[sure]] = len(self._sights) - 1
            self._limit_at[samples[sure]] = len(self._limits) + sectors[sure]
            self._limits = np.concatenate([self._limits, table])

    def _stretches(self) -> list[range]:
        """Where each hop starts, in each stretch of samples that follow on from each other."""
        track = self.track
        breaks = np.searchsorted(track.times, [*track.gaps[1::2], *track.jumps]).tolist()
        edges = sorted({0, *breaks, len(track.times)})
        return [range(*own, self._lookout.hop_at(track.interval)) for own in pairwise(edges)]

    def _hops(self) -> Iterator[tuple[slice, Array, Sight]]:
        """The samples of each block's step, their values as the lookout takes them, and a sight."""
        track, absent = self.track, self.track.absent
        for starts in self._stretches():
            self._lookout.interrupt()
            for start in starts:
                own = slice(start, min(start + starts.step, starts.stop))
                values = np.empty((own.stop - start, 2, *track.values.shape[1:]))
                values[:, 0] = track.values[own]
                values[:, 1] = self._aperiodic[:, :, own].transpose(2, 0, 1)
                values[self._sight_at[own] == 0, 1] = values[:, 1, absent] = np.nan
                sight, limit = self._sights[self._sight_at[own].max()], self._limit_at[own].max()
                yield own, values, replace(sight, limit=self._limits[limit] if limit else None)

    def _look(self, own: slice, values: Array, sight: Sight, serial: int | None = None) -> _Seen:
        """Judge a hop. With no ``serial``, which places it in the archive's time, learn it too."""
        track, lookout = self.track, self._lookout
        found = lookout.take(
            track.times[own], values, track.interval, sight, serial is None, serial
        )
        if lookout.block is None or lookout.effort is None:
            return _Seen(found, lookout.moment, np.inf)
        error = lookout.block.residual[EFFORT] - lookout.effort
        return _Seen(found, lookout.moment, lookout.distance, error)

    def _look_first(self) -> _FirstLook:
        """Fill the archive."""
        first = _FirstLook(sum(map(len, self._stretches())), len(self.track.joints))
        for number, hop in enumerate(self._hops()):
            first.note(number, self._look(*hop), self._lookout.archive.added)
        return first

    def _look_again(self, first: _FirstLook) -> Iterator[Found]:
        """Find the rest, and then correct the effort's parts by what the analogues say."""
        track, lookout, archive = self.track, self._lookout, self._lookout.archive
        slots = {serial: slot for slot, serial in enumerate(archive.serials[: archive.count])}
        lookout.record.notes[archive.serials < EARLY * archive.added] = np.nan
        times, errors = array("d"), array("f")
        for number, (own, values, sight) in enumerate(self._hops()):
            serial, after = first.serials[number : number + 2].tolist()
            found = self._glance(own, values) if lookout.trusts(sight.steady) else []
            seen = self._look(own, values, sight, serial)
            if seen.error is not None and after > serial and serial in slots:
                lookout.record.notes[slots[serial]] = lookout.notes
            seen, now = first.or_again(number, seen), float(track.times[own.stop - 1])
            yield from [(now, seen.moment)] if seen.moment else []
            yield from ((now, each) for each in found + seen.found if each.source != PASSES)
            if seen.moment and seen.error is not None:
                self.watched = True
                times.append(seen.moment.time)
                errors.extend(seen.error.tolist())
        if times:
            self._correct(np.asarray(times), np.reshape(errors, (len(times), -1)))

    def _glance(self, own: slice, values: Array) -> list[Finding]:
        track, lookout, found = self.track, self._lookout, []
        limits = self._limits[self._limit_at[own]]
        outside = (np.abs(values[:, 1]) * lookout.sensitivity > limits).any(axis=(1, 2))
        for at in np.flatnonzero(outside).tolist():
            times = track.times[max(own.start + at - 1, 0)], track.times[own.start + at]
            found += lookout.glance(*times, values[at], limits[at], track.interval)
        return found

    def _correct(self, times: Array, errors: Floats) -> None:
        """Where passes differ, the effort at a place is not that of the other passes there."""
        track = self.track
        for program in self._programs:
            if program.varied:
                own = np.flatnonzero(program.covers(track.times))
                for effort, error in zip(self._aperiodic[EFFORT], errors.T):
                    known = np.isfinite(error)
                    if known.any():
                        effort[own] -= np.interp(track.times[own], times[known], error[known])
