"""Every incident from its beginning to its end, live and with hindsight."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from dataclasses import replace

import numpy as np

from pasf_ros.estimation.watch.evidence import PASSES, Finding, Moment
from pasf_ros.estimation.watch.onsets import Onset, Onsets, quiet_at
from pasf_ros.estimation.watch.traces import Outcome, Trace

RECALLED = 25
"""Blocks that are kept for an incident that is yet to be found: a second's worth."""

SETTLING = 2.0
"""Quiet times after which an incident is over. Blocks are late, and a finding takes two of them."""


class Logbook:
    """Takes all publishers' findings and blocks, in the order in which they come.

    Attributes:
        count: The incidents so far, which is the number of the last.
        busy: Whether there is any to `close`.
    """

    def __init__(self, count: int = 0) -> None:
        self.count, self.busy = count, False
        self._onsets = Onsets()
        self._recent = defaultdict[tuple[str, ...], deque[Moment]](lambda: deque(maxlen=RECALLED))
        self._traces: list[Trace] = []
        self._changes: dict[tuple[str, ...], Outcome] = {}
        self._over: list[Outcome] = []
        self._strayed, self._astray, self._due = -math.inf, -math.inf, -math.inf

    def stray(self, time: float, interval: float, cycling: frozenset[str] | None) -> None:
        """The robot is off the moves that the joints ``cycling`` make; None if there is no lock."""
        if time - self._astray > quiet_at(interval):
            self._strayed = time
        self._astray = time
        if cycling is not None:
            self._onsets.prolong(time, interval, cycling)
        for trace in self._traces:
            trace.stray(self._strayed, time)

    def follow(self, moment: Moment) -> None:
        """Take in a block, before the findings that it leads to."""
        self._recent[moment.joints].append(moment)
        for trace in self._traces:
            if trace.joints == moment.joints:
                trace.follow(moment)
        if moment.joints in self._changes:
            self._changes[moment.joints] = replace(self._changes[moment.joints], end=moment.time)
            if not moment.changed:
                self._over.append(self._changes.pop(moment.joints))

    def take(self, finding: Finding, interval: float) -> Onset | None:
        """The onset that a finding amounts to, unless it is part of an incident already told."""
        onset = self._onsets.take(finding, interval)
        # Limits widen under a long push, so that its findings may pause and come again.
        if onset and finding.source != PASSES and any(own.covers(onset) for own in self._traces):
            onset = None
        if onset is not None:
            self.count += 1
            onset = replace(onset, number=self.count)
            self._begin(onset, finding)
        if finding.source != PASSES and self._traces:
            # A joint belongs to the incident that was told of it, and any other to the newest.
            told = {trace.onset.joint: trace for trace in self._traces}
            owners = [told.get(joint, self._traces[-1]) for joint in finding.joints]
            for trace in self._traces:
                own = np.array([owner is trace for owner in owners])
                if finding.excess[:, own].any():
                    trace.take(finding, own)
        return onset

    def close(self, time: float, interval: float) -> list[Outcome]:
        """The incidents that are over by ``time``. Each is given once."""
        if time >= self._due:
            self._due = math.inf
            for trace in list(self._traces):
                outcome = trace.outcome()
                due = max(outcome.end, trace.found) + SETTLING * quiet_at(interval)
                if due > time:
                    self._due = min(self._due, due)
                else:
                    self._traces.remove(trace)
                    self._over.append(outcome)
        over, self._over, self.busy = self._over, [], bool(self._traces or self._changes)
        return over

    def forget(self, joints: tuple[str, ...]) -> None:
        """That publisher is gone, and so is its change."""
        self._recent.pop(joints, None)
        if joints in self._changes:
            self._over.append(self._changes.pop(joints))

    def ongoing(self) -> list[Outcome]:
        """Those that `close` has not given yet, as they stand, in their order."""
        outcomes = [*self._over, *self._changes.values(), *(own.outcome() for own in self._traces)]
        return sorted(outcomes, key=lambda outcome: outcome.number)

    def _begin(self, onset: Onset, finding: Finding) -> None:
        self.busy, self._due = True, -math.inf
        if finding.source == PASSES:
            over = [name for name, own in zip(finding.joints, finding.excess.T) if own.any()]
            joints = tuple(dict.fromkeys([onset.joint, *over]))
            self._changes[finding.joints] = Outcome(**vars(onset), end=finding.time, joints=joints)
            return
        self._over += [own.outcome() for own in self._traces if own.onset.joint == onset.joint]
        self._traces = [own for own in self._traces if own.onset.joint != onset.joint]
        self._traces.append(Trace(onset, finding, self._recent[finding.joints]))
