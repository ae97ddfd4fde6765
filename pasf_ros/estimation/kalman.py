"""The Kalman filter for any linear, time-invariant model (section 4.1 of the paper)."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.design import Array

_ROUNDING = 1e-9


class LinearModel:
    """x(t+1) = A·x(t) + B·u(t) + v(t) and y(t) = C·x(t) + w(t).

    With n states, p inputs and m outputs. A number stands for a 1×1 matrix, and a vector for the
    one column of B or the one row of C.

    Args:
        A: State transition, n×n.
        B: Input matrix, n×p, or None for a model with no input.
        C: Output matrix, m×n.
        Q: Covariance of v, n×n. Raise it to trust the model less.
        R: Covariance of w, m×m. Raise it to trust the measurements less.
    """

    def __init__(
        self, A: ArrayLike, B: ArrayLike | None, C: ArrayLike, Q: ArrayLike, R: ArrayLike
    ) -> None:
        states = len(np.atleast_2d(checks.finite_array("A", A)))
        self.A = _matrix("A", A, states, states)
        inputs = np.zeros((states, 0)) if B is None else checks.finite_array("B", B)
        self.B = _matrix("B", inputs.reshape(-1, 1) if inputs.ndim < 2 else inputs, states, None)
        self.C = _matrix("C", C, None, states)
        self.Q = _covariance("Q", Q, states)
        self.R = _covariance("R", R, len(self.C))


class KalmanFilter:
    """Estimates the state of a `LinearModel`. A refused call leaves the estimate as it was.

    Args:
        state: x̂(0|0); zero if not given.
        covariance: P(0|0); zero if not given.

    Attributes:
        state: The latest estimate, x̂(t|t−1) or x̂(t|t).
        covariance: The covariance P of its error.
    """

    def __init__(
        self,
        model: LinearModel,
        state: ArrayLike | None = None,
        covariance: ArrayLike | None = None,
    ) -> None:
        size = len(model.A)
        self.model = model
        self.state = np.zeros(size) if state is None else _vector("state", state, size).copy()
        self.covariance = (
            np.zeros((size, size))
            if covariance is None
            else _covariance("covariance", covariance, size)
        )
        self._identity = np.eye(size)

    def predict(self, u: ArrayLike | None = None) -> Array:
        """Move on one sample under the input u(t−1), zero if not given; return x̂(t|t−1)."""
        A, B = self.model.A, self.model.B
        state = A.dot(self.state)
        if u is not None:
            state += B.dot(_vector("u", u, B.shape[1]))
        self.state = state
        self.covariance = A.dot(self.covariance).dot(A.T) + self.model.Q
        return state.copy()

    def update(self, y: ArrayLike) -> Array:
        """Correct the estimate with the measurement y(t); return x̂(t|t)."""
        C, R, P = self.model.C, self.model.R, self.covariance
        innovation = _vector("y", y, len(C)) - C.dot(self.state)
        cross = C.dot(P)
        try:
            gain = np.linalg.solve(cross.dot(C.T) + R, cross).T
        except np.linalg.LinAlgError:
            raise SettingError(
                "R must be positive definite for this model: C·P·Cᵀ + R has no inverse"
            ) from None
        self.state = self.state + gain.dot(innovation)
        # Joseph's form equals the paper's (I − gC)P, but rounding cannot make it indefinite.
        kept = self._identity - gain.dot(C)
        P = kept.dot(P).dot(kept.T) + gain.dot(R).dot(gain.T)
        self.covariance = 0.5 * (P + P.T)
        return self.state.copy()


def _vector(name: str, value: ArrayLike, size: int) -> Array:
    array = checks.finite_array(name, value)
    if array.size != size or (array.ndim > 1 and size not in array.shape):
        raise SettingError(
            f"{name} must be a vector of length {size} for this model; got shape {array.shape}"
        )
    return array.reshape(size)


def _matrix(name: str, value: ArrayLike, rows: int | None, columns: int | None) -> Array:
    """A copy of ``value`` as a matrix; None accepts any number of rows or columns."""
    matrix = np.array(checks.finite_array(name, value), ndmin=2)
    expected = (rows or len(matrix), columns or matrix.shape[1])
    if matrix.shape != expected or len(matrix) == 0:
        raise SettingError(
            f"{name} must have shape ({rows or 'any'}, {columns or 'any'}) for this model; "
            f"got {matrix.shape}"
        )
    return matrix


def _covariance(name: str, value: ArrayLike, size: int) -> Array:
    matrix = _matrix(name, value, size, size)
    tolerance = _ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > tolerance or np.linalg.eigvalsh(matrix)[0] < -tolerance:
        raise SettingError(
            f"{name} must be a covariance: symmetric, with no negative eigenvalue; "
            f"got {matrix.tolist()}"
        )
    return matrix
