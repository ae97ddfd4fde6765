"""Follows one incident to its end, and says what it was."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.intake.sample import Mask
from pasf_ros.estimation.results import (
    CONTACT,
    DEVIATION,
    EFFORT,
    LIMIT_SCORE,
    POSITION,
    VELOCITY,
    Array,
    Event,
    Incident,
)
from pasf_ros.estimation.watch.evidence import BLOCKS, Finding, Moment
from pasf_ros.estimation.watch.onsets import STRUCK, Onset

SHARPER = 1 / 3
"""Half the variance of a block's blur, in steps squared. Taking so much of the curvature off gives
a brief peak its height back."""

BRIEF = 1.3
"""A sample's peak counts if it is so many times the blocks'. If less, it is higher by its noise."""

GONE, ACTING = 0.2, 0.5
"""The shares of its peak under which a signal is back to usual, and over which a force acts."""

OFF_PATH = 0.2
"""In reaches. As for the tracker, a robot that is further off has left its move."""

STANDING, HELD_BACK = 0.3, 0.05
"""A joint stands if its speed is under this share of what it lacks. One that loses so many reaches
that way, under a force, is blocked: a servo that gives way to a push keeps moving."""


@dataclass(frozen=True)
class Outcome(Onset):
    """An incident as a whole, which had its ``end`` in s of stream time, and touched ``joints``."""

    end: float
    joints: tuple[str, ...]

    def incident(self, event: Event) -> Incident:
        """The one whose beginning that ``event`` told."""
        end_ns = event.start_ns + round((self.end - self.start) * 1e9)
        whole = self.event(event.start_ns, event.phase)
        return Incident(**vars(whole), end_ns=end_ns, joints=self.joints)


class Trace:
    """Keeps each signal's peak, and when it was last high. Arrays have the shape (3, joints).

    Args:
        before: The publisher's last blocks, since an incident is found some time after it began.

    Attributes:
        joints: That publisher's.
        found: The time of its last finding.
    """

    def __init__(self, onset: Onset, finding: Finding, before: Iterable[Moment]) -> None:
        self.onset, self.joints, self.found = onset, finding.joints, finding.time
        shape = finding.excess.shape
        self._score, self._peak, self._sampled = np.zeros((3, *shape))
        self._end, self._high = np.full(shape, onset.start), np.zeros(shape, bool)
        self._weights, self._force, self._lost = np.zeros((3, shape[1]))
        self._left, self._forced_off = False, np.zeros(shape[1], bool)
        self._astray = math.inf, onset.start
        self._three: list[Moment] = []
        self._touched = {onset.joint: None}
        for moment in before:
            self.follow(moment)

    def take(self, finding: Finding, own: Mask) -> None:
        """Take in a finding, as far as it is about the joints marked ``own``."""
        over, residual = (finding.excess > 0) & own, finding.residual
        self._touched.update((finding.joints[at], None) for at in np.flatnonzero(over.any(axis=0)))
        self.found = max(self.found, finding.time)
        if finding.joints != self.joints:
            return
        scores = LIMIT_SCORE * finding.excess / finding.sensitivity
        self._score = np.maximum(self._score, scores * over)
        if finding.source == BLOCKS:
            self._force = np.maximum(self._force, (finding.total * over)[EFFORT])
            self._high |= over & _reaches(residual, GONE, self._peak)
        else:
            larger = over & (np.abs(residual) > np.abs(self._sampled))
            self._sampled = np.where(larger, residual, self._sampled)
            self._last_until(finding.time, over & _reaches(residual, GONE, self._sampled))

    def follow(self, moment: Moment) -> None:
        """Take in the publisher's next block."""
        self._three, self._weights = [*self._three[-2:], moment], moment.weights
        if len(self._three) < 3 or self._three[1].time < self.onset.start:
            return
        before, middle, _ = self._three
        curvature = before.residual - 2 * middle.residual + moment.residual
        value = np.nan_to_num(middle.residual - SHARPER * curvature)
        larger = np.abs(value) > np.abs(self._peak)
        self._peak = np.where(larger, value, self._peak)
        self._high = larger | self._high & _reaches(value, GONE, self._peak)
        self._last_until(moment.time, self._high)

        acting = _reaches(value[EFFORT], ACTING, self._peak[EFFORT])
        lacking = np.abs(value[VELOCITY])
        stands = acting & (np.abs(middle.velocity) < STANDING * lacking)
        self._lost += stands * lacking * self._weights * (middle.time - before.time)
        since, until = self._astray
        if self.onset.start <= since <= middle.time <= until or self._off(value).max() > OFF_PATH:
            self._left, self._forced_off = True, self._forced_off | acting

    def stray(self, since: float, until: float) -> None:
        """The tracker has found the robot off its moves in that time."""
        self._astray = since, until

    def covers(self, onset: Onset) -> bool:
        """Whether that is no news: the same force, which has acted all along and was stronger."""
        if (onset.joint, onset.signal) != (self.onset.joint, EFFORT):
            return False
        at = EFFORT, self.joints.index(onset.joint)
        return bool(self._end[at] >= onset.start and abs(onset.peak) < abs(self._peak[at]))

    def outcome(self) -> Outcome:
        """As it stands: a contact if there was a force, and the robot kept to its move under it."""
        score = self._score
        brief = np.abs(self._sampled) > BRIEF * np.abs(self._peak)
        peak = np.where(brief, self._sampled, self._peak)
        # Blocks show only the effort that the motion does not explain; samples show any.
        struck = int((self._force if self._force.any() else score[EFFORT]).argmax())
        in_effort = score[EFFORT].max() > score[POSITION].max()
        # Off the known moves, the effort that is expected is a guess.
        clear = score[EFFORT, struck] > LIMIT_SCORE * STRUCK * self._left
        forced = clear and (in_effort or self._force.any())
        blocked = forced and self._lost[struck] > HELD_BACK
        contact = forced and not (blocked or self._forced_off[struck])
        if contact or blocked or (forced and in_effort) or not score[:EFFORT].any():
            at = EFFORT, struck
        else:
            signal = POSITION if score[POSITION].any() else VELOCITY
            at = signal, int((self._off(peak) if self._off(peak).any() else score[signal]).argmax())
        end = float(self._end[at]) if contact else max(float(self._end[at]), self._astray[1])
        joint, kind = self.joints[at[1]], CONTACT if contact else DEVIATION
        return Outcome(
            joint, at[0], self.onset.start, float(peak[at]), float(score[at]), kind,
            self.onset.number, end, tuple({joint: None, **self._touched}),
        )  # fmt: skip

    def _last_until(self, time: float, high: Mask) -> None:
        self._end = np.where(high, np.maximum(self._end, time), self._end)

    def _off(self, residual: Array) -> Array:
        """How far each joint is off, in reaches; 0 if that is not over its limit."""
        return np.abs(residual[POSITION]) * self._weights * (self._score[POSITION] > 0)


def _reaches(value: Array, share: float, peak: Array) -> Mask:
    return value * peak > share * peak * peak
