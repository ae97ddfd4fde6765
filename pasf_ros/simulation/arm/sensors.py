"""What the arm's drives report."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import JOINTS, effort_limits

ENCODER_COUNT = 2 * math.pi / 2**16
"""Resolution of a 16-bit encoder, in rad."""

POSITION_NOISE = 3e-5
"""Standard deviation before rounding to counts, in rad."""

VELOCITY_NOISE = 5e-3
"""Standard deviation, in rad/s."""

EFFORT_NOISE = 3e-3
"""Standard deviation, as a share of the effort limit."""


class Reading(NamedTuple):
    """One joint state, with the fields in the order that `JointEstimator.step` takes them.

    Attributes:
        stamp_ns: Simulated time since the start.
        effort: The drives' torque. A push is not in it, but a servo's answer to one is.
    """

    stamp_ns: int
    names: tuple[str, ...]
    position: Array
    velocity: Array
    effort: Array


class Sensors:
    """Adds white noise to every signal, and rounds positions to encoder counts."""

    def __init__(self, scale: float, random: np.random.Generator) -> None:
        self._random = random
        self._count = scale * ENCODER_COUNT
        levels = np.broadcast_arrays(POSITION_NOISE, VELOCITY_NOISE, EFFORT_NOISE * effort_limits())
        self._levels = scale * np.array(levels)

    def read(self, stamp_ns: int, position: Array, velocity: Array, effort: Array) -> Reading:
        """The reading of a true state."""
        noise = self._levels * self._random.standard_normal(self._levels.shape)
        position = position + noise[0]
        if self._count:
            position = np.rint(position / self._count) * self._count
        return Reading(stamp_ns, JOINTS, position, velocity + noise[1], effort + noise[2])
