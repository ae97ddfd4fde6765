"""Fifth-order polynomials that join one motion to another with continuous acceleration."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

PEAK_SLOPE, PEAK_CURVATURE = 1.875, 5.78
"""The largest first and second derivative of a `smooth_step` that takes 1 s."""

PEAK_BRAKING = 3.94
"""The largest acceleration of a `decay` that takes a speed of 1 away in 1 s."""

# Row k holds the coefficients of u⁰ to u⁵ of the polynomial whose k-th derivative is 1 at u = 0,
# and whose other derivatives up to the second vanish there and at u = 1.
_HERMITE = np.array(
    [[1, 0, 0, -10, 15, -6], [0, 1, 0, -6, 8, -3], [0, 0, 0.5, -1.5, 1.5, -0.5]], dtype=float
)


def powers(u: float) -> list[list[float]]:
    """u⁰ to u⁵, and in two more rows their first and second derivatives."""
    return [
        [1, u, u**2, u**3, u**4, u**5],
        [0, 1, 2 * u, 3 * u**2, 4 * u**3, 5 * u**4],
        [0, 0, 2, 6 * u, 12 * u**2, 20 * u**3],
    ]


def decay(elapsed: float, duration: float) -> Array:
    """The 3 by 3 matrix that takes an initial (position, velocity, acceleration) to rest at zero.

    It is the identity at the start, and zero from ``duration`` on.
    """
    scale = np.array([1.0, duration, duration**2])
    return np.dot(powers(min(elapsed / duration, 1.0)), _HERMITE.T) * scale / scale[:, None]


def smooth_step(elapsed: float, duration: float) -> tuple[float, float, float]:
    """A weight that rises from 0 to 1 in ``duration``, and its first two derivatives."""
    rest, slope, curvature = decay(elapsed, duration)[:, 0]
    return 1.0 - rest, -slope, -curvature


def crossfade(old: Array, new: Array, elapsed: float, duration: float) -> Array:
    """A motion that passes from ``old`` to ``new``, and whose position stays between theirs.

    The last axis but one of each holds position, velocity and acceleration.
    """
    weight, slope, curvature = smooth_step(elapsed, duration)
    product_rule = np.array([[weight, 0, 0], [slope, weight, 0], [curvature, 2 * slope, weight]])
    return old + product_rule @ (new - old)
