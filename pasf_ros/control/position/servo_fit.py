"""What one cycle shows of each servo: how late it follows, and what effort its motion takes."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.control.safety.following import LONGEST_LAG
from pasf_ros.estimation.results import Array

_LEAST_TRAVEL = 0.002
"""Standard deviation of a motion, in rad or m, under which friction hides the lag."""

_OWN_SHARE = 0.2
"""A joint this fast, beside the fastest, counts its own lag as much as that of the whole arm."""

_PLAIN_SHARE = 0.1
"""Weight of a fit without the load, which at one constant speed cannot be told from the rest."""

_ONE, _POSITION, _SIGN, _VELOCITY, _BEHIND, _EFFORT = range(6)


class ServoFit:
    """Two least-squares fits for each joint, to the motion that it was asked for:

        command − position = lag·velocity + load
        effort             = damping·velocity + load

    Each load is a constant, a term in the position for gravity, and one in the velocity's sign for
    dry friction.

    Attributes:
        covered: For its owner to count how much of the move it has seen, in s.
    """

    def __init__(self, start: Array) -> None:
        self._start, self.covered = start.copy(), 0.0
        self._row = np.ones((len(start), 6))
        self._sums = np.zeros((len(start), 6, 6))

    def add(self, motion: Array, behind: Array, effort: Array) -> None:
        """Take the reference's position and velocity, and what the arm made of it."""
        position, velocity = motion[:2]
        row = self._row
        row.T[1:] = (
            position - self._start,
            np.sign(velocity),
            velocity,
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
