"""Teaches one publisher's memories from its past samples and the route, a slice at a time."""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.route import RUN_UP, Leg, Route
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.pattern.memory import Memory, Piece
from pasf_ros.estimation.pattern.pieces import Stretch, measure_piece
from pasf_ros.estimation.results import Array

BATCH = 256
"""Grid points learnt at a time. The filter looks a whole pass back, so learning need not hurry."""

EVENT_REACH = 1 / 16
"""Cycles before and after an unusual sample that are not learnt: an event starts and ends small."""

LONGEST_HOLD = 0.5
"""Cycles for which learning waits to see what an excursion turns out to be."""

UNSURE = 3.0
"""Beats of the route that the tracker may still take back."""

SMOOTHED = 12
"""Later beats that help to place a sample. A start is well under way within that many."""

RECALLED = 256
"""Earlier looks that help too. With few, the smoother would forget the pace that the robot has been
keeping, and follow a warp of the pattern more closely than the tracker does."""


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
        self.skip_to(since)

    def skip_to(self, time: float) -> None:
        """Learn nothing of what came before ``time``."""
        self._cursor = self._worked = time
        self._leg: Leg | None = None
        self._next_bin = 0
        self._pieces: deque[Piece] = deque()
        self._unusual: Array = np.empty(0)

    def is_due(self, now: float, period: float) -> bool:
        """Whether enough has happened for `work` to be worth its while."""
        return now - self._worked >= min(period / 5, BATCH * self._stream.sample.interval)

    def work(self, now: float, everything: bool = False) -> Iterator[None]:
        """Learn what is ripe by ``now``, or ``everything`` up to then."""
        self._worked = now
        for leg in [leg for leg in self._route.legs if leg.times and leg.times[-1] > self._cursor]:
            memory = self.memories.get(leg.move)
            while memory and leg.times and (cut := self._cut(leg, memory, now, everything)):
                if not self.known[0] <= self._cursor <= self.known[1]:
                    history = self._stream.history
                    piece = yield from measure_piece(history, memory, *cut)
                    if piece is not None:
                        self._pieces.append(piece)
                        self._unusual = np.append(self._unusual, piece.unusual)
                    yield
                yield from self._learn_ripe(now, everything)
            if not leg.closed or self._leg is leg:
                break
        yield from self._learn_ripe(now, everything)

    def _cut(
        self, leg: Leg, memory: Memory, now: float, everything: bool
    ) -> tuple[Stretch, np.ndarray] | None:
        """The next grid points of a leg, up to the end of a sector or of the leg; None if none."""
        move, bins = leg.move, memory.pattern.bins
        beats = SMOOTHED if leg.nimble else UNSURE
        lag = max(beats * move.beat * (not everything), 2 * self._stream.sample.interval)
        earliest = max(self._cursor, self._stream.history.start)
        start, end = max(earliest, leg.times[0]), min(leg.times[-1], now - lag)
        whole = leg.closed and end == leg.times[-1]
        times, progress, paces = leg.since(max(bisect.bisect_right(leg.times, start) - RECALLED, 0))
        places = progress * bins / move.duration
        if self._leg is not leg or start > self._cursor:
            reached = float(np.interp(start, times, progress))
            # What the tracker skipped is learnt from the samples between the legs, but not from
            # the first ones: until the robot has stood for a while, their places are a guess.
            spare = max(leg.times[0] - earliest - SMOOTHED * move.beat, 0.0) * paces[0]
            reached = min(max(leg.came_from, reached - spare), reached)
            self._leg, self._cursor = leg, start
            self._next_bin = math.ceil(reached * bins / move.duration - 1e-6)
        first, last = self._next_bin, math.floor(np.interp(end, times, places) + 1e-6) + 1
        if move.home:
            first, last = max(first, 0), min(last, bins)
        edges = (memory.edges + (first - first % bins)).tolist()
        most = edges[
            bisect.bisect_left(edges, first + min(BATCH, bins // 4 + 1), hi=len(edges) - 1)
        ]
        if last >= most or not whole:
            last = min(most, edges[max(bisect.bisect_right(edges, last) - 1, 0)])
        if last <= first or end < start:
            if whole:
                self._leg, self._cursor = None, max(end, self._cursor)
            return None
        self._next_bin, self._cursor = last, max(float(np.interp(last - 1, places, times)), start)
        return Stretch(times, places, paces, leg.nimble), np.arange(first, last)

    def _learn_ripe(self, now: float, everything: bool) -> Iterator[None]:
        while self._pieces:
            piece = self._pieces[0]
            times, period = piece.times, piece.memory.move.cadence.period
            reach = EVENT_REACH * period
            excursions = [
                each
                for each in self._route.excursions
                if each.left.time - reach < times[-1] and times[0] < each.end + reach
            ]
            undecided = any(each.back is None for each in excursions)
            hold = max(reach, RUN_UP * piece.memory.move.beat * (len(self.memories) > 1))
            ripe = times[-1] + min(math.inf if undecided else hold, LONGEST_HOLD * period)
            if not everything and ripe > (now if undecided or not self._leg else self._cursor):
                return
            self._pieces.popleft()
            elsewhere = [*self._route.retracted]
            elsewhere += [(e.left.time - reach, e.end) for e in excursions if e.is_new_move]
            if not any(start < times[-1] and times[0] < end for start, end in elsewhere):
                yield from self._learn(piece, reach)

    def _learn(self, piece: Piece, reach: float) -> Iterator[None]:
        memory, times = piece.memory, piece.times
        self._unusual = unusual = self._unusual[self._unusual > times[0] - reach]
        disturbed = unusual.searchsorted(times + reach) > unusual.searchsorted(times - reach)
        yield from memory.learn(piece, disturbed)
        if memory.close_pass(piece):
            yield
            memory.review()
            self.passes.add(memory.move)
            yield
            for branch in [
                each for each in self.memories.values() if each.move.home is memory.move
            ]:
                branch.limits.inherit(memory.limits)
                yield
