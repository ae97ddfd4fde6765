"""From samples outside the usual scatter to one event per incident."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.stream import Joints
from pasf_ros.estimation.intake import Sample
from pasf_ros.estimation.results import LIMIT_SCORE, POSITION, SIGNALS, Array, Event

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
"""Seconds after which a joint that is still out of place has moved, not bounced."""

FEWEST_SAMPLES = 3.5
"""Each of these times lasts for at least this many samples."""


@dataclass(slots=True)
class Alarm:
    """A sample in which some signal is over its limit. Arrays have the shape (3, joints).

    Attributes:
        excess: The size of ``residual`` as a multiple of the limit, or 0 within it.
        patience: For each signal, the seconds for which the place may be to blame.
        cycling: Which joints move in the cycle.
    """

    sample: Sample
    residual: Array
    excess: Array
    patience: Array
    sensitivity: Array
    cycling: NDArray[np.bool_]


class Suspicion:
    """The evidence against each signal of one publisher, from its run of unusual samples."""

    def __init__(self, alarm: Alarm) -> None:
        self.alarm = alarm
        self._evidence, self.start, self._peak, self.excess = np.zeros((4, *alarm.residual.shape))

    def add(self, alarm: Alarm) -> NDArray[np.bool_]:
        """Take in the next sample. Returns the signals that have enough evidence."""
        self.alarm, sample, residual = alarm, alarm.sample, alarm.residual
        # A reading that was left out neither ends a run nor adds to it.
        unread = np.isnan(residual)
        running = (self._evidence > 0) & (unread | (alarm.excess > 0) & (residual * self._peak > 0))
        weight = min(max(sample.interval, 0.002), 0.01) if sample.interval < 0.025 else 0.015
        self._evidence = self._evidence * running + weight * np.minimum(alarm.excess, 3.0)
        self.start[~running] = sample.time
        larger = ~running | (np.abs(residual) > np.abs(self._peak))
        np.copyto(self._peak, residual, where=larger)
        np.copyto(self.excess, alarm.excess, where=larger)
        return (self._evidence >= EVIDENCE) & (sample.time - self.start >= alarm.patience)

    def event(self, among: NDArray[np.bool_], phase: float) -> Event:
        """The event of the signal that stands out most ``among`` those marked."""
        alarm = self.alarm
        signal, joint = divmod(int(np.argmax(self.excess * among)), among.shape[1])
        return Event(
            joint=alarm.sample.joints[joint],
            signal=SIGNALS[signal],
            start_ns=alarm.sample.stamp_of(self.start[signal, joint]),
            peak=float(self._peak[signal, joint]),
            score=float(LIMIT_SCORE * self.excess[signal, joint] / alarm.sensitivity[joint]),
            phase=phase,
        )


class Incidents:
    """A push shakes many joints and signals; they are reported as one incident.

    A further event is raised while an incident lasts only for what it does not explain: another
    joint that is struck later, or a robot that has left its moves and then stays where it is.
    """

    def __init__(self) -> None:
        self._suspicions: dict[Joints, Suspicion] = {}
        self._involved: set[str] = set()
        self._began = self._until = -math.inf
        self._left_moves = False

    def calm(self, joints: Joints) -> None:
        """A publisher's sample is within its limits."""
        self._suspicions.pop(joints, None)

    def prolong(self, sample: Sample) -> None:
        """Keep the incident open: the robot is off its moves, even if it crosses one just now."""
        if sample.time <= self._until:
            self._until = sample.time + max(QUIET, FEWEST_SAMPLES * sample.interval)
            self._left_moves = True

    def take(self, alarm: Alarm, place: Place, phase: float) -> Event | None:
        """The event that an alarm amounts to, unless it is part of one already reported."""
        sample, time = alarm.sample, alarm.sample.time
        suspicion = self._suspicions.get(sample.joints)
        if suspicion is None:
            suspicion = self._suspicions[sample.joints] = Suspicion(alarm)
        news = suspicion.add(alarm)
        if not news.any():
            return None
        least = FEWEST_SAMPLES * sample.interval
        if not place.pace:
            # A waiting arm that was moved stays moved, and is still watched.
            news &= (time - suspicion.start < max(LASTING, least)) | (suspicion.start > self._until)
        joints = {sample.joints[column] for column in np.flatnonzero(news.any(axis=0))}
        if not joints:
            return None
        if time > self._until:
            self._began, self._involved, self._left_moves = time, set(), False
        elif self._began + SHAKE < place.stranded < time - max(LASTING, least):
            news[:] = False
            news[POSITION] = alarm.cycling & (alarm.excess[POSITION] > 0)
        elif not self._left_moves and time - self._began > max(SHAKE, least):
            news &= (suspicion.excess > 2) & ~np.isin(sample.joints, list(self._involved))
        else:
            news[:] = False
        self._until = time + max(QUIET, least) + min(place.patience, LASTING)
        self._involved |= joints
        if not news.any():
            return None
        self._began = time
        return suspicion.event(news, phase)
