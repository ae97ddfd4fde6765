"""From samples outside the usual scatter to one event per incident."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.results import POSITION, SIGNALS, Event
from pasf_ros.estimation.scatter import LIMIT_SCORE

EVIDENCE = 0.031
"""Seconds at the limit that make an event; up to three times as fast for a larger excess.

One sample counts for 2 to 10 ms, so that a glitch is no event. Below 40 Hz a push may show in
one sample only, so there it counts for 15 ms.
"""

QUIET = 0.25
"""Seconds within the usual scatter that end an incident."""

SHAKE = 0.5
"""Seconds in which other joints that an incident shakes are part of it."""

LASTING = 1.0
"""Seconds after which a joint that is still far out of place has moved, not bounced."""


class Suspicion:
    """The evidence against each signal of one group, from its current run of unusual samples."""

    def __init__(self, group: JointGroup) -> None:
        self.group = group
        self.evidence, self.start, self.peak, self.excess = np.zeros((4, *group.residual.shape))

    def add(self, excess: np.ndarray) -> bool:
        """Take in the group's last sample. True if some signal has enough evidence."""
        group = self.group
        running = (self.evidence > 0) & (excess > 0) & (group.residual * self.peak > 0)
        interval = group.timeline.interval
        weight = min(max(interval, 0.002), 0.01) if interval < 0.025 else 0.015
        self.evidence = self.evidence * running + weight * np.minimum(excess, 3.0)
        self.start[~running] = group.timeline.time
        larger = ~running | (np.abs(group.residual) > np.abs(self.peak))
        np.copyto(self.peak, group.residual, where=larger)
        np.copyto(self.excess, excess, where=larger)
        return bool(self.evidence.max() >= EVIDENCE)

    def event(self, among: np.ndarray, phase: float) -> Event:
        """The event of the signal that stands out most ``among`` those marked."""
        assert self.group.learner is not None
        signal, joint = divmod(int(np.argmax(self.excess * among)), among.shape[1])
        return Event(
            joint=self.group.joints[joint],
            signal=SIGNALS[signal],
            start_ns=self.group.timeline.stamp_of(self.start[signal, joint]),
            peak=float(self.peak[signal, joint]),
            score=float(
                LIMIT_SCORE * self.excess[signal, joint] / self.group.learner.sensitivity[joint]
            ),
            phase=phase,
        )


class EventDetector:
    """A push shakes many joints and signals; they are reported as one incident.

    A further event is raised while an incident lasts only for what it does not explain: another
    joint that is struck later, or, when the robot leaves its cycle for another move, the second
    of these two.
    """

    def __init__(self) -> None:
        self._suspicions: dict[JointGroup, Suspicion] = {}
        self._involved: set[str] = set()
        self._kinds_reported: set[bool] = set()
        self._began = self._last_seen = -np.inf

    def observe(self, group: JointGroup) -> Suspicion | None:
        """Take in a group's last sample; the suspicion, if it is strong enough to `report`."""
        if group.excess is None:
            self._suspicions.pop(group, None)
            return None
        if group not in self._suspicions:
            self._suspicions[group] = Suspicion(group)
        suspicion = self._suspicions[group]
        return suspicion if suspicion.add(group.excess) else None

    def is_open(self, time: float) -> bool:
        """Whether an incident is going on."""
        return time - self._last_seen <= QUIET

    def prolong(self, time: float) -> None:
        """Keep the incident open: the robot is off its cycle, even if it crosses it just now."""
        if self.is_open(time):
            self._last_seen = time

    def report(self, suspicion: Suspicion, phase: float, astray: bool) -> Event | None:
        """The event that a suspicion amounts to, unless it is part of one already reported."""
        group, time = suspicion.group, suspicion.group.timeline.time
        news = suspicion.evidence >= EVIDENCE
        joints = {group.joints[column] for column in np.flatnonzero(news.any(axis=0))}
        assert group.learner is not None
        cycling = group.learner.cycling
        if not self.is_open(time):
            self._began, self._involved, self._kinds_reported = time, set(), set()
        elif astray and time - self._began > LASTING:
            moved = news[POSITION] & (suspicion.excess[POSITION] > 10)
            news[:] = False
            news[POSITION] = moved & ~np.isin(cycling, list(self._kinds_reported))
        elif not astray and time - self._began > SHAKE:
            news &= (suspicion.excess > 2) & ~np.isin(group.joints, list(self._involved))
        else:
            news[:] = False
        self._last_seen = time
        self._involved |= joints
        if not news.any():
            return None
        event = suspicion.event(news, phase)
        self._began = time
        self._kinds_reported.add(bool(cycling[group.joints.index(event.joint)]))
        return event
