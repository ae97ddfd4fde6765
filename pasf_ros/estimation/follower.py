"""Decides, for all joints together, whether there is a cycle, and shares out the long work."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pasf_ros.estimation.course import Course
from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.cycle.marks import Marks
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.period import HINT_TOLERANCE
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.search import CycleSearch, Knowledge, Search
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.cycle.window import stands_still
from pasf_ros.estimation.discovery import learn_cycle
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Lock
from pasf_ros.estimation.settings import EstimatorSettings

SLICE = 0.004
"""Seconds of stream time that earn one slice of long work, which takes up to a quarter of it."""

SLICES_PER_CYCLE, MOST_SLICES = 512, 64
"""A short cycle earns them faster, so that it is learnt before it comes round; and one step's."""

SPARED = 2
"""Slices that cost as much as a block that the watch judges."""

SETTLED_SAMPLES = 32
"""Samples that tell a publisher's rate, and so how fine its pattern should be."""

CLOCK_BEATS = 64
"""Beats in a cycle whose phase the stamps alone tell."""


BRANCHES_RECALLED = 16
"""Cycles after a branch was last taken in which the robot may be about to take it again."""


class Follower:
    """Each sample is separated at once; tracking takes batches of them, and learning slices.

    Attributes:
        course: None while there is no period. With a given one it has no tracker until the search
            has found the cycle in the motion.
        place: Where the robot is; None while that is unknown.
        sure: Whether the clock vouches for the place: the robot keeps time, and does not branch.
        busy: Whether there is long work to do.
        period: The period to publish, in s; ``cycles``, ``lock`` and ``learnt`` likewise.
    """

    def __init__(
        self, settings: EstimatorSettings, streams: Mapping[Joints, Stream], reporter: Reporter
    ) -> None:
        self._settings, self.streams, self._reporter = settings, streams, reporter
        self._search = CycleSearch(streams.values())
        self._marks = Marks()
        self._chores: Iterator[None] | None = None
        self._searching: Iterator[None] | None = None
        self._learning = 0.0
        self._worked = self._left = -math.inf
        self.course: Course | None = None
        self.place: Place | None = None
        self.frozen = self.learnt = self.sure = self.busy = False
        self.lock, self.period, self.cycles = Lock.SEARCHING, settings.period, 0
        if settings.period:
            library = Library(streams, settings)
            move = Move(settings.period, settings.period / CLOCK_BEATS, Cadence(settings.period))
            library.moves.append(move)
            self.place = Place(move, 0.0, 0.0, 1.0)
            self.course = Course(library, self.place, POSITION, reporter, 0.0)
            self.course.route.extend(self.place)

    def summary(self, trouble: str) -> str:
        """The lock, in words. ``trouble`` is what the intake has to say, if anything."""
        if self.lock is Lock.LOCKED:
            return "locked" if self.learnt else "locked, still learning"
        if self.lock is Lock.LOST:
            return "no lock: the robot is not on its learnt cycle"
        given = self._settings.period
        text = f"no cycle found near the given period of {given:g} s" if given else "no cycle found"
        seen = [stream for stream in self.streams.values() if stream.history.end > -math.inf]
        if seen and not trouble:
            trouble = "too few cycles so far, or motion that does not repeat"
            trouble = "the robot stands still" if all(map(stands_still, seen)) else trouble
        return f"{text}: {trouble}" if trouble else text

    def phase_at(self, time: float) -> float:
        """The phase to publish, from 0 to 1; 0 while it is unknown."""
        if self.place is None:
            return 0.0
        move = self.place.move
        # Twice, since a tiny negative number leaves exactly 1.
        return float(move.phase_at(self.place.at(time)) - move.loop.origin) % 1.0 % 1.0

    @property
    def cycling(self) -> frozenset[str]:
        """The joints that move in the present loop."""
        if self.course is None:
            return frozenset()
        loop, memories = self.course.place.move.loop, self.course.library.memories.values()
        return frozenset().union(*(own[loop].cycling for own in memories if loop in own))

    def memory_of(self, stream: Stream) -> Memory | None:
        """What is known of a publisher's joints on the move that the robot is on."""
        if self.course is None or self.place is None:
            return None
        library, move = self.course.library, self.place.move
        memory = library.memories_of(stream.joints).get(move)
        if memory is None and not self.frozen:
            return library.add(move, stream, move.duration)
        return memory

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up changed settings, and drop the search under way, which has the old ones."""
        self._settings, self._searching = settings, None
        if self.course:
            self.course.library.configure(settings)

    def freeze(self, frozen: bool) -> None:
        """Stop or resume learning."""
        self.frozen, self._searching, self._chores = frozen, None, None

    def look(self, stream: Stream, alarmed: bool) -> float:
        """Take up what a stream's history has gained. Returns the seconds until the next is due."""
        course, time = self.course, stream.sample.time
        if course is not None:
            course.look(stream, time, alarmed)
            self._publish(time)
            self._enrol(course, stream)
            if self._chores is None and course.is_due(time):
                self._chores = course.chores(time, learning=not self.frozen)
        if self._searching is None and time >= self._search.next_look:
            self._begin_search(time, stream.sample.interval)
        self.busy = self._chores is not None or self._searching is not None
        if course is None:
            return 0.016
        return course.tracker.spacing if course.tracker else self.period / 8

    def work(self, time: float, interval: float, crowded: bool) -> None:
        """Do the slices earned since the last call, well within ``interval`` seconds.

        If the step has other long work, it does only those beyond `SPARED`.
        """
        slice_time = min(SLICE, (self._learning or self.period) / SLICES_PER_CYCLE or SLICE)
        slices = int(min(time - self._worked, max(interval, slice_time)) / slice_time + 0.01)
        slices -= SPARED * crowded
        if slices <= 0:
            return
        self._worked = time
        for _ in range(min(slices, MOST_SLICES)):
            if self._chores is not None:
                if next(self._chores, True):
                    self._chores = None
            elif self._searching is None:
                break
            elif next(self._searching, True):
                self._searching = None
                self._begin_search(time, interval)
        self.busy = self._chores is not None or self._searching is not None

    def interrupt(self, stream: Stream, time_is_lost: bool) -> None:
        """A stream's newest sample comes after a gap, or after its clock was set."""
        course, time = self.course, stream.sample.time
        if time_is_lost:
            self._searching = None
            stream.history.clear()
        if course is None:
            return
        if course.tracker is not None and stream is course.leader:
            course.tracker.lose_sight(time, for_good=time_is_lost)
            course.place = course.tracker.place
        elif course.tracker is None and time_is_lost:
            # With only the stamps to go by, the phase follows them through the jump.
            course.route.close()
            progress = course.place.at(time) + stream.sample.leap
            course.place = Place(course.place.move, time, progress, 1.0)
            course.route.extend(course.place)
        self._publish(time)

    def forget(self, joints: Joints) -> None:
        """Drop what was learnt of joints that are gone, or were another publisher's."""
        self._searching = self._chores = None
        if self.course is not None and (self.course.tracker is None or joints not in self.streams):
            self.course.library.memories.pop(joints, None)
            self.course.learners.pop(joints, None)

    def mark(self, time: float | None, now: float) -> None:
        """A cycle starts at ``time``, or else ``now``."""
        if time is None or abs(time - now) > max(1.0, self.period):
            if time is not None:
                text = f"A cycle start is stamped {time - now:+.6g} s from the joint states"
                self._reporter.warn("mark_clock", f"{text}; the time it arrived is used.")
            time = now
        if self._marks.add(time) and self.place is not None and not self.place.astray:
            move = self.place.move
            move.loop.origin = move.phase_at(self.place.at(time)) % 1.0

    def adopt(self, course: Course, time: float) -> None:
        """Follow this course from now on."""
        self.course, self._chores = course, None
        self._search.next_look = time
        self._publish(time)

    def _enrol(self, course: Course, stream: Stream) -> None:
        """Start to learn a publisher's joints on this move, once their rate is known."""
        memory, time = self.memory_of(stream), stream.sample.time
        if memory is None or self.frozen:
            return
        if memory.is_blank and not memory.is_sized:
            start = max(stream.history.start, time - self.period / 2)
            times = stream.history.between(start, time)[0]
            if len(times) < 3 or (len(times) < SETTLED_SAMPLES and time - start < self.period / 4):
                return
            interval = float(np.median(np.diff(times)))
            course.library.add(memory.move, stream, interval).is_sized = True
            course.learner_of(stream, start)
            if self.period < 4 * interval:
                text = (
                    f"period is {self.period:g} s, but joint states come only every {interval:g} s"
                )
                self._reporter.warn("period_too_short", f"{text}; a cycle needs 4 samples or more.")
        else:
            course.learner_of(stream, time)

    def _begin_search(self, time: float, interval: float) -> None:
        if self.frozen or not self._settings.follow_phase:
            return
        course, hint = self.course, self._settings.period or self._marks.interval(time)
        known = Knowledge(hint)
        if course is not None and course.tracker is not None:
            period, lost = course.place.move.cadence.period, self.lock is Lock.LOST
            if not hint:
                longest = max(period, course.place.move.loop.duration)
                known = Knowledge(hint, self._left if lost else math.inf, longest, course.began)
            elif lost:
                known = Knowledge(hint, self._left)
            elif not course.place.steady or 1 / HINT_TOLERANCE < period / hint < HINT_TOLERANCE:
                self._search.next_look = time + period
                return
        search = self._search.begin(time, interval, known)
        self._searching = None if search is None else self._discover(search, hint)

    def _discover(self, search: Search, hint: float) -> Iterator[None]:
        cycle = yield from search
        if cycle is None:
            return
        self._learning = cycle.period
        course = yield from learn_cycle(cycle, hint, self.streams, self._settings, self._reporter)
        self._learning = 0.0
        if course is None:
            return
        old, place = self.course, course.place
        replaced = old is not None and old.tracker is not None
        if old is not None and replaced:
            # A loop that the robot still follows, if only now and then, was a part of the new one.
            loop = old.place.move.loop
            if self.lock is Lock.LOCKED or loop.last_used > cycle.start + cycle.period:
                old.library.forget(loop)
            course.library.take_over(old.library)
            course.redraw()
        # Phase 0 is at the robot's mark, or else stays where it was.
        mark = self._marks.last
        at_zero = place.move.phase_at(place.progress if mark is None else place.at(mark))
        place.move.loop.origin = (at_zero - self.phase_at(place.time) * (mark is None)) % 1
        self.lock = Lock.LOCKED
        self.adopt(course, place.time)
        period, given = place.move.cadence.period, self._settings.period
        kind = "a new cycle" if replaced else "a cycle"
        self._reporter.tell(
            "new_cycle" if replaced else "locked", f"Locked on {kind} of {period:.4f} s."
        )
        if given and self.period != given and place.steady:
            text = f"period is {given:g} s, but the robot's cycle takes {period:.4f} s"
            self._reporter.warn("period_differs", f"{text}, which is followed instead.")

    def _publish(self, time: float) -> None:
        """Bring the attributes that every answer carries up to date."""
        course, before = self.course, self.lock
        assert course is not None
        loop, library, tracker = course.place.move.loop, course.library, course.tracker
        leading = [course.leader.joints] if course.leader else library.memories
        memories = [memory for own in leading if (memory := library.memories_of(own).get(loop))]
        self.cycles = max((memory.pattern.cycles for memory in memories), default=0)
        if tracker is not None:
            self.lock = Lock.LOCKED if tracker.trust.locked else Lock.LOST
            given, measured = self._settings.period, loop.cadence.period
            self.period = given if abs(given / measured - 1) < 0.01 else measured
        elif not self._settings.follow_phase and self.cycles:
            self.lock = Lock.LOCKED
        self.place = None if self.lock is Lock.LOST else course.place
        self.learnt = self.lock is Lock.LOCKED and any(memory.learnt for memory in memories)
        lately = time - BRANCHES_RECALLED * self.period
        branches = any(move.home is loop and move.last_used > lately for move in library.moves)
        self.sure = self.learnt and course.place.steady and not branches
        if (before, self.lock) == (Lock.LOCKED, Lock.LOST):
            self._left = tracker.excursion.left.time if tracker and tracker.excursion else time
            self._searching, self._search.next_look = None, time
            text = "No lock: the robot is not on its learnt cycle, so nothing is separated."
            self._reporter.tell("lock_lost", text, warning=True)
        elif (before, self.lock) == (Lock.LOST, Lock.LOCKED):
            self._searching = None
            self._reporter.tell("locked", f"Locked on the known cycle of {self.period:.4f} s.")
