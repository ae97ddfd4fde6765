"""What the analogues expect of the present: an effort by a local linear fit, and a path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from pasf_ros.estimation.analogues.archive import Archive
from pasf_ros.estimation.analogues.blocks import ACCELERATION, BLOCK, POSE, SPEED
from pasf_ros.estimation.analogues.likeness import AT_REST, EFFORT_ROW, ORIGIN, RESTED, Likeness
from pasf_ros.estimation.results import Array

RIDGE = 0.15
"""How firmly the fit's slopes are held at the overall fit's, where the analogues say little."""

FALL = 4
"""The farthest analogue weighs e to this power less than one that is just like the present."""

WARMING = 130 / BLOCK
"""Moments over which the effort may drift by as much as it depends on a unit of another term."""

KNOCKED = 6.0
"""Median errors from which on an analogue holds a knock, and counts for half or less."""

NEAREST_PATHS = 16
"""Analogues among which the robot's path is looked for."""

SMALL = 32
"""Rows of a matrix beyond which BLAS may start threads. SciPy's and NumPy's would then spin against
each other, which takes ten times as long as the work."""


@dataclass(slots=True)
class Fit:
    """Attributes:
    effort: What is expected of each joint.
    drift: The part of that which has come with time, since the analogues were seen.
    unseen: For each term of the motion, how far it lies beyond what the analogues say anything of.
    """

    effort: Array
    drift: Array
    unseen: Array


def fit_effort(
    traits: Array, analogues: Array, ages: Array, distances: Array, archive: Archive
) -> Fit:
    """Near one motion, what the overall fit leaves is linear in pose, velocity, acceleration and
    each joint's direction.

    Args:
        traits: Of the present; ``analogues`` has those of each analogue, nearest first.
        ages: How many moments ago each was seen.
        distances: Squared.
    """
    moved = archive.likeness.terms(analogues[:, :ORIGIN] - traits[:ORIGIN])
    overall = archive.overall.efforts(np.concatenate([analogues, traits[None]]))
    efforts, ages = analogues[:, EFFORT_ROW] - (overall[:-1] - overall[-1]), ages / WARMING
    rows = np.concatenate([np.ones((len(ages), 1)), ages[:, None], moved, efforts], axis=1)
    terms = rows[:, : -efforts.shape[1]]
    weights = np.exp(-FALL * distances / (distances[-1] + 1e-9))
    errors = np.abs(efforts - terms @ _solve(terms, rows, weights)[:, :-1])
    usual = np.partition(errors, len(errors) // 2, axis=0)[len(errors) // 2]
    weights /= 1 + (errors / (KNOCKED * usual + 1e-12)).max(axis=1) ** 4
    solution = _solve(terms, rows, weights)
    drift = -solution[1, :-1] * (weights @ ages / weights.sum())
    return Fit(solution[0, :-1], drift, RIDGE * solution[2:, -1])


def _solve(terms: Array, rows: Array, weights: Array) -> Array:
    """Each joint's coefficients, the level first; and the level's column of their covariance."""
    count = terms.shape[1]
    sums = np.zeros((count, rows.shape[1] + 1))
    sums[:, :-1], sums[0, -1] = (terms.T * weights) @ rows, 1.0
    sums.flat[sums.shape[1] + 1 :: sums.shape[1] + 1] += RIDGE
    return solve_positive(sums[:, :count], sums[:, count:])


def solve_positive(matrix: Array, sides: Array) -> Array:
    """`np.linalg.solve` for a positive definite matrix; faster for a small one."""
    if len(matrix) > SMALL:
        return np.asarray(np.linalg.solve(matrix, sides), float)
    return dposv(matrix, sides)[1]


def off_path(traits: Array, analogues: Array, likeness: Likeness, step: float) -> Array:
    """The position less that on the nearest path of the ``analogues``, within ``step`` s of one.

    A robot that stands is only like those which stood too. NaN if there is none.
    """
    if traits[RESTED, 0] >= AT_REST:
        analogues = analogues[analogues[:, RESTED, 0] > 0]
        if not len(analogues):
            return traits[POSE] * np.nan
    analogues = analogues[:NEAREST_PATHS]
    squares = likeness.weights**2
    velocity, acceleration = analogues[:, SPEED], analogues[:, ACCELERATION]
    apart = traits[POSE] - analogues[:, POSE]
    speeds = (velocity * velocity) @ squares + 1e-12
    later = ((apart * velocity) @ squares / speeds).clip(-step, step)[:, None]
    apart -= later * (velocity + later / 2 * acceleration)
    return apart[((apart * apart) @ squares).argmin()]
