"""One coarse fit of the effort to all that the robot has done, which the local fit corrects."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from pasf_ros.estimation.analogues.blocks import POSE
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, ORIGIN, Likeness
from pasf_ros.estimation.results import EFFORT, Array

CURVED = 1.5
"""How strongly the effort may curve with a pose, in reaches: half of its factor in `TERMS`."""

UNSEEN = 0.4
"""The standard deviation of a slope that is unknown, as a share of the effort's size. That is at
least its friction, which a joint that seldom moves shows little of in its spread."""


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

    def efforts(self, traits: Array) -> Array:
        """What it expects at these moments, but for a constant."""
        return self._terms(traits) @ self._solution[0]

    def doubt(self, steps: Array) -> Array:
        """The standard deviation of each effort's change over ``steps``, rows of linear terms.

        Its slopes are off by as much as it misfits. And they are unknown in a direction that the
        robot has never taken: on a single path, it fits well with quite wrong ones.
        """
        (_, misfit, unknown), likeness, count = self._solution, self._likeness, steps.shape[1]
        size = UNSEEN * np.maximum(likeness.sizes[EFFORT], likeness.friction)
        squares = np.array([steps * steps, (steps @ unknown[:count, :count]) * steps]).sum(axis=2)
        return np.sqrt(np.abs(squares.T) @ np.square([misfit, size]))

    @cached_property
    def _solution(self) -> tuple[Array, Array, Array]:
        """The slopes, what they leave of each effort, and the share of them that is unknown."""
        terms, efforts = self._terms(self._traits), self._traits[:, EFFORT_ROW]
        terms, efforts = terms - terms.mean(axis=0), efforts - efforts.mean(axis=0)
        unknown = np.linalg.inv(terms.T @ terms + np.eye(terms.shape[1]))
        slopes = unknown @ (terms.T @ efforts)
        return slopes, (efforts - terms @ slopes).std(axis=0), unknown

    def _terms(self, traits: Array) -> Array:
        poses, (one, other) = (traits[:, POSE] - self._middle) * self._scale, self._pairs
        products = poses.take(one, axis=1) * poses.take(other, axis=1)
        return np.concatenate([self._likeness.terms(traits[:, :ORIGIN]), products], axis=1)
