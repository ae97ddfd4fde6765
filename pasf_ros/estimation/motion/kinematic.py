"""A kinematic Kalman filter for many joints at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.results import Array

# Rows of the state table. The process noise and the input are rows too, so that the whole
# prediction, of means and covariances of all joints, is one matrix product.
POS, VEL, EFF, POS_VAR, VEL_VAR, EFF_VAR, CROSS, ACC_NOISE, POS_WALK, EFF_WALK, INPUT = range(11)

UNKNOWN = np.array([[1e12], [1e4], [1e12]])
"""Variances before the first reading. Velocity's is moderate, since it cancels in a difference."""


@dataclass(frozen=True)
class NoiseLevels:
    """Standard deviations, with one column per joint.

    Attributes:
        readings: Of the position, velocity and effort readings; shape (3, joints).
        acceleration: Of the acceleration that the model does not know.
        position_walk: Of a step in position that velocity does not explain, per sample.
        effort_walk: Of the change in effort, per sample.
    """

    readings: Array
    acceleration: Array
    position_walk: Array
    effort_walk: Array


class KinematicKalman:
    """Per joint, x = (position, velocity) with A = [[1, dt], [0, 1]] and B = [dt²/2, dt].

    Q = acceleration² · [[dt⁴/3, dt³/2], [dt³/2, dt²]] + diag(position_walk², 0). Effort is a
    random walk of its own. Each of the three is measured directly, or not at all.

    Attributes:
        mean: The estimate, shape (3, joints). Overwritten by every step.
        variance: Its variance, likewise.
    """

    def __init__(self, noise: NoiseLevels) -> None:
        self._table = table = np.zeros((INPUT + 1, noise.readings.shape[1]))
        self._transition = np.eye(INPUT + 1)
        self._transition[POS_VAR, POS_WALK] = self._transition[EFF_VAR, EFF_WALK] = 1.0
        self._elapsed = 0.0
        self.mean = table[POS : EFF + 1]
        self.variance = table[POS_VAR : EFF_VAR + 1]
        self._rows = tuple(table[: CROSS + 1])
        self.set_noise(noise)
        self.restart()

    def set_noise(self, noise: NoiseLevels) -> None:
        """Use these levels from the next step on."""
        self.weights = noise.readings**-2.0
        self._table[ACC_NOISE:INPUT] = np.square(
            [noise.acceleration, noise.position_walk, noise.effort_walk]
        )

    def restart(self, joints: slice | np.ndarray = slice(None)) -> None:
        """Forget the motion of these joints, so that their next readings are taken as they are."""
        self.variance[:, joints] = UNKNOWN
        self._table[VEL, joints] = self._table[CROSS, joints] = 0.0

    def predict(self, dt: float, acceleration: Array | None = None) -> None:
        """Advance by ``dt`` seconds, under a known acceleration if there is one."""
        move = self._transition
        if dt != self._elapsed:
            self._elapsed = dt
            square = dt * dt
            move[POS, VEL] = move[VEL, INPUT] = move[CROSS, VEL_VAR] = dt
            move[POS, INPUT] = square / 2
            move[POS_VAR, CROSS] = 2 * dt
            move[POS_VAR, VEL_VAR] = move[VEL_VAR, ACC_NOISE] = square
            move[POS_VAR, ACC_NOISE] = square * square / 3
            move[CROSS, ACC_NOISE] = square * dt / 2
        self._table[INPUT] = 0.0 if acceleration is None else acceleration
        self._table[:] = move.dot(self._table)

    def update(self, innovation: Array, weights: Array) -> None:
        """Take readings in: P ← (P⁻¹ + W)⁻¹ and x ← x + P·W·innovation.

        Args:
            innovation: Readings minus ``mean``, finite.
            weights: W, the readings' inverse variances: ``self.weights``, or 0 where there is none.
        """
        position, velocity, _, position_var, velocity_var, effort_var, cross = self._rows
        position_weight, velocity_weight = weights[0], weights[1]
        determinant = position_var * velocity_var - cross * cross
        position_var += determinant * velocity_weight
        scale = 1.0 + position_var * position_weight + velocity_var * velocity_weight
        velocity_var += determinant * position_weight
        position_var /= scale
        velocity_var /= scale
        cross /= scale
        effort_var /= 1.0 + effort_var * weights[2]
        pull = innovation * weights
        self.mean += self.variance * pull
        position += cross * pull[1]
        velocity += cross * pull[0]
