"""The Kalman filter on each joint's tracking error."""

from __future__ import annotations

import functools
import itertools

import numpy as np
from scipy.linalg import solve_discrete_are

from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Noise = tuple[float, float, float]
"""``position_noise``, ``velocity_noise`` and ``acceleration_noise``."""


def steady_filter(noise: Noise, interval: float, has_velocity: bool) -> tuple[Array, Array]:
    """The steady gain on the innovation of (position, velocity), and the variance of both."""
    # A measured interval differs a little each time, and solving takes a millisecond.
    return _solve(noise, float(f"{interval:.3g}"), has_velocity)


@functools.lru_cache(maxsize=256)
def _solve(noise: Noise, dt: float, has_velocity: bool) -> tuple[Array, Array]:
    """In units that keep the Riccati equation well conditioned."""
    position, velocity, acceleration = noise
    rows = 2 if has_velocity else 1
    a, c = np.array([[1.0, 1.0], [0.0, 1.0]]), np.eye(2)[:rows]
    q = (acceleration * dt * dt / position) ** 2 * np.array([[1 / 3, 1 / 2], [1 / 2, 1.0]])
    r = np.diag([1.0, (velocity * dt / position) ** 2][:rows])
    try:
        p = solve_discrete_are(a.T, c.T, q, r)
        gain = p @ c.T @ np.linalg.solve(c @ p @ c.T + r, c)
    except ValueError as error:
        raise SettingError(
            "position_noise, velocity_noise and acceleration_noise are too far apart for a "
            "Kalman filter; bring them nearer to their defaults"
        ) from error
    variance = np.diag(p - gain @ p) * [position**2, (position / dt) ** 2]
    return gain * np.array([[1.0, dt], [1.0 / dt, 1.0]]), variance


class ErrorObserver:
    """A double integrator per joint, with the steady gain that the stability check assumes.

    Attributes:
        variance: Of the last estimate, with shape (2, joints).
    """

    def __init__(self, settings: ControllerSettings, sample_time: float) -> None:
        names = ("position_noise", "velocity_noise", "acceleration_noise")
        levels = list(zip(*(settings.for_joints(name, settings.joints) for name in names)))
        self._sample_time = sample_time
        # The first axis says whether a joint's velocity is measured, and the last is the joint.
        self._gains: Array = np.empty((2, 2, 2, len(levels)))
        self._variances: Array = np.empty((2, 2, len(levels)))
        for (i, noise), sent in itertools.product(enumerate(levels), (0, 1)):
            steady = steady_filter(noise, sample_time, bool(sent))
            self._gains[sent, ..., i], self._variances[sent, :, i] = steady
        self._gain, self.variance = self._gains[1], self._variances[1]
        self._missing = b""
        self._state: Array | None = None

    def step(self, reading: Array, acceleration: Array, interval: float) -> Array:
        """The estimate of position and velocity, with shape (2, joints).

        Args:
            reading: Likewise, with NaN for a velocity that is not measured.
            acceleration: What the command should have caused in the last ``interval`` s.
        """
        missing = np.isnan(reading[1])
        if missing.tobytes() != self._missing:
            self._missing = missing.tobytes()
            self._gain = np.where(missing, *self._gains)
            self.variance = np.where(missing, *self._variances)
        if self._state is None:
            self._state = np.nan_to_num(reading)
            return self._state
        state, gained = self._state.copy(), interval * acceleration
        state[0] += interval * (state[1] + 0.5 * gained)
        state[1] += gained
        innovation = reading - state
        innovation[1, missing] = 0.0
        correction = self._gain * innovation
        if interval > 1.5 * self._sample_time:
            # Over a gap, the same miss in position means less of one in velocity.
            correction[1, 0] *= self._sample_time / interval
        self._state = state = state + correction[:, 0] + correction[:, 1]
        return state
