"""From findings to one event per incident."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.results import (
    CHANGE,
    CONTACT,
    DEVIATION,
    EFFORT,
    LIMIT_SCORE,
    SIGNALS,
    Array,
    Event,
)
from pasf_ros.estimation.watch.evidence import BLOCKS, PASSES, Finding

QUIET = 0.25
"""Seconds within the limits that end an incident."""

SHAKE = 0.5
"""Seconds in which other joints that an incident shakes are part of it."""

FEWEST_SAMPLES = 3.5
"""Each of these times lasts for at least this many samples."""

STRUCK = 2.0
"""The multiple of its limit at which a joint is struck anew, and not shaken by what goes on."""


def quiet_at(interval: float) -> float:
    """The seconds of quiet that end an incident, with samples ``interval`` s apart."""
    return max(QUIET, FEWEST_SAMPLES * interval)


@dataclass(frozen=True)
class Onset:
    """The beginning of an incident, in the signal that stands out most.

    Attributes:
        start: In s of stream time.
        score: As in `Event`; ``kind`` and ``number`` likewise.
    """

    joint: str
    signal: int
    start: float
    peak: float
    score: float
    kind: str
    number: int

    @staticmethod
    def of(finding: Finding, excess: Array) -> Onset:
        """That of the signal which has stood out most, among those with an ``excess``."""
        totals = np.where(excess > 0, finding.total, 0.0)
        at = signal, joint = divmod(int(totals.argmax()), excess.shape[1])
        kind = CONTACT if excess[EFFORT].any() else DEVIATION
        return Onset(
            finding.joints[joint], signal, float(finding.start[at]), float(finding.peak[at]),
            float(LIMIT_SCORE * excess[at] / finding.sensitivity[joint]),
            CHANGE if finding.source == PASSES else kind, 0,
        )  # fmt: skip

    def event(self, start_ns: int, phase: float) -> Event:
        """With its start on the input's clock, and the phase then."""
        where = self.joint, SIGNALS[self.signal]
        return Event(*where, start_ns, self.peak, self.score, phase, self.kind, self.number)


class Onsets:
    """A push shakes many joints and signals, and shows in samples and in blocks: it is told once.

    While an incident lasts, two things are news: a joint that is struck anew, and a robot that
    leaves its cycle after the incident was told of a joint that has no part in it.
    """

    def __init__(self) -> None:
        self._seen: dict[tuple[str, str], float] = {}
        self._began = self._until = self._astray = -math.inf
        self._told, self._cycling = "", frozenset[str]()

    def prolong(self, time: float, interval: float, cycling: frozenset[str]) -> None:
        """The robot is off the moves that those joints make, so an incident goes on."""
        self._cycling = cycling
        if time <= self._until + SHAKE:
            self._until = self._astray = time + quiet_at(interval)

    def take(self, finding: Finding, interval: float) -> Onset | None:
        """The onset that a finding amounts to, unless it is part of an incident already told."""
        if finding.source == PASSES:
            return Onset.of(finding, finding.excess)
        least, time, excess = FEWEST_SAMPLES * interval, finding.time, finding.excess
        quiet, start = quiet_at(interval), float(finding.start[excess > 0].min())
        keys = [(finding.source, joint) for joint in finding.joints]
        if start <= self._until:
            fresh = finding.start > np.array([self._seen.get(key, -math.inf) for key in keys])
            later = finding.start > max(self._began + max(SHAKE, least), self._astray)
            news = fresh & later & (excess > STRUCK)
            if time < self._astray and self._told not in self._cycling:
                lasting = time - finding.start[:EFFORT] > max(SHAKE, least)
                news[:EFFORT] |= lasting & np.isin(finding.joints, list(self._cycling))
            excess = excess * news
        for column in np.flatnonzero(finding.excess.any(axis=0)):
            # Blocks are later and blurred, so what samples have shown is no news from them.
            for source in finding.source, BLOCKS:
                self._seen[source, finding.joints[column]] = time + quiet
        self._until = max(self._until, time + quiet)
        if not excess.any():
            return None
        onset = Onset.of(finding, excess)
        self._began, self._told = onset.start, onset.joint
        return onset
