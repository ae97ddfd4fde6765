"""The KF-PASF: Algorithm 1 of the paper.

With θ what the filter's history contributes and S its direct gain, each part is θ + S·x̂. Only
updated estimates enter the history. Where the paper's text slips, θ_a is summed to N, H_p and S_p
hold only b coefficients, and R is m×m.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from pasf_ros.errors import SettingError
from pasf_ros.estimation.kalman import KalmanFilter, LinearModel
from pasf_ros.filters import Pasf
from pasf_ros.filters.design import Array, Parts


class KfPasf:
    """Estimates the periodic and the aperiodic part of a linear model's state.

    For each sample call `predict`, then `update`. Where a measurement is missing, leave out
    `update`: the prediction then enters the history in its place, and the cycle stays aligned.

    Args:
        pasf: The filter that separates the estimate, with one channel per state. Its
            ``separation_frequency`` may change at any time.
        state: x̂(0|0); zero if not given.
        covariance: P(0|0); zero if not given.
    """

    def __init__(
        self,
        model: LinearModel,
        pasf: Pasf,
        state: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
    ) -> None:
        self._kalman = KalmanFilter(model, state, covariance)
        self.pasf = pasf
        self._awaits_update = False
        try:
            pasf.peek(self._kalman.state)
        except SettingError as error:
            raise SettingError(
                f"pasf must have one channel for each of the {len(model.A)} states: {error}"
            ) from None

    @property
    def state(self) -> Array:
        """The latest estimate of the whole state, x̂_pa."""
        return self._kalman.state.copy()

    @property
    def covariance(self) -> Array:
        """The covariance P of that estimate's error."""
        return self._kalman.covariance.copy()

    def predict(self, u: ArrayLike | None = None) -> Parts:
        """Move on one sample under the input u(t−1); return x̂_p(t|t−1) and x̂_a(t|t−1)."""
        previous = self._kalman.state
        predicted = self._kalman.predict(u)
        if self._awaits_update:
            self.pasf.step(previous)
        self._awaits_update = True
        return self.pasf.peek(predicted)

    def update(self, y: ArrayLike) -> Parts:
        """Finish the sample with its measurement y(t); return x̂_p(t|t) and x̂_a(t|t)."""
        updated = self._kalman.update(y)
        self._awaits_update = False
        return self.pasf.step(updated)
