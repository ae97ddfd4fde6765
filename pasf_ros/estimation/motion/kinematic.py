"""A kinematic Kalman filter for many joints at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.intake.sample import Mask
from pasf_ros.estimation.results import Array

# On so few numbers NumPy's cost is per call, so a step is laid out as a few operations on whole
# tables. These are the rows of the state table. The process noise, the input and a row of ones are
# among them, so that the prediction, of means and covariances of all joints, is one matrix product.
POS, VEL, EFF, POS_VAR, VEL_VAR, EFF_VAR, CROSS, CROSS_TOO = range(8)
ACC_NOISE, POS_WALK, EFF_WALK, INPUT, ONE, ROWS = range(8, 14)

PREDICTION: dict[int, list[tuple[int, float, int]]] = {
    POS: [(POS, 1, 0), (VEL, 1, 1), (INPUT, 1 / 2, 2)],
    VEL: [(VEL, 1, 0), (INPUT, 1, 1)],
    EFF: [(EFF, 1, 0)],
    POS_VAR: [
        (POS_VAR, 1, 0), (CROSS, 2, 1), (VEL_VAR, 1, 2), (ACC_NOISE, 1 / 3, 4), (POS_WALK, 1, 0)
    ],
    VEL_VAR: [(VEL_VAR, 1, 0), (ACC_NOISE, 1, 2)],
    EFF_VAR: [(EFF_VAR, 1, 0), (EFF_WALK, 1, 0)],
    CROSS: [(CROSS, 1, 0), (VEL_VAR, 1, 1), (ACC_NOISE, 1 / 2, 3)],
    ONE: [(ONE, 1, 0)],
}  # fmt: skip
"""Each predicted row as a sum of (row, factor, power of dt)."""

Term = tuple[int, int, int, tuple[int, ...]]
"""A sign, times two predicted rows, times the weights of some readings."""


def _determinant(*weights: int) -> list[Term]:
    return [(1, POS_VAR, VEL_VAR, weights), (-1, CROSS, CROSS, weights)]


def _plain(row: int, *weights: int) -> list[Term]:
    return [(1, row, ONE, weights)]


_SCALE = _determinant(POS, VEL) + _plain(ONE) + _plain(POS_VAR, POS) + _plain(VEL_VAR, VEL)

UPDATE = [
    (_determinant(VEL) + _plain(POS_VAR), _SCALE),
    (_determinant(POS) + _plain(VEL_VAR), _SCALE),
    (_plain(EFF_VAR), _plain(ONE) + _plain(EFF_VAR, EFF)),
    (_plain(CROSS), _SCALE),
    (_plain(CROSS), _SCALE),
]
"""(P⁻¹ + W)⁻¹ written out: the rows from POS_VAR to CROSS_TOO, each as a quotient of two sums."""

_SUMS = [quotient[side] for side in (0, 1) for quotient in UPDATE]
_TERMS = list(dict.fromkeys(term for terms in _SUMS for term in terms))
_SUMMING = np.array([[term[0] * (term in terms) for term in _TERMS] for terms in _SUMS], float)
_PREDICTED = [POS, VEL, EFF, *(term[1] for term in _TERMS), *(term[2] for term in _TERMS)]
_BY_POWER = np.zeros((5, len(_PREDICTED), ROWS))
for _place, _row in enumerate(_PREDICTED):
    for _source, _factor, _power in PREDICTION[_row]:
        _BY_POWER[_power, _place, _source] = _factor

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
        joints = noise.readings.shape[1]
        self._table = table = np.zeros((ROWS, joints))
        table[ONE] = 1.0
        self.mean, self.variance = table[:POS_VAR], table[POS_VAR:CROSS]
        self._by_power = _BY_POWER.reshape(len(_BY_POWER), -1)
        self._transition = _BY_POWER[0].copy()
        self._flat_transition = self._transition.reshape(-1)
        self._elapsed, self._is_driven = 0.0, False
        self._predicted = predicted = np.empty((len(_PREDICTED), joints))
        self._sums = sums = np.empty((len(_SUMS), joints))
        self._pull = pull = np.empty((3, joints))
        self._views = (
            *np.split(predicted, [3, 3 + len(_TERMS)]), *np.split(sums, 2),
            table[POS_VAR:ACC_NOISE], table[CROSS:ACC_NOISE], table[:EFF], pull[VEL::-1],
        )  # fmt: skip
        self._sent: Mask = np.ones((3, joints), dtype=bool)
        self.set_noise(noise)
        self.restart()

    def set_noise(self, noise: NoiseLevels) -> None:
        """Use these levels from the next step on."""
        self._precision = noise.readings**-2.0
        self._table[ACC_NOISE:INPUT] = np.square(
            [noise.acceleration, noise.position_walk, noise.effort_walk]
        )
        self.set_sent(self._sent)

    def set_sent(self, sent: Mask) -> None:
        """Take in only these readings from the next step on; the others may be NaN."""
        self._sent, self._unsent = sent, None if sent.all() else ~sent
        self._weights = weights = self._precision * sent
        self._term_weights = np.array([weights[list(term[3])].prod(axis=0) for term in _TERMS])

    def restart(self, joints: slice | np.ndarray = slice(None)) -> None:
        """Forget the motion of these joints, so that their next readings are taken as they are."""
        self.variance[:, joints] = UNKNOWN
        self._table[VEL, joints] = self._table[CROSS:ACC_NOISE, joints] = 0.0

    def step(self, dt: float, readings: Array, acceleration: Array | None = None) -> None:
        """Advance by ``dt`` seconds, under a known acceleration if any, and take readings in.

        With W the readings' inverse variances, P ← (P⁻¹ + W)⁻¹ and x ← x + P·W·(readings − x).
        """
        expected, left, right, above, below, covariance, cross, motion, swapped = self._views
        if dt != self._elapsed:
            self._elapsed = dt
            np.dot((1.0, dt, dt * dt, dt**3, dt**4), self._by_power, self._flat_transition)
        if acceleration is not None or self._is_driven:
            self._is_driven = acceleration is not None
            self._table[INPUT] = 0.0 if acceleration is None else acceleration
        self._transition.dot(self._table, self._predicted)
        left *= right
        left *= self._term_weights
        _SUMMING.dot(left, self._sums)
        np.divide(above, below, covariance)
        pull = np.subtract(readings, expected, self._pull)
        if self._unsent is not None:
            np.putmask(pull, self._unsent, 0.0)
        pull *= self._weights
        np.add(expected, self.variance * pull, self.mean)
        motion += cross * swapped
