"""Follows one of several publishers of the same joints: the one that moves."""

from __future__ import annotations

import math
from collections.abc import Callable

from pasf_ros.estimation.intake.overlap import APART, OverlapWatch, Sighting, distance
from pasf_ros.estimation.intake.sample import Step
from pasf_ros.estimation.reporter import Reporter

SILENCE = 2.0
"""Seconds, or five of its intervals if that is more, after which a publisher has gone."""

OTHER_CLOCK = 10.0
"""Seconds between two stamps beyond which they are not one publisher's."""

LIVELIER = 10.0
"""How many times further a rival must have moved than a publisher at rest, to replace it."""

MOST_RIVALS = 4

LOOK_EVERY, STIRS = 20, 10
"""A robot seen in a new pose at so many looks, so many messages apart, has a past worth keeping."""


class Publisher:
    """One publisher's last two messages.

    Attributes:
        extent: How far it has moved from where it was first told apart.
        missed_since: The stamp of another's first message since this one's last, or None.
    """

    def __init__(self, sightings: list[Sighting]) -> None:
        self.last = sightings[0]
        self._origin = self.last.pose
        self.extent = self._stride = 0.0
        self.add(sightings[1])

    def add(self, sighting: Sighting) -> None:
        """Take in a message of its own."""
        self._before, self.last = self.last, sighting
        self._stride = max(0.99 * self._stride, distance(self._before.pose, sighting.pose))
        self.extent = max(self.extent, distance(self._origin, sighting.pose))
        self.missed_since: float | None = None

    def miss(self, sighting: Sighting) -> float:
        """How far a message is from where this publisher's next would be."""
        before, last = self._before, self.last
        if sighting.sent is not last.sent or abs(sighting.stamp - last.stamp) > OTHER_CLOCK:
            return math.inf
        miss = distance(last.pose, sighting.pose)
        if self.extent and last.stamp > before.stamp:
            ahead = (sighting.stamp - last.stamp) / (last.stamp - before.stamp)
            expected = [b + (b - a) * ahead for a, b in zip(before.pose, last.pose)]
            miss = min(miss, distance(expected, sighting.pose))
            # Where two paths cross, only the rhythm of the messages tells them apart.
            miss += min(abs(ahead - 1), 1.0) * distance(before.pose, last.pose)
        return miss

    def claims(self, sighting: Sighting, other: Publisher) -> bool:
        """Whether a message is its own, rather than the other's."""
        miss, other_miss = self.miss(sighting), other.miss(sighting)
        if miss == 0 and other_miss <= 2 * distance(other._before.pose, other.last.pose):
            return self._off_beat(sighting) < other._off_beat(sighting)
        if not miss < other_miss:
            return False
        if miss == 0 or other_miss == math.inf:
            return True
        # A constant pose is exact, so a robot that comes close to it keeps its messages.
        return miss <= max(APART, 4 * self._stride) and (self.extent > 0 or other_miss > 4 * APART)

    def equals(self, other: Publisher) -> bool:
        """Whether both send the same signals, and both have moved."""
        return self.last.sent is other.last.sent and min(self.extent, other.extent) > APART

    def has_gone(self, stamp: float) -> bool:
        """Note another's message; whether this one has been silent for long, by that clock."""
        if self.missed_since is None or stamp < self.missed_since:
            self.missed_since = stamp
        return stamp - self.missed_since > max(SILENCE, 5 * (self.last.stamp - self._before.stamp))

    def _off_beat(self, sighting: Sighting) -> float:
        return abs(sighting.stamp - 2 * self.last.stamp + self._before.stamp)


class Rivalry:
    """Keeps out the messages of all publishers but one.

    Of two alike that have both moved from the start, neither is followed: events of the wrong
    robot would be worse than none.

    Args:
        believed: Gives the pose last handed on, whose publisher keeps its place unless it is idle.

    Attributes:
        rivals: The publishers that are kept out.
        change: What the next message admitted is to those before, or None. Its reader resets it.
    """

    def __init__(
        self, joints: tuple[str, ...], believed: Callable[[], list[float]], reporter: Reporter
    ) -> None:
        self._joints = joints
        self._believed = believed
        self._reporter = reporter
        self._watch = OverlapWatch()
        self._followed: Publisher | None = None
        self._admitted = self._stirs = 0
        self._seen_at = [0.0] * len(joints)
        self.rivals: list[Publisher] = []
        self.change: Step | None = None

    def admits(self, sighting: Sighting) -> bool:
        """Whether a message is to be followed; if not, it is counted."""
        if followed := self._followed:
            for rival in self.rivals:
                if rival.claims(sighting, followed):
                    rival.add(sighting)
                    return self._contend(rival, followed)
            if sighting.sent is followed.last.sent:
                followed.add(sighting)
                self.rivals = [rival for rival in self.rivals if not rival.has_gone(sighting.stamp)]
                self._followed = followed if self.rivals else None
                if self._stirs < STIRS and any(rival.equals(followed) for rival in self.rivals):
                    return self._refuse()
        if pair := self._watch.add(sighting):
            return self._divide(*map(Publisher, pair))
        self._admitted += 1
        if self._stirs < STIRS and not self._admitted % LOOK_EVERY:
            self._look(sighting.pose)
        return True

    def _look(self, pose: list[float]) -> None:
        if distance(pose, self._seen_at) > APART:
            self._stirs, self._seen_at = self._stirs + 1, pose

    def _divide(self, sender: Publisher, other: Publisher) -> bool:
        self._watch = OverlapWatch()
        pose = self._believed()
        if self._stirs < STIRS:
            self.change, self._stirs = Step.REPLACED, 0
            ours, theirs = ((p.extent > 0, int(p.last.sent.sum())) for p in (sender, other))
            keeps_place = ours >= theirs
        elif (sender.extent > 0) != (other.extent > 0):
            keeps_place = sender.extent > 0
        else:
            keeps_place = not distance(pose, other.last.pose) < distance(pose, sender.last.pose)
        self._followed, rival = (sender, other) if keeps_place else (other, sender)
        self.rivals = [rival, *self.rivals][:MOST_RIVALS]
        return keeps_place or self._refuse()

    def _contend(self, rival: Publisher, followed: Publisher) -> bool:
        has_past = self._stirs >= STIRS
        is_idle = followed.extent == 0 or (followed.extent < APART and not has_past)
        is_livelier = is_idle and rival.extent > LIVELIER * followed.extent
        if not (followed.has_gone(rival.last.stamp) or is_livelier):
            return self._refuse()
        self._followed, self._watch = rival, OverlapWatch()
        self.rivals = [followed, *(other for other in self.rivals if other is not rival)]
        for other in self.rivals:
            other.missed_since = None
        self.change = Step.JUMP if has_past else Step.REPLACED
        return True

    def _refuse(self) -> bool:
        self._reporter.skip("conflict")
        self._reporter.warn(
            "conflict",
            f"Two publishers are in conflict: both send {', '.join(self._joints[:8])}. The one "
            "that moves is followed; if both have from the start, neither is. Stop the other "
            "(often a joint_state_publisher), or give each robot a namespace.",
            once=True,
        )
        return False
