from math import comb

import numpy as np
import pytest
from scipy.signal import lfilter

from pasf_ros.errors import SettingError
from pasf_ros.estimation.kalman import LinearModel
from pasf_ros.estimation.kf_pasf import KfPasf
from pasf_ros.filters import Pasf, iir, separate_ideal

PERIOD = 10
MODEL = LinearModel(
    A=[[0.9, 0.1, 0.0], [-0.2, 0.8, 0.1], [0.0, -0.1, 0.7]],
    B=[[0.0, 0.3], [0.1, 0.0], [1.0, 0.2]],
    C=[[1.0, 0.0, 0.0], [0.0, 0.5, 1.0]],
    Q=np.diag([0.01, 0.02, 0.05]),
    R=[[0.25, 0.05], [0.05, 0.1]],
)


def make_pasf(order=1, rho=0.3):
    return Pasf(iir(order, complementary=False), PERIOD, 1 / PERIOD, rho)


def printed_coefficients(order, rho):
    """Section 5's (S, H₁ … H_N) for each part, and the shared (1, −G₁ … −G_N)."""
    lags = np.arange(order + 1)
    binomials = np.array([comb(order, lag) for lag in lags])
    periodic = binomials * (rho / (rho + 2)) ** order
    aperiodic = binomials * (2 / (rho + 2)) ** order * (-1.0) ** lags
    return periodic, aperiodic, binomials * ((rho - 2) / (rho + 2)) ** lags


def filterpy_estimates(inputs, outputs):
    reference = pytest.importorskip("filterpy.kalman").KalmanFilter(dim_x=3, dim_z=2, dim_u=2)
    reference.F, reference.B, reference.H = MODEL.A, MODEL.B, MODEL.C
    reference.Q, reference.R, reference.P, reference.x = MODEL.Q, MODEL.R, 0 * MODEL.Q, np.zeros(3)
    predicted, updated = [], []
    for u, y in zip(inputs, outputs):
        reference.predict(u)
        predicted.append(reference.x.copy())
        reference.update(y)
        updated.append(reference.x.copy())
    return np.array(predicted), np.array(updated), reference.P


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("rho", [0.01, 0.3, 10.0])
def test_algorithm_1_agrees_with_filterpy_and_lfilter(order, rho):
    inputs, outputs = np.random.default_rng(0).normal(size=(2, 40 * PERIOD, 2))
    kf = KfPasf(MODEL, make_pasf(order, rho))
    ours = np.array([(kf.predict(u), kf.update(y)) for u, y in zip(inputs, outputs)])

    predicted, updated, covariance = filterpy_estimates(inputs, outputs)
    *numerators, denominator = printed_coefficients(order, rho)
    for part, numerator in enumerate(numerators):
        lifted = updated.reshape(-1, PERIOD, 3)
        expected = lfilter(numerator, denominator, lifted, axis=0).reshape(-1, 3)
        offset = expected - numerator[0] * updated
        expected_prediction = offset + numerator[0] * predicted
        np.testing.assert_allclose(ours[:, 0, part], expected_prediction, rtol=0, atol=1e-9)
        np.testing.assert_allclose(ours[:, 1, part], expected, rtol=0, atol=1e-9)
    np.testing.assert_allclose(kf.covariance, covariance, rtol=0, atol=1e-12)


def test_a_missing_measurement_keeps_the_cycle_aligned():
    inputs, outputs = np.random.default_rng(0).normal(size=(2, 50, 2))
    kf, estimates, parts = KfPasf(MODEL, make_pasf(2)), [], []
    for sample, (u, y) in enumerate(zip(inputs, outputs)):
        predicted = kf.predict(u)
        parts.append(predicted if sample % 7 in (2, 3) else kf.update(y))
        estimates.append(kf.state)
    np.testing.assert_allclose(np.stack(parts, axis=1), make_pasf(2).run(estimates), atol=1e-12)


def test_a_filter_with_the_wrong_number_of_channels_is_refused_at_once():
    with pytest.raises(SettingError, match="pasf must have one channel for each of the 3 states"):
        KfPasf(MODEL, Pasf([iir(), iir()], PERIOD, 0.1, 0.3))


@pytest.fixture(scope="module")
def trials():
    """Monte Carlo runs: the true state, the updated parts, and the final covariance."""
    random, length = np.random.default_rng(0), 12 * PERIOD
    inputs = np.tile(random.normal(1.0, 1.0, (PERIOD, 2)), (12, 1))
    inputs[55:60] += 5.0
    states, parts = np.empty((200, length, 3)), np.empty((200, length, 2, 3))
    for own_states, own_parts in zip(states, parts):
        kf, state = KfPasf(MODEL, make_pasf()), np.zeros(3)
        process = random.multivariate_normal(np.zeros(3), MODEL.Q, length)
        sensor = random.multivariate_normal(np.zeros(2), MODEL.R, length)
        for sample, u in enumerate(inputs):
            state = own_states[sample] = MODEL.A @ state + MODEL.B @ u + process[sample]
            kf.predict(u)
            own_parts[sample] = kf.update(MODEL.C @ state + sensor[sample])
    return states, parts, kf.covariance


def causal_errors(states, parts):
    """True minus estimated parts, shape (trial, sample, part, state)."""
    return np.array([np.stack(make_pasf().run(own), axis=1) for own in states]) - parts


def ideal_errors(states, parts):
    errors = states - parts.sum(axis=2)
    return np.array([np.stack(separate_ideal(own, PERIOD, 0.1, 0.3), axis=1) for own in errors])


def test_theorem_5_both_parts_are_unbiased_at_every_sample(trials):
    errors = causal_errors(*trials[:2])
    scores = errors.mean(axis=0) / (errors.std(axis=0) / np.sqrt(len(errors)))
    assert np.abs(scores).max() < 4.5
    assert scores.std() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("separated_errors", [ideal_errors, causal_errors])
def test_theorem_6_the_covariances_of_the_parts_add_up_to_the_kalman_one(trials, separated_errors):
    states, parts, covariance = trials
    errors = separated_errors(states, parts)[:, PERIOD:].reshape(-1, 2, 3)
    periodic, aperiodic = np.einsum("spi,spj->pij", errors, errors) / len(errors)
    scale = np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert (periodic.diagonal() > 0.05 * covariance.diagonal()).all()
    assert (np.abs(periodic + aperiodic - covariance) < 0.05 * scale).all()
