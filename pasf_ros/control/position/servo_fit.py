"""What one cycle shows of each servo: how late it follows, and what effort its motion takes."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.estimation.results import Array

LONGEST_LAG = 0.3
"""In s. A joint that takes longer than this to follow counts as not following."""

_LEAST_TRAVEL = 0.002
"""Standard deviation of a motion, in rad or m, under which friction hides the lag."""

_OWN_SHARE = 0.2
"""A joint this fast, beside the fastest, counts its own lag as much as that of the whole arm."""

_PLAIN_SHARE = 0.1
"""Weight of a fit without the load, which at one constant speed cannot be told from the rest."""

_DOUBT = 0.5
"""Two standard errors, for a cycle that holds about 16 independent values of the effort."""

_DISTINCT = 0.01
"""The least share of the acceleration's power that must differ in shape from the load's terms."""

_ONE, _POSITION, _SIGN, _VELOCITY, _ACCELERATION, _BEHIND, _EFFORT = range(7)


class ServoFit:
    """Two least-squares fits for each joint, to the motion that it was asked for:

        command − position = lag·velocity + load
        effort             = inertia·acceleration + damping·velocity + load

    Each load is a constant, a term in the position for gravity, and one in the velocity's sign for
    dry friction.
    """

    def __init__(self, start: Array) -> None:
        self._start = start.copy()
        self._row = np.ones((len(start), 7))
        self._sums = np.zeros((len(start), 7, 7))

    def add(self, motion: Array, behind: Array, effort: Array) -> None:
        """Take the reference's position, velocity and acceleration, and what the arm made of it."""
        position, velocity, acceleration = motion
        row = self._row
        row.T[1:] = (
            position - self._start,
            np.sign(velocity),
            velocity,
            acceleration,
            behind,
            effort,
        )
        self._sums += row[:, :, None] * row[:, None, :]

    def lag(self) -> Array | None:
        """In s; None if no joint has moved. A still joint gets the others' lag."""
        moved = self._moved()
        if not moved.any():
            return None
        weight, product = self._on_velocity(_BEHIND)
        prior = _OWN_SHARE**2 * weight.max()
        lag = (product + prior * product.sum() / weight.sum()) / (weight + prior)
        return np.clip(lag, 0.0, LONGEST_LAG)

    def inertia(self) -> Array:
        """The least that the cycle proves, in effort per acceleration; 0 where it proves none."""
        moments = self._moments(_ACCELERATION)
        weight = moments[:, _ACCELERATION, _ACCELERATION]
        with np.errstate(all="ignore"):
            fitted = moments[:, _ACCELERATION, _EFFORT] / weight
            unexplained = moments[:, _EFFORT, _EFFORT] / weight - fitted**2
            proven = fitted - _DOUBT * np.sqrt(np.abs(unexplained))
        distinct = weight > _DISTINCT * self._moments(0)[:, _ACCELERATION, _ACCELERATION]
        return np.where(self._moved() & distinct & (proven > 0), proven, 0.0)

    def damping(self) -> Array:
        """Effort per velocity; 0 for a still joint.

        It is negative where a drive steps to each command, and reports its effort just before the
        next step: the faster the joint, the more that reading falls short of the mean.
        """
        weight, product = self._on_velocity(_EFFORT)
        return np.divide(product, weight, np.zeros(len(weight)), where=weight > 0)

    def _on_velocity(self, column: int) -> Array:
        """The velocity's mean square, and its mean product with ``column``, beyond the load."""
        moments = self._moments(_VELOCITY) + _PLAIN_SHARE * self._moments(0)
        return moments[:, _VELOCITY, [_VELOCITY, column]].T * self._moved()

    def _moved(self) -> Mask:
        return self._moments(_POSITION)[:, _POSITION, _POSITION] > _LEAST_TRAVEL**2

    def _moments(self, count: int) -> Array:
        """The mean products of all columns, less what the first ``count`` of them explain."""
        means = self._sums / max(self._sums[0, _ONE, _ONE], 1.0)
        if not count:
            return means
        known = means[:, :count]
        return means - known.transpose(0, 2, 1) @ np.linalg.pinv(known[:, :, :count]) @ known
