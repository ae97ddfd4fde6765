"""Where the robot was, given the later readings too: the vernier's model, run both ways in time.

The place is read from the pattern, and the pattern is learnt at that place. A filter is late after
each start and overshoots each ripple, so learning at its places would warp the pattern more with
every pass. A smoother does neither.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from pasf_ros.estimation.results import Array


class Fix(NamedTuple):
    """What one look says of the place.

    Attributes:
        age: How many seconds before the look the robot was at ``progress``.
        weight: The inverse variance of ``progress``; above 0.
        drift: The variance that the pace gains per second; above 0.
    """

    age: float
    progress: float
    weight: float
    drift: float

    @classmethod
    def loose(cls, progress: float, beat: float) -> Fix:
        """One that is good to a beat or two, and leaves the pace free: that of a robot at rest."""
        return cls(0.0, progress, (2 * beat) ** -2, 1 / beat)


def smooth(times: Array, fixes: Sequence[Fix]) -> tuple[Array, Array]:
    """The likeliest progress and pace at the ``times`` of three or more looks."""
    ages, read, weights, drifts = np.fromiter(chain.from_iterable(fixes), float).reshape(-1, 4).T
    steps = np.diff(times)
    # Solving for what a straight line leaves keeps the numbers small, however long the run.
    pace = (read[-1] - read[0]) / (times[-1] - times[0])
    line = read[0] + pace * (times - times[0])
    off = weights * (read - line + pace * ages)

    # Weighted least squares. A fix lies between two looks, and a change of pace ties three.
    bands, earlier = np.zeros((3, len(times))), np.append(0.0, ages[1:] / steps)
    bands[0, 0], pull = weights[0], off * (1 - earlier)
    pull[:-1] += (off * earlier)[1:]
    _add(bands, weights[1:], earlier[1:], 1 - earlier[1:])
    stiffness = 2 / (drifts[1:-1] * (steps[:-1] + steps[1:]))
    _add(bands, stiffness, 1 / steps[:-1], -1 / steps[:-1] - 1 / steps[1:], 1 / steps[1:])
    progress = np.maximum.accumulate(line + solveh_banded(bands, pull, lower=True))
    return progress, np.gradient(progress, times)


def _add(bands: Array, weights: Array, *factors: Array) -> None:
    """Add equations to the normal matrix. The k-th has these factors for the looks from k on."""
    for first, factor in enumerate(factors):
        for band, other in enumerate(factors[first:]):
            bands[band, first : first + len(weights)] += weights * factor * other
