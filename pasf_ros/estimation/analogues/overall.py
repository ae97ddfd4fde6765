"""One coarse fit of the effort to all that the robot has done, which the local fit corrects."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pasf_ros.estimation.analogues.blocks import POSE
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, ORIGIN, Likeness
from pasf_ros.estimation.results import Array

CURVED = 1.5
"""How strongly the effort may curve with a pose, in reaches: half of its factor in `TERMS`."""


class Overall:
    """Linear in the terms of the local fit, and quadratic in the pose, for gravity.

    The analogues of a new motion leave many slopes open. Inertia and friction are much the same
    everywhere, so this fit supplies them. It is made on first use, so as not to share a step with
    the scales.

    Args:
        traits: Of the moments that gave ``likeness`` its scales.
    """

    def __init__(self, traits: Array, likeness: Likeness) -> None:
        self._traits, self._likeness = traits, likeness
        self._middle, self._scale = traits[:, POSE].mean(axis=0), CURVED * likeness.weights
        self._pairs = likeness.columns[np.array(np.triu_indices(len(likeness.columns)))]

    @property
    def misfit(self) -> Array:
        """The standard deviation of what it leaves of each effort."""
        return self._solution[1]

    def efforts(self, traits: Array) -> Array:
        """What it expects at these moments, but for a constant."""
        return self._terms(traits) @ self._solution[0]

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        terms, efforts = self._terms(self._traits), self._traits[:, EFFORT_ROW]
        terms, efforts = terms - terms.mean(axis=0), efforts - efforts.mean(axis=0)
        slopes = np.linalg.solve(terms.T @ terms + np.eye(terms.shape[1]), terms.T @ efforts)
        return slopes, (efforts - terms @ slopes).std(axis=0)

    def _terms(self, traits: Array) -> Array:
        poses, (one, other) = (traits[:, POSE] - self._middle) * self._scale, self._pairs
        products = poses.take(one, axis=1) * poses.take(other, axis=1)
        return np.concatenate([self._likeness.terms(traits[:, :ORIGIN]), products], axis=1)
