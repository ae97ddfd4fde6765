"""From samples outside the usual scatter to one event per incident."""

from __future__ import annotations

import math
from collections.abc import Callable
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
    """The evidence against each signal of one publisher, from its run of unusual samples.

    Attributes:
        jumps: Those of the place when it arose.
        proven: The signals that have had enough evidence, and have not been reported since.
    """

    def __init__(self, alarm: Alarm, jumps: int) -> None:
        self.alarm, self.jumps = alarm, jumps
        self._evidence, self.start, self._peak, self.excess = np.zeros((4, *alarm.residual.shape))
        self.proven = np.zeros(alarm.residual.shape, dtype=bool)

    def add(self, alarm: Alarm) -> None:
        """Take in the next unusual sample."""
        self.alarm, sample, residual = alarm, alarm.sample, alarm.residual
        # A reading that was left out neither ends a run nor adds to it.
        unread = np.isnan(residual)
        running = (self._evidence > 0) & (unread | (alarm.excess > 0) & (residual * self._peak > 0))
        weight = min(max(sample.interval, 0.002), 0.01) if sample.interval < 0.025 else 0.015
        self._evidence = self._evidence * running + weight * np.minimum(alarm.excess, 3.0)
        fresh = ~running & ~self.proven
        self.start[fresh] = sample.time
        larger = fresh | (np.abs(residual) > np.abs(self._peak))
        np.copyto(self._peak, residual, where=larger)
        np.copyto(self.excess, alarm.excess, where=larger)
        self.proven |= self._evidence >= EVIDENCE

    def lasting(self) -> NDArray[np.bool_]:
        """The signals whose present run has enough evidence, and has outlasted the patience."""
        self.proven[:] = False
        alarm = self.alarm
        return (self._evidence >= EVIDENCE) & (alarm.sample.time - self.start >= alarm.patience)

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
    joint that is struck later, or the end of the cycle after joints that take no part in it moved.
    """

    def __init__(self) -> None:
        self._suspicions: dict[Joints, Suspicion] = {}
        self._involved: set[str] = set()
        self._began = self._until = -math.inf
        self._left_moves = self._aside = False

    def take(
        self, sample: Sample, alarm: Alarm | None, place: Place, phase: Callable[[float], float]
    ) -> Event | None:
        """The event that is due with a sample, if any."""
        if alarm is None and not self._suspicions and not place.astray:
            return None
        if place.astray and sample.time <= self._until:
            # The incident goes on, even if the robot crosses one of its moves just now.
            self._until = sample.time + max(QUIET, FEWEST_SAMPLES * sample.interval)
            self._left_moves = True
        suspicion = self._suspicions.pop(sample.joints, None)
        if alarm is not None:
            suspicion = suspicion or Suspicion(alarm, place.jumps)
            suspicion.add(alarm)
        if suspicion is None:
            return None
        if place.steady and place.jumps == suspicion.jumps:
            # While the robot keeps time, only a new place could explain the residual away.
            news = suspicion.proven & (sample.time - suspicion.start >= suspicion.alarm.patience)
            undecided = bool((suspicion.proven & ~news).any())
        else:
            news, undecided = suspicion.lasting() & (alarm is not None), False
        if alarm is not None or undecided:
            self._suspicions[sample.joints] = suspicion
        suspicion.proven &= ~news
        return self._report(suspicion, news, place, phase(sample.time)) if news.any() else None

    def _report(
        self, suspicion: Suspicion, news: NDArray[np.bool_], place: Place, phase: float
    ) -> Event | None:
        """The event that these signals amount to, unless they are part of one already reported."""
        alarm = suspicion.alarm
        sample, time = alarm.sample, alarm.sample.time
        least = FEWEST_SAMPLES * sample.interval
        if not place.pace:
            # A waiting arm that was moved stays moved, and is still watched.
            news &= (time - suspicion.start < max(LASTING, least)) | (suspicion.start > self._until)
        joints = {sample.joints[column] for column in np.flatnonzero(news.any(axis=0))}
        if not joints:
            return None
        if time > self._until:
            self._began, self._involved, self._left_moves = time, set(), False
        elif self._aside and self._began + SHAKE < place.stranded < time - max(LASTING, least):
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
        event = suspicion.event(news, phase)
        self._began, self._aside = time, not alarm.cycling[sample.joints.index(event.joint)]
        return event
