"""What the joint estimator returns and reports."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

SIGNALS = ("position", "velocity", "effort")
"""The rows of every (3, joints) array."""

POSITION, VELOCITY, EFFORT = range(3)

KINDS = CONTACT, DEVIATION, CHANGE = "contact", "deviation", "change"
"""What an incident can be; see `Event`."""

LIMIT_SCORE = 6.0
"""The score, in standard deviations, at which a value counts as outside the usual scatter."""


class Lock(enum.IntEnum):
    """How the estimator stands to the robot's cycle."""

    SEARCHING = 0
    """No cycle found yet."""
    LOCKED = 1
    """The motion is being matched to a known cycle."""
    LOST = 2
    """A cycle is known, but the robot is not, or not yet, seen to follow it."""


@dataclass(frozen=True)
class Event:
    """One incident, reported as it begins.

    Attributes:
        joint: The joint that stood out most.
        signal: One of `SIGNALS`.
        start_ns: When it first left its usual scatter, on the input's clock.
        peak: The largest aperiodic value up to the report, signed, in the signal's unit.
        score: ``peak`` in standard deviations of that signal at that phase.
        phase: Where in the cycle it began, from 0 to 1.
        kind: ``"contact"``, a force that came and went; ``"deviation"``, off its path, or stopped;
            or ``"change"``, lasting, pass after pass. It is a first guess; the `Incident` knows.
        number: Counts the incidents, from 1.
    """

    joint: str
    signal: str
    start_ns: int
    peak: float
    score: float
    phase: float
    kind: str = "contact"
    number: int = 0


@dataclass(frozen=True)
class Incident(Event):
    """An incident as a whole. ``number``, ``start_ns`` and ``phase`` are those of its `Event`.

    ``joint``, ``signal``, ``peak``, ``score`` and ``kind`` are judged from all of it.

    Attributes:
        end_ns: When that signal was back to usual, on the input's clock.
        joints: Every joint that was over a limit in it, ``joint`` first.
    """

    end_ns: int = 0
    joints: tuple[str, ...] = ()


@dataclass(slots=True)
class Estimate:
    """The answer to one joint state. Later steps do not change its arrays.

    Attributes:
        stamp_ns: The input's stamp, or its receive time if it had none.
        names: Every joint known so far. A joint keeps its index; new ones are appended.
        periodic: Shape (3, joints), rows as in `SIGNALS`, NaN where a signal is absent.
            With no cycle to compare with, it is the whole estimate and ``aperiodic`` is zero.
        aperiodic: Likewise.
        variance: The Kalman filter's variance of the whole estimate, likewise.
        period: In s; 0 until one is given or found.
        phase: From 0 to 1; 0 while it is unknown.
        cycles: Whole cycles that went into the pattern.
        learnt: Locked, with enough cycles learnt to say what is usual at this place.
        events: The incidents that this input revealed.
        watching: Whether an event could be raised now, with a lock or without.
        ended: The incidents that this input showed to be over.
    """

    stamp_ns: int
    names: tuple[str, ...]
    periodic: Array
    aperiodic: Array
    variance: Array
    period: float
    phase: float
    cycles: int
    lock: Lock
    learnt: bool
    events: tuple[Event, ...]
    watching: bool = False
    ended: tuple[Incident, ...] = ()


@dataclass(frozen=True)
class Notice:
    """Something to tell the user.

    Attributes:
        cause: A short, stable key, such as ``"wrong_length"``, ``"conflict"`` or ``"locked"``.
        text: A sentence for a log.
        warning: False for plain news.
    """

    cause: str
    text: str
    warning: bool = True


@dataclass(frozen=True)
class Status:
    """The estimator's health.

    Attributes:
        summary: The lock in words, such as ``"no cycle found"``.
        accepted: Messages answered.
        skipped: Messages not answered, by cause.
        non_finite: Messages answered without one or more NaN or infinite readings.
        events: Events raised.
        faults: How often each thing that is warned of has happened, by `Notice.cause`.
        watching: Whether an event could be raised now, with a lock or without.
        detectable: For each joint whose effort is watched, the height of the smallest knock that
            would be reported at nine places in ten: a sin² of 0.3 s, in the effort's unit.
        ongoing: The incidents that have not ended, as they stand so far.
    """

    lock: Lock
    summary: str
    period: float
    cycles: int
    learnt: bool
    frozen: bool
    accepted: int
    skipped: dict[str, int]
    non_finite: int
    events: int
    faults: dict[str, int] = field(default_factory=dict)
    watching: bool = False
    detectable: dict[str, float] = field(default_factory=dict)
    ongoing: tuple[Incident, ...] = ()
