"""Decides, for all joints together, whether there is a cycle and where in it the robot is."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from pasf_ros.estimation.cycle.lock import PhaseLock
from pasf_ros.estimation.cycle.marks import Marks
from pasf_ros.estimation.cycle.phase import PhaseTracker
from pasf_ros.estimation.cycle.search import CycleSearch, Discovery, Knowledge
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.learner import Learner
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Array, Lock
from pasf_ros.estimation.settings import EstimatorSettings

LONGEST_STRIDE = 64
"""Samples between two looks at the phase, for a robot that keeps its time."""

SETTLED_SAMPLES = 32
"""Samples that tell a publisher's rate, and so how fine its pattern should be."""


class CycleFollower:
    """Each sample is separated at once; tracking, learning and searching take batches of them.

    Attributes:
        tracker: The phase; None while there is no period.
        phase_lock: None until a cycle has been found in the motion. With a given period the
            tracker runs on the stamps alone until then.
        origin: The tracker's phase at which the published phase is 0.
        period: The period to publish, in s; ``cycles``, ``lock`` and ``learnt`` likewise.
    """

    def __init__(
        self, settings: EstimatorSettings, groups: list[JointGroup], reporter: Reporter
    ) -> None:
        self._settings = settings
        self.groups = groups
        self._reporter = reporter
        self._search = CycleSearch(groups)
        self._marks = Marks()
        self._stride = 1
        self._leader: JointGroup | None = None
        self.tracker = PhaseTracker(settings.period, 0.0, 0.0) if settings.period else None
        self.phase_lock: PhaseLock | None = None
        self.origin = 0.0
        self.frozen = self.learnt = self.is_off_cycle = False
        self.lock = Lock.SEARCHING
        self.period = settings.period
        self.cycles = 0

    @property
    def summary(self) -> str:
        """The lock, in words."""
        if self.lock is Lock.LOCKED:
            return "locked" if self.learnt else "locked, still learning"
        if self.lock is Lock.LOST:
            return "no lock: the robot is not on its learnt cycle"
        given = self._settings.period
        return f"no cycle found near the given period of {given:g} s" if given else "no cycle found"

    def phase_at(self, time: float) -> float:
        """The phase to publish, from 0 to 1; 0 while it is unknown."""
        if self.tracker is None or self.lock is Lock.LOST:
            return 0.0
        # Twice, since a tiny negative number leaves exactly 1.
        return float(self.tracker.at(time) - self.origin) % 1.0 % 1.0

    def freeze(self, frozen: bool) -> None:
        """Stop or resume learning."""
        self.frozen = frozen
        self.restart_search()
        for learner in self._learners():
            learner.interrupt()

    def restart_search(self) -> None:
        """Drop the search under way, whose patterns would be out of date."""
        self._search.cancel()

    def follow(self, group: JointGroup) -> None:
        """Separate the sample that a group has just taken, and do the batch work that is due."""
        if len(group.times) >= (
            self._stride if group.excess is None else self._short_stride(group)
        ):
            self._digest(group)
        if self.tracker is None or self.lock is Lock.LOST:
            group.separate(None, 0.0, self.frozen)
        else:
            if group.learner is None and not self.frozen:
                group.learner = group.new_learner(self.period, self.period, POSITION)
            group.separate(self.tracker.at(group.timeline.time), self.tracker.rate, self.frozen)

    def vouches_for(self, group: JointGroup, incident_open: bool) -> bool:
        """Whether a group's residual is news, and not due to an unknown or unsure phase."""
        if not incident_open and group.times and self.phase_lock and self.phase_lock.waits:
            self._digest(group)
        muted = self.phase_lock is not None and self.phase_lock.is_muted(group.timeline.time)
        return self.lock is Lock.LOCKED and not muted

    def interrupt(self, group: JointGroup, time_is_lost: bool) -> None:
        """A group's next sample comes after a gap, or after its clock was set."""
        time = group.timeline.time
        if group.times:
            group.collect()
        if group.learner:
            group.learner.interrupt()
        if time_is_lost:
            group.history.clear()
            self.restart_search()
        if self.phase_lock is not None and group is self._leader:
            if time_is_lost:
                self.phase_lock.let_go(time)
            else:
                self.phase_lock.note_gap(time)
        elif time_is_lost and self.tracker and not self.phase_lock:
            # With only the stamps to go by, the phase follows them through the jump.
            self.tracker.phase += group.timeline.leap / self.period
        group.needs_realigning = True
        self._publish()

    def mark(self, time: float | None, now: float) -> None:
        """A cycle starts at ``time``, or else ``now``."""
        if time is None or abs(time - now) > max(1.0, self.period):
            if time is not None:
                text = f"A cycle start is stamped {time - now:+.6g} s from the joint states"
                self._reporter.warn("mark_clock", f"{text}; the time it arrived is used.")
            time = now
        if not self._marks.add(time) or self.tracker is None:
            return
        lock = self.phase_lock
        if lock is not None and (lock.astray or not lock.holds) and self._marks.interval(now):
            lock.set_phase(time, self.origin, 1 / self.tracker.period, 0.02)
        elif self.lock is not Lock.LOST:
            self.origin = self.tracker.at(time) % 1.0
        self._publish()

    def adopt(self, tracker: PhaseTracker, waits: Iterable[float], *, placed: bool) -> None:
        """Follow the cycle that the groups' learners now hold; ``placed`` if its phase is known."""
        self.tracker = tracker
        self.phase_lock = PhaseLock(tracker, self.groups, waits)
        if not placed:
            self.phase_lock.let_go(-np.inf)
        self.restart_search()
        self._publish()

    def _learners(self) -> list[Learner]:
        return [group.learner for group in self.groups if group.learner]

    def _short_stride(self, group: JointGroup) -> int:
        interval = group.timeline.interval or 1.0
        return max(1, min(int(self.period / 128 / interval), LONGEST_STRIDE))

    def _digest(self, group: JointGroup) -> None:
        times, values = group.collect()
        if self.phase_lock is not None:
            self._track(self.phase_lock, group, times, values)
        self._learn(group, times, values)
        if self._settings.follow_phase and not self.frozen:
            self._look_for_cycle(group)
        self._publish()
        interval = group.timeline.interval or 1.0
        if self._search.busy and self.lock is not Lock.LOCKED:
            self._stride = max(1, min(int(0.004 / interval), LONGEST_STRIDE))
        elif self.phase_lock and self.phase_lock.holds and not self.phase_lock.is_calm:
            self._stride = self._short_stride(group)
        else:
            seconds = self.period / 8 if self.period else 0.016
            self._stride = min(
                max(int(seconds / interval), 1 if self.period else 4), LONGEST_STRIDE
            )

    def _track(self, lock: PhaseLock, group: JointGroup, times: Array, values: Array) -> None:
        outline = group.learner.outline if group.learner else None
        if outline is not None and group is self._leader:
            lock.check(group, outline, times, values[:, outline.signal, outline.columns])
        elif self._leader is None and lock.holds:
            # No pattern stands out from its scatter, so this was no cycle after all.
            lock.let_go(float(times[-1]))

    def _learn(self, group: JointGroup, times: Array, values: Array) -> None:
        lock, learner = self.phase_lock, group.learner
        if self.tracker is None or learner is None or self.frozen:
            return
        if lock and (not lock.holds or lock.paused):
            learner.interrupt()
            return
        if learner.is_blank:
            start = max(group.history.start, times[-1] - self.period / 2)
            times, values = group.history.since(start)
            if len(times) < 3 or (
                len(times) < SETTLED_SAMPLES and times[-1] - start < self.period / 4
            ):
                return
            interval = float(np.median(np.diff(times)))
            group.learner = learner = group.new_learner(self.period, interval, POSITION)
            if self.period < 4 * interval:
                text = (
                    f"period is {self.period:g} s, but joint states come only every {interval:g} s"
                )
                self._reporter.warn("period_too_short", f"{text}; a cycle needs 4 samples or more.")
        learner.follow(self.tracker.variability)
        learner.add(times, self.tracker.along(times), values, self.tracker.rate)

    def _look_for_cycle(self, group: JointGroup) -> None:
        time, lock = group.timeline.time, self.phase_lock
        if not self._search.is_due(time):
            return
        hint = self._settings.period or self._marks.interval(time)
        known = Knowledge(hint) if lock is None else lock.knowledge(hint)
        found = self._search.work(time, group.timeline.interval, known)
        if found is not None:
            self._take_up(found, time)

    def _take_up(self, found: Discovery, time: float) -> None:
        cycle, replaced = found.cycle, self.phase_lock is not None
        for group in self.groups:
            group.learner = found.learners.get(group)
        phase = float(cycle.phases_at(np.array([time]))[0])
        start = self._marks.last
        # Phase 0 is at the robot's mark, or else stays where it was.
        at_zero = (
            phase - self.phase_at(time) if start is None else cycle.phases_at(np.array([start]))[0]
        )
        self.origin = float(at_zero % 1)
        tracker = PhaseTracker(cycle.period, time, phase, cycle.variability)
        self.lock = Lock.LOCKED
        self.adopt(tracker, 2 * cycle.waits, placed=True)
        kind = "a new cycle" if replaced else "a cycle"
        self._reporter.tell(
            "new_cycle" if replaced else "locked", f"Locked on {kind} of {cycle.period:.4f} s."
        )
        given = self._settings.period
        if given and self.period != given and not tracker.is_agile:
            text = f"period is {given:g} s, but the robot's cycle takes {cycle.period:.4f} s"
            self._reporter.warn("period_differs", f"{text}, which is followed instead.")

    def _publish(self) -> None:
        """Bring the attributes that every answer carries up to date."""
        now = max((group.timeline.time for group in self.groups), default=0.0)
        guides = [
            ((now - g.timeline.time <= g.timeline.patience, g.learner.outline.clarity), g)
            for g in self.groups
            if g.learner and g.learner.outline
        ]
        self._leader = max(guides, key=lambda pair: pair[0])[1] if guides else None
        learners = (
            [self._leader.learner] if self._leader and self._leader.learner else self._learners()
        )
        self.cycles = max((learner.pattern.cycles for learner in learners), default=0)
        lock, before = self.phase_lock, self.lock
        if lock is not None:
            self.lock = Lock.LOCKED if lock.holds else Lock.LOST
            self.is_off_cycle = lock.astray or lock.paused
            given, measured = self._settings.period, lock.tracker.period
            self.period = given if abs(given / measured - 1) < 0.01 else measured
        elif not self._settings.follow_phase and self.cycles:
            self.lock = Lock.LOCKED
        self.learnt = self.lock is Lock.LOCKED and any(learner.learnt for learner in learners)
        if (before, self.lock) == (Lock.LOCKED, Lock.LOST):
            text = (
                "No lock: the robot is not on its learnt cycle. No events until it is found again."
            )
            self._reporter.tell("lock_lost", text, warning=True)
        elif (before, self.lock) == (Lock.LOST, Lock.LOCKED):
            self._reporter.tell("locked", f"Locked on the known cycle of {self.period:.4f} s.")
