"""How unlikely a repeat is by chance: the one score by which every cycle is judged."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

CONVINCING = 9.0
"""The surprise, in nats, from which on a repeat is a cycle. Aimless motion stays well below it."""

BY_CHANCE = 0.4
"""The mismatch that aimless motion reaches at its best lag."""

EXACT = 1e-4
"""A closer match than this says no more: a program may do one thing twice and then go on."""


def surprise(mismatch: Array | float, cycles: Array | float, joints: float) -> Array:
    """Minus the logarithm of the chance that aimless motion repeats as well as this.

    Each cycle after the first has to come that close by itself. So has each independent joint, but
    joints start and stop together, and so only the root of their number counts.

    Args:
        mismatch: 0 for an exact repeat, 1 for no relation.
        cycles: How many were seen.
        joints: How many move independently.
    """
    return np.asarray((cycles - 1) * np.sqrt(joints) * np.log(BY_CHANCE / (mismatch + EXACT)))


def independent_joints(values: Array, weights: Array) -> float:
    """The number of directions in which ``values`` (points, joints) move; a faint one is a part."""
    scaled = (values - values.mean(axis=0)) * np.sqrt(weights) / values.std(axis=0)
    sizes = np.sqrt(np.linalg.eigvalsh(scaled.T @ scaled).clip(min=0))
    return float(sizes.sum() ** 2 / (sizes @ sizes))
