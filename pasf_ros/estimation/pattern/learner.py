"""Teaches one publisher's memories from its past samples and the route, a slice at a time."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from pasf_ros.estimation.cycle.moves import LONGEST_BEAT, Move
from pasf_ros.estimation.cycle.route import RUN_UP, Leg, Route
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.events.jolts import Jolts
from pasf_ros.estimation.events.scatter import FITTED, ROWS
from pasf_ros.estimation.pattern.memory import Memory, Piece
from pasf_ros.estimation.resampling import bridge, interpolate_cubic
from pasf_ros.estimation.results import POSITION, VELOCITY, Array

BATCH = 256
"""Grid points learnt at a time. The filter looks a whole pass back, so learning need not hurry."""

EVENT_REACH = 1 / 16
"""Cycles before and after an unusual sample that are not learnt: an event starts and ends small."""

LONGEST_HOLD = 0.5
"""Cycles for which learning waits to see what an excursion turns out to be."""

UNSURE = 3.0
"""Beats of the route that the tracker may still take back."""

SLOWEST = 0.05
"""The pace under which a velocity says nothing about that at pace 1."""


def block_samples(move: Move, interval: float) -> int:
    """The samples in one block of the effort's fit."""
    return max(1, round(min(move.beat, LONGEST_BEAT) / interval))


