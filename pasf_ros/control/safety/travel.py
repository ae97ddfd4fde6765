"""Where the joints can go: between limits, or round and round."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.safety.limits import confine
from pasf_ros.estimation.results import Array

_WRAP_TOLERANCE = 0.5
"""A step this near to whole turns, in rad, is a wrap if the joint has no limits."""


class Travel:
    """Each joint's range.

    A joint with no limits is known to be endless if the URDF says so, or once its reading has
    wrapped. Until then it may be a slide, or have stops that nobody has named.
    """

    def __init__(self, lower: Array, upper: Array, continuous: NDArray[np.bool_]) -> None:
        self._lower, self._upper = lower, upper
        self._unlimited = np.isinf(lower) & np.isinf(upper)
        self._endless = self._unlimited & continuous

    def wraps(self, step: Array, joints: NDArray[np.intp]) -> Array:
        """The part of a ``step`` in the readings of ``joints`` that is a wrap."""
        turns = math.tau * np.round(step / math.tau)
        wrapped = self._unlimited[joints] & (np.abs(step - turns) < _WRAP_TOLERANCE) & (turns != 0)
        self._endless[joints] |= wrapped
        return np.where(wrapped, turns, 0.0)

    def whole_turns(self, gap: Array, guess: bool = True) -> Array:
        """The part of a ``gap`` between two poses that no joint has to travel.

        Args:
            guess: Whether about a whole turn of any joint with no limits is taken for none. A
                goal may well mean it, to unwind a wrist.
        """
        turns = math.tau * np.round(gap / math.tau)
        same_pose = guess & self._unlimited & (np.abs(gap - turns) < _WRAP_TOLERANCE)
        return np.where(self._endless | same_pose, turns, 0.0)

    def confine(self, goal: Array, position: Array) -> Array:
        """``goal`` within the limits, or no further outside them than ``position`` is."""
        return confine(goal, self._lower, self._upper, position)
