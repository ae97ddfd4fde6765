"""A robot's program as far as it is known: its moves, their memories, and the place on them."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping

import numpy as np

from pasf_ros.estimation.cycle.atlas import Atlas
from pasf_ros.estimation.cycle.moves import MAX_MOVES, Move
from pasf_ros.estimation.cycle.outline import Guide, Outline
from pasf_ros.estimation.cycle.route import Excursion, Place, Route
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.cycle.tracker import Tracker
from pasf_ros.estimation.pattern.learner import Learner
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.survey import clarity_of, guide_of, outline_of
from pasf_ros.estimation.pattern.teaching import new_branch
from pasf_ros.estimation.reporter import Reporter

CHART_INTERVAL = 0.9
"""Seconds in which the tracker is shown a settled pattern at most once, which bounds the cost."""


class Course:
    """Joins the tracker and the learners: each gives the other what it needs.

    Until it is `chart`-ed, the place runs on with the stamps alone.

    Attributes:
        signal: The one in which the newest loop was found.
        leader: The publisher whose joints show the place; None without a tracker.
        began: From when on the robot has followed that loop.
    """

    def __init__(
        self, library: Library, place: Place, signal: int, reporter: Reporter, began: float
    ) -> None:
        self.library, self.place, self.signal, self.began = library, place, signal, began
        self._reporter = reporter
        self.tracker: Tracker | None = None
        self.leader: Stream | None = None
        self.route = Route()
        self.learners: dict[Joints, Learner] = {}
        self._outlines: dict[Move, Outline] = {}
        self._guide: Guide | None = None
        self._stale: set[Move] = set()
        self._seen: Excursion | None = None

    @property
    def streams(self) -> Mapping[Joints, Stream]:
        """Every publisher's."""
        return self.library.streams

    def learner_of(self, stream: Stream, since: float) -> Learner:
        """That publisher's, which starts at ``since`` if it is new."""
        if stream.joints not in self.learners:
            memories = self.library.memories_of(stream.joints)
            self.learners[stream.joints] = Learner(stream, memories, self.route, since)
        return self.learners[stream.joints]

    def look(self, stream: Stream, time: float, alarmed: bool) -> None:
        """Bring the place up to ``time``, which a stream's history has just reached."""
        tracker, place = self.tracker, self.place
        if tracker is None:
            if time > place.time:
                self.place = Place(place.move, time, place.at(time), 1.0)
                self.route.extend(self.place)
        elif stream is self.leader:
            beat = tracker.atlas.beat
            if time - place.time > 0.7 * (beat if alarmed else tracker.spacing):
                times, values = stream.history.between(min(place.time, time - beat), time)
                seen = slice(
                    times.searchsorted(tracker.seen_since), times.searchsorted(time, "right")
                )
                times, values = times[seen], tracker.atlas.guide.pick(values[seen])
                if not math.isfinite(values.sum()):
                    whole = ~np.isnan(values).any(axis=1)
                    times, values = times[whole], values[whole]
                if len(times) > 1 and times[-1] > place.time:
                    tracker.look(times, values, alarmed)
                    self.place = tracker.place

    def is_due(self, now: float) -> bool:
        """Whether there are `chores`."""
        period = self.place.move.cadence.period
        return any(learner.is_due(now, period) for learner in self.learners.values())

    def chores(self, now: float, learning: bool) -> Iterator[None]:
        """Learn what is ripe by ``now``, and show the tracker the result."""
        for joints, learner in list(self.learners.items()):
            until = min(now, self.streams[joints].history.end)
            if learning:
                yield from learner.work(until)
            else:
                learner.skip_to(now)
            if self.leader is not None and joints == self.leader.joints:
                self._stale |= {move for move in learner.passes if self._has_changed(move)}
            learner.passes.clear()
        tracker = self.tracker
        if tracker is None or self.leader is None:
            return
        over = [each for each in self.route.excursions if each.back is not None]
        news = over[over.index(self._seen) + 1 :] if self._seen in over else over
        added = False
        for self._seen in news:
            if learning and self._seen.is_new_move and self._seen.left.move in self.library.moves:
                added |= yield from new_branch(self.library, self.leader, tracker, self._seen)
        # The belief starts anew with each atlas, so that waits for the robot to be back.
        away = now - tracker.excursion.left.time if tracker.excursion else math.inf
        settled = tracker.trust.locked and away > self.place.move.cadence.period
        if added or (self._stale and settled) or not self.leader.is_live(now):
            yield from self.chart(now)

    def chart(
        self, now: float, looseness: float = 0.0, placed: bool = True
    ) -> Generator[None, None, bool]:
        """Give the tracker an atlas of the moves as they are known now; start one if there is none.

        False, and no change, if no joint's motion stands out from its scatter.
        """
        self._make_room()
        library, loop = self.library, self.place.move.loop
        known = [
            ((stream.is_live(now), clarity_of(memory, self.signal)), stream, memory)
            for stream in self.streams.values()
            if (memory := library.memories_of(stream.joints).get(loop)) and memory.pattern.cycles
        ]
        if not known:
            return False
        _, leader, memory = max(known, key=lambda each: each[0])
        guide, last = guide_of(memory, leader, self.signal), self._guide
        if guide is None:
            return False
        same = last is not None and leader is self.leader and last.signal == guide.signal
        same = same and last is not None and np.array_equal(last.columns, guide.columns)
        outlines = {}
        for move in sorted(library.moves, key=lambda move: move is loop):
            own = library.memories_of(leader.joints).get(move)
            outline = self._outlines.get(move) if same and move not in self._stale else None
            if outline is None and own is not None:
                yield
                outline = outline_of(own, guide)
            if outline is not None:
                outlines[move] = outline
        if loop not in outlines:
            return False
        atlas = Atlas(guide, outlines)
        yield
        yield from atlas.build()
        yield
        if self.place.move not in outlines:
            return False
        if self.tracker is None:
            self.tracker = Tracker(atlas, self.place, self.route, looseness, placed)
        else:
            self.tracker.use(atlas)
        self.leader, self._guide, self._outlines, self._stale = leader, guide, outlines, set()
        return True

    def redraw(self) -> None:
        """Have the next chores give the tracker a new atlas."""
        self._stale.add(self.place.move)

    def _has_changed(self, move: Move) -> bool:
        """Whether a pass has made a move's outline worth drawing again."""
        assert self.leader is not None
        memory = self.library.memories_of(self.leader.joints).get(move)
        if memory is None or not memory.learnt:
            return False
        cycles = memory.pattern.cycles
        return cycles < 8 or cycles % math.ceil(CHART_INTERVAL / move.loop.duration) == 0

    def _make_room(self) -> None:
        library, present = self.library, self.place.move
        while len(library.moves) > MAX_MOVES:
            others = [move for move in library.moves if move not in (present, present.loop)]
            library.forget(min(others, key=lambda move: (move.last_used, move.home is None)))
            self._reporter.warn(
                "move_limit",
                f"The robot has shown more than {MAX_MOVES} loops and branches, the limit. The "
                "one that it has not taken for longest is forgotten, and will be an event.",
            )
