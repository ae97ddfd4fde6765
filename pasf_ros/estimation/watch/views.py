"""Views of the effort's error, in each of which some harmless cause of it drops out."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.analogues.fit import solve_positive
from pasf_ros.estimation.results import EFFORT, Array

EARLIER = 4
"""Blocks over which a knock rises, and an error of the level does not."""

AVERAGED = 8
"""Blocks over which the mean is taken: a push or a jam lasts that long."""

LARGEST_COUNTED = 2.0
"""The most that one analogue counts for in how the joints' errors go together, in squared multiples
of the upper quartile, since it may hold a knock."""

OWN_NOISE = 0.2
"""The variance that each joint has to itself, in that of its rise. It keeps chance correlations
from counting."""


class Views:
    """The rise ignores another load, or stiction. The mean ignores roughness."""

    def __init__(self) -> None:
        self._efforts: deque[Array] = deque(maxlen=AVERAGED)

    def interrupt(self) -> None:
        """The next block does not follow on from the last."""
        self._efforts.clear()

    def skip(self, effort: Array) -> None:
        """Take in a block that was not judged, with the pattern's error for that of both."""
        self._efforts.append(np.array([effort, effort]))

    def take(self, residuals: Array) -> Array:
        """Each source's ``residuals`` in the three signals, and after them the rise and mean."""
        efforts, now = self._efforts, residuals[:, EFFORT]
        efforts.append(now)
        rise = now - efforts[-EARLIER - 1] if len(efforts) > EARLIER else now * np.nan
        mean = np.add.reduce(efforts) / AVERAGED
        return np.concatenate([residuals, rise[:, None], mean[:, None]], axis=1)


def surprise(context: Array, contexts: Array, scale: Array) -> Array:
    """What is left of each joint's error after all that the other errors usually say about it.

    Args:
        context: The errors now and `EARLIER`; shape (2, joints).
        contexts: The same at the analogues.
        scale: The usual size of each joint's rise.
    """
    joints, count = len(scale), len(contexts)
    rows = (contexts / scale).reshape(count, -1)
    rows[rows != rows] = 0.0
    sizes = (rows * rows).sum(axis=1) + 1e-12
    most = LARGEST_COUNTED * np.partition(sizes, 3 * count // 4)[3 * count // 4]
    covariance = (rows.T * (most / np.maximum(sizes, most))) @ rows / count
    covariance.flat[:: 2 * joints + 1] += OWN_NOISE + 1e-6 * most
    precision = solve_positive(covariance, np.eye(2 * joints, joints)).T
    own = (context / scale).ravel()
    left = precision @ np.where(own == own, own, 0.0) / precision.diagonal()
    return left * scale + 0 * context[0] + 0 * context[1]
