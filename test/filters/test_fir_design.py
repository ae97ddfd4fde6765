import numpy as np
import pytest
from scipy.signal import argrelmax, lfilter

from pasf_ros.errors import SettingError
from pasf_ros.filters import Pasf, fir


def taps(design, rho):
    lifted, state = design.lifted(rho), np.zeros(design.state_size)
    return np.array([lifted.step(state, x) for x in np.eye(design.order + 1)[0]]).T


def test_every_order_gives_a_sound_filter_from_the_lowest_rho_to_pi():
    frequency = np.linspace(0, np.pi, 400)
    for order in range(2, 201):
        for rho in (1e-9, np.random.default_rng(order).uniform(0, np.pi), np.pi):
            periodic, aperiodic = np.abs(fir(order, False).lifted(rho).response(frequency))
            assert (periodic[0], aperiodic[0]) == pytest.approx((1, 0), abs=1e-13)
            assert (periodic[-1], aperiodic[-1]) == pytest.approx((0, 1), abs=0.05)
            assert max(periodic.max(), aperiodic.max()) < 1.05


@pytest.mark.parametrize("order", [20, 31, 50])
def test_the_stop_band_is_equiripple(order):
    gain = np.abs(fir(order).lifted(0.628).response(np.linspace(0.8, np.pi, 5000))[0])
    ripples = gain[argrelmax(gain)]
    assert len(ripples) >= 6
    assert 0.98 * ripples.max() < ripples.min() < 0.02


@pytest.mark.parametrize("order", [20, 31])
def test_the_plain_form_has_linear_phase(order):
    low, high = taps(fir(order, complementary=False), 1.0)
    np.testing.assert_allclose(low, low[::-1], atol=1e-14)
    np.testing.assert_allclose(high, (-1) ** order * high[::-1], atol=1e-14)


def test_a_given_history_fills_the_taps():
    design, x = fir(6, complementary=False), np.random.default_rng(0).normal(size=(40, 3))
    pasf = Pasf(design, 3, 1 / 3, 1.5)
    pasf.set_history(x[:10].ravel())
    for part, own in zip(pasf.run(x[10:].ravel()), taps(design, 1.5)):
        np.testing.assert_allclose(part, lfilter(own, [1], x, axis=0)[10:].ravel(), atol=1e-13)


def test_a_cutoff_past_pi_is_refused_and_the_old_one_stays():
    pasf = Pasf(fir(20), 100, 0.01, 1.0)
    with pytest.raises(SettingError, match=r"separation_frequency .* at most π .* got 3\.2"):
        pasf.separation_frequency = 3.2
    assert pasf.separation_frequency == 1.0


def test_an_order_past_the_limit_is_refused():
    with pytest.raises(SettingError, match="order must be a whole number from 1 to 200"):
        fir(201)
