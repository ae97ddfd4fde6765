import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

from pasf_ros.errors import SettingError
from pasf_ros.estimation.kalman import KalmanFilter, LinearModel

MATRICES = {"A": [[1, 0.1], [0, 1]], "B": [0.005, 0.1], "C": [1, 0], "Q": np.eye(2), "R": 0.5}


def test_the_covariance_stays_symmetric_and_positive_over_a_million_steps():
    # An undamped plant, a vague start and a precise sensor: variances 18 orders of magnitude apart.
    A = np.array([[1, 1e-3, 0], [0, 1, 1e-3], [0, 0, 1]])
    model = LinearModel(A, None, [1, 0, 0], np.diag([0, 0, 1e-8]), 1e-12)
    kalman, y = KalmanFilter(model, covariance=1e6 * np.eye(3)), np.zeros(1)
    covariances = np.empty((1_000_000, 3, 3))
    for covariance in covariances:
        kalman.predict()
        kalman.update(y)
        covariance[:] = kalman.covariance
    assert np.array_equal(covariances, covariances.transpose(0, 2, 1))
    assert (np.linalg.cholesky(covariances).diagonal(axis1=1, axis2=2) > 0).all()
    kalman.predict()
    steady = 1e-12 * solve_discrete_are(A.T, model.C.T, 1e12 * model.Q, 1.0)
    np.testing.assert_allclose(kalman.covariance, steady, rtol=1e-6)


def test_a_scalar_model_averages_its_measurements():
    kalman = KalmanFilter(LinearModel(1, None, 1, 0, 1), state=2.0, covariance=1.0)
    for y in (4.0, 9.0):
        kalman.predict()
        estimate = kalman.update(y)
    assert estimate == pytest.approx([5.0])
    assert kalman.covariance[0, 0] == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"A": np.ones((2, 3))}, r"A must have shape \(2, 2\)"),
        ({"A": [[1, np.nan], [0, 1]]}, "A must be finite"),
        ({"B": [1, 2, 3]}, r"B must have shape \(2, any\)"),
        ({"C": [1, 0, 0]}, r"C must have shape \(any, 2\)"),
        ({"Q": [[1, 1], [0, 1]]}, "Q must be a covariance: symmetric"),
        ({"R": np.eye(2)}, r"R must have shape \(1, 1\)"),
        ({"R": -1}, "R must be a covariance: .* no negative eigenvalue"),
    ],
)
def test_an_impossible_model_is_refused_by_name(changes, message):
    with pytest.raises(SettingError, match=message):
        LinearModel(**{**MATRICES, **changes})


@pytest.mark.parametrize(
    ("method", "value", "message"),
    [
        ("predict", [1, 2], "u must be a vector of length 1"),
        ("predict", np.inf, "u must be finite"),
        ("update", [1, 2], "y must be a vector of length 1"),
        ("update", np.nan, "y must be finite"),
        ("update", 1.0, "R must be positive definite"),
    ],
)
def test_a_refused_call_leaves_the_estimate(method, value, message):
    kalman = KalmanFilter(LinearModel(**{**MATRICES, "R": 0}), state=[1, 2])
    with pytest.raises(SettingError, match=message):
        getattr(kalman, method)(value)
    assert kalman.state.tolist() == [1, 2] and not kalman.covariance.any()
