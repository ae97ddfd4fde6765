"""What a reference may come from. Each gives it at a time, as `ReferenceGenerator` does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pasf_ros.control.reference.blending import decay
from pasf_ros.control.reference.clock import ProgressClock
from pasf_ros.control.reference.cycle import Cycle, joint_order
from pasf_ros.control.reference.goal import Goal
from pasf_ros.control.safety.limits import BRAKING_SHARE, Limits
from pasf_ros.control.safety.travel import Travel
from pasf_ros.estimation.results import Array

Path = Cycle | Goal

STOP_TIME = 0.4
"""Time in s in which a moving reference comes to rest."""

_ACCELERATION_HORIZON = 0.05
"""Time in s for which a message's acceleration is trusted."""

_NO_MOTION = 1e-9
"""A speed or an acceleration that only keeps a division finite."""


class Offset(NamedTuple):
    """What is added to a source in place of a jump, and dies away in ``duration``."""

    jump: Array
    start: float
    duration: float

    def at(self, time: float) -> Array:
        """What is left of it."""
        return decay(time - self.start, self.duration) @ self.jump


class Hold:
    """Brakes from a reference to rest, and stays there."""

    name = "hold"

    def __init__(self, time: float, reference: Array, travel: Travel | None = None) -> None:
        self._start = time
        self._rest = np.zeros_like(reference)
        self._rest[:, 0] = reference[:, 0] + reference[:, 1] * STOP_TIME / 2
        if travel:
            self._rest[0, 0] = travel.confine(self._rest[0, 0], reference[0, 0])
        self._offset = reference - self._rest

    def at(self, time: float) -> Array:
        if time - self._start >= STOP_TIME:
            return self._rest
        return self._rest + decay(time - self._start, STOP_TIME) @ self._offset


class Along:
    """Runs a path by the progress clock, from its time ``start``."""

    def __init__(
        self, clock: ProgressClock, start: float, path: Path, joints: Sequence[str]
    ) -> None:
        self.turns: Array | float = 0.0
        self.path, self.name = path, "cycle" if path.repeats else "goal"
        self._clock, self._start = clock, clock.progress - start
        self._order = np.array(joint_order(path.joints, joints))
        self._peaks = path.peaks[:, self._order] + _NO_MOTION

    @property
    def place(self) -> float:
        return self._clock.progress - self._start

    def at(self, time: float) -> Array:
        clock, reference = self._clock, np.zeros((2, 3, len(self._order)))
        reference[0] = path = self._here()
        reference[0, 0] += self.turns
        if clock.pace != 1.0:
            reference[0, 1] *= clock.pace
            reference[0, 2] = clock.pace**2 * path[2] + clock.change * path[1]
        return reference

    def fastest(self, limits: Limits) -> float:
        """The highest pace within ``limits``, which may have been lowered since it was accepted."""
        return limits.highest_pace(*self._peaks)

    def rates(self, limits: Limits, transition_time: float) -> tuple[float, float]:
        """How fast the pace may rise and fall here, per s. Where the path waits, at once."""
        speed = np.abs(self._here()[1]) + _NO_MOTION
        fall = float((BRAKING_SHARE * limits.motion.acceleration / speed).min())
        return min(float(self._peaks[0].max() / speed.max()) / transition_time, fall), fall

    def _here(self) -> Array:
        return self.path.at(self.place).take(self._order, axis=1)


class Stream:
    """Carries the latest message on to the present."""

    name = "stream"

    def __init__(self, stamp: float, message: Array) -> None:
        self.stamp, self.message = stamp, message

    def at(self, time: float) -> Array:
        age = time - self.stamp
        pushed = min(age, _ACCELERATION_HORIZON)
        advance = [[1, age, pushed * (age - pushed / 2)], [0, 1, pushed], [0, 0, pushed == age]]
        return np.array(advance, dtype=float) @ self.message
