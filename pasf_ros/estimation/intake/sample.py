"""What the intake hands on."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array

Mask = NDArray[np.bool_]


class Step(enum.Enum):
    """How a sample relates to the one before it, of the same joints."""

    NEXT = enum.auto()
    GAP = enum.auto()
    """It follows a silence, on the same clock."""
    JUMP = enum.auto()
    """The clock was set: how much time really passed is unknown."""
    REPLACED = enum.auto()
    """Every earlier sample of these joints was another publisher's, or misread: forget it."""
    ECHO = enum.auto()
    """To be answered, and to enter no state. Only its ``readings`` count, and are not unwrapped."""


def patience_for(interval: float) -> float:
    """The longest step, in s, that is still jitter or a few lost messages."""
    if interval > 0.01:
        return 10 * interval
    return 0.1 if interval else 2.0


def usual_interval(interval: float, elapsed: float) -> float:
    """The running mean ``interval``, 0 at first, after a step of ``elapsed`` s."""
    return interval + (elapsed - interval) * (0.05 if interval else 1.0)


@dataclass(slots=True)
class Sample:
    """One measurement of the joints that arrive together. Its arrays must not be changed.

    Attributes:
        joints: Their names, which also tell one publisher's samples from another's.
        readings: Shape (3, joints), unwrapped; NaN for what was not sent or is left out.
        sent: Where ``readings`` has a number. It is the same object for as long as it holds.
        time: When it was measured, in s of stream time, which only runs forward.
        elapsed: Seconds since the sample before.
        interval: The usual seconds between samples; 0 until there are two.
        offset_ns: Stream time minus the publisher's clock.
        leap: The seconds by which that clock was last set.
        acceleration: The Kalman filter's input, per joint, or None.
        turns: What was added to each position to undo wrapping, or None if nothing ever was.
        spans: The span at which each joint has been seen to wrap, or 0; None along with ``turns``.
        serial: Counts the sensor's readings, those left out as glitches included.
    """

    joints: tuple[str, ...]
    step: Step
    readings: Array
    sent: Mask
    time: float = 0.0
    elapsed: float = 0.0
    interval: float = 0.0
    offset_ns: int = 0
    leap: float = 0.0
    acceleration: Array | None = None
    turns: Array | None = None
    spans: Array | None = None
    serial: int = 0

    @classmethod
    def blank(cls, joints: tuple[str, ...]) -> Sample:
        """A sample that says nothing."""
        shape = 3, len(joints)
        return cls(joints, Step.ECHO, np.full(shape, np.nan), np.zeros(shape, dtype=bool))

    @property
    def patience(self) -> float:
        """The longest step, in s, that is still jitter or a few lost messages."""
        return patience_for(self.interval)

    def stamp_of(self, time: float) -> int:
        """A stream time on this publisher's clock, in ns."""
        return round(time * 1e9) - self.offset_ns