class Learner:
    """Works behind the robot, so that it knows where each sample was and what became of it.

    Args:
        memories: Those of the stream's joints, by move. It teaches the ones that are there.
        since: The time from which on it learns.

    Attributes:
        passes: The moves on which it has completed a pass, for whoever takes them out.
        known: A span of time that has been taught already.
    """

    def __init__(
        self, stream: Stream, memories: dict[Move, Memory], route: Route, since: float
    ) -> None:
        self._stream, self.memories, self._route = stream, memories, route
        self.passes: set[Move] = set()
        self.known = (math.inf, math.inf)
        self._jolts = Jolts()
        self.skip_to(since)

    def skip_to(self, time: float) -> None:
        """Learn nothing of what came before ``time``."""
        self._cursor = self._worked = time
        self._leg: Leg | None = None
        self._next_bin = 0
        self._pieces: deque[Piece] = deque()
        self._disturbed: Array = np.empty(0)

    def is_due(self, now: float, period: float) -> bool:
        """Whether enough has happened for `work` to be worth its while."""
        return now - self._worked >= min(period / 8, BATCH * self._stream.sample.interval)

    def work(self, now: float, everything: bool = False) -> Iterator[None]:
        """Learn what is ripe by ``now``, or ``everything`` up to then."""
        self._worked = now
        for leg in [leg for leg in self._route.legs if leg.times and leg.times[-1] > self._cursor]:
            memory = self.memories.get(leg.move)
            while memory is not None and leg.times and self._inspect(leg, memory, now, everything):
                yield
                yield from self._learn_ripe(now, everything)
            if not leg.closed or self._leg is leg:
                break
        yield from self._learn_ripe(now, everything)

    def _inspect(self, leg: Leg, memory: Memory, now: float, everything: bool) -> bool:
        """Queue the next piece of a leg. False if there is none yet."""
        move, bins, history = leg.move, memory.pattern.bins, self._stream.history
        lag = max(UNSURE * move.beat * (not everything), 2 * self._stream.sample.interval)
        end = min(leg.times[-1], now - lag)
        whole = leg.closed and end == leg.times[-1]
        start = max(self._cursor, leg.times[0], history.start)
        part = slice(max(bisect.bisect_right(leg.times, start) - 4, 0), None)
        knots, progress = np.array(leg.times[part]), np.array(leg.progress[part])
        places = progress * (bins / move.duration)
        if self._leg is not leg or start > self._cursor:
            self._leg, self._cursor, self._jolts = leg, start, Jolts()
            self._next_bin = math.ceil(np.interp(start, knots, places) - 1e-6)
        first, last = self._next_bin, math.floor(np.interp(end, knots, places) + 1e-6) + 1
        if move.home:
            first, last = max(first, 0), min(last, bins)
        lap = first - first % bins
        edges = memory.edges + lap
        most = edges[
            min(int(edges.searchsorted(first + min(BATCH, bins // 4 + 1))), len(edges) - 1)
        ]
        if last >= most or not whole:
            last = min(most, edges[max(int(edges.searchsorted(last, "right")) - 1, 0)])
        if last <= first or end < start:
            if whole:
                self._leg, self._cursor = None, max(end, self._cursor)
            return False
        at = np.arange(first, last)
        times = np.interp(at, places, knots)
        self._next_bin, self._cursor = int(last), max(float(times[-1]), start)
        if not self.known[0] <= times[len(times) // 2] <= self.known[1]:
            self._queue(leg, memory, at, times, (knots, places, np.array(leg.paces[part])))
        return True

    def _queue(
        self, leg: Leg, memory: Memory, at: np.ndarray, when: Array, route: tuple[Array, ...]
    ) -> None:
        """Put the samples round the grid points ``at`` onto them, and note their residuals."""
        pattern, move, (knots, places, paces) = memory.pattern, leg.move, route
        context = 2 * min(move.beat, LONGEST_BEAT) * (memory.fit is not None)
        step = (when[-1] - when[0]) / max(len(when) - 1, 1)
        times, raw = self._stream.history.between(when[0] - context, when[-1] + step, 4 * BATCH)
        if len(times) < 2:
            return
        pace = np.interp(times, knots, paces)
        beyond = (times - times.clip(knots[0], knots[-1])) * pace * pattern.bins / move.duration
        place = np.interp(times, knots, places) + beyond
        onward = np.diff(place, prepend=-np.inf) > 1e-6
        values, own = raw[onward], place[onward]
        if len(own) < 2:
            return
        values[:, VELOCITY] /= np.where(pace < SLOWEST, np.nan, pace)[onward, None]
        resampled = interpolate_cubic(own, bridge(own, values, np.nan), at.astype(float))
        after = own.searchsorted(at).clip(1, len(own) - 1)
        hole = np.maximum(np.abs(own[after] - at), np.abs(at - own[after - 1]))
        resampled[hole > max(6, pattern.bins / 32)] = np.nan

        sectors = memory.sectors_of(int(at[0]), len(at))
        peaks = np.full((sectors.stop - sectors.start, ROWS, len(pattern.joints)), np.nan)
        lap, inside = at[0] - at[0] % pattern.bins, (own >= at[0]) & (own < at[-1] + 1)
        if inside.any():
            phases = own[inside] / pattern.bins
            residuals = values[inside] - pattern.along(phases)
            if pattern.shifted:
                residuals[:, POSITION] -= pattern.shift_at(phases)
            size, sector = (
                np.abs(residuals),
                memory.edges.searchsorted(own[inside] - lap, "right") - 1,
            )
            _note_peaks(peaks[:, :FITTED], sector - sectors.start, size)
            outside = (size > memory.limits.watched[sector, :FITTED]).any(axis=(1, 2))
            self._disturbed = np.append(self._disturbed, times[onward][inside][outside])
        if memory.fit is not None:
            samples = block_samples(move, float(times[-1] - times[0]) / (len(times) - 1))
            middles, blocks = memory.fit.blocks(times, raw, samples)
            own = np.interp(middles, times, place)
            inside = (own >= at[0]) & (own < at[-1] + 1)
            if inside.any():
                blocks, progress = blocks[inside], own[inside] * (move.duration / pattern.bins)
                residuals, widening = memory.fit.residuals(blocks, progress)
                both, widening = self._jolts.beside(residuals, widening)
                size = np.abs(both) / widening
                sector = memory.edges.searchsorted(own[inside] - lap, "right") - 1
                # The fit takes its blocks for independent, and so overrates how much it learns.
                _note_peaks(peaks[:, FITTED:], sector - sectors.start, size * np.sqrt(widening))
                memory.fit.note(
                    blocks,
                    progress,
                    size[:, 0] / memory.limits.table[sector, FITTED],
                    widening[:, 0],
                )
        self._pieces.append(Piece(memory, int(at[0]), when, resampled, peaks, leg.nimble))

    def _learn_ripe(self, now: float, everything: bool) -> Iterator[None]:
        while self._pieces:
            piece = self._pieces[0]
            memory, times, period = piece.memory, piece.times, piece.memory.move.cadence.period
            reach = EVENT_REACH * period
            excursions = [
                each
                for each in self._route.excursions
                if each.left.time - reach < times[-1] and times[0] < each.end + reach
            ]
            undecided = any(each.back is None for each in excursions)
            hold = RUN_UP * memory.move.beat if len(self.memories) > 1 else reach
            ripe = times[-1] + min(
                math.inf if undecided else max(hold, reach), LONGEST_HOLD * period
            )
            if not everything and ripe > (now if undecided or not self._leg else self._cursor):
                return
            self._pieces.popleft()
            retracted = [*self._route.retracted]
            retracted += [(e.left.time - reach, e.end) for e in excursions if e.is_new_move]
            if any(start < times[-1] and times[0] < end for start, end in retracted):
                continue
            self._disturbed = unusual = self._disturbed[self._disturbed > times[0] - reach]
            disturbed = unusual.searchsorted(times + reach) > unusual.searchsorted(times - reach)
            deliberate = np.zeros(len(times), dtype=bool)
            for each in excursions:
                if each.deliberate:
                    deliberate |= (times > each.left.time - reach) & (times < each.end + reach)
            memory.learn(piece, disturbed, deliberate)
            yield
            memory.update_limits(piece)
            yield
            while memory.fit is not None and memory.fit.fit_next(
                everything or not self._pieces and not self._leg
            ):
                yield
            if memory.close_pass(piece):
                yield
                memory.review()
                self.passes.add(memory.move)
                yield
                for branch in [m for m in self.memories.values() if m.move.home is memory.move]:
                    branch.limits.inherit(memory.limits)
                    yield


def _note_peaks(peaks: Array, sectors: np.ndarray, sizes: Array) -> None:
    """Put the largest of ``sizes`` in each of the ascending ``sectors`` into ``peaks``."""
    starts = np.flatnonzero(np.diff(sectors, prepend=-1))
    peaks[sectors[starts]] = np.fmax.reduceat(sizes, starts, axis=0)
