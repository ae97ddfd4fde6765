import numpy as np
import pytest
from scipy.signal import bilinear, lfilter, lfiltic

from pasf_ros.errors import SettingError
from pasf_ros.filters import Pasf, iir


def expanded(order, rho):
    """Both numerators and the denominator, from SciPy's bilinear transform."""
    poles = np.poly([-rho] * order)
    low, denominator = bilinear([rho**order], poles)
    high, _ = bilinear([1.0] + [0.0] * order, poles)
    return low, high, denominator


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("rho", [0.2, 2.0, 10.0])
def test_the_cascade_is_the_printed_transfer_function(order, rho):
    x = np.random.default_rng(0).normal(size=(60, 5))
    parts = Pasf(iir(order, complementary=False), 5, 0.2, rho).run(x.ravel())
    *numerators, denominator = expanded(order, rho)
    for part, numerator in zip(parts, numerators):
        expected = lfilter(numerator, denominator, x, axis=0)
        np.testing.assert_allclose(part, expected.ravel(), atol=1e-10)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("rho", [0.5, 2.0, 10.0])
def test_any_given_history_carries_on_as_the_printed_equations_do(order, rho):
    random = np.random.default_rng(0)
    past, *past_parts = random.normal(size=(3, order))
    x = random.normal(size=30)
    pasf = Pasf(iir(order, complementary=False), 1, 1.0, rho)
    pasf.set_history(past, *past_parts)
    *numerators, denominator = expanded(order, rho)
    for part, past_part, numerator in zip(pasf.run(x), past_parts, numerators):
        start = lfiltic(numerator, denominator, past_part[::-1], past[::-1])
        np.testing.assert_allclose(part, lfilter(numerator, denominator, x, zi=start)[0], atol=1e-9)


def test_a_history_that_rounding_would_ruin_is_refused():
    with pytest.raises(SettingError, match="lost to rounding at order 6 .* give samples alone"):
        Pasf(iir(6), 1, 1.0, 1e-4).set_history([1.0, 2.0], periodic=[1.0, 1.5])


def test_order_six_is_stable_at_a_tiny_rho_where_the_expanded_form_is_not():
    rho = 1e-4
    assert np.abs(np.roots(np.poly([(2 - rho) / (2 + rho)] * 6))).max() > 1
    periodic, aperiodic = Pasf(iir(6, complementary=False), 1, 1.0, rho).run(np.ones(400_000))
    assert periodic.min() >= 0 and periodic.max() < 1 + 1e-9
    assert np.abs(aperiodic).max() <= 1
    assert periodic[-1] == pytest.approx(1, abs=1e-9)
    assert aperiodic[-1] == pytest.approx(0, abs=1e-9)


def test_rho_two_forgets_everything_older_than_one_cycle():
    periodic, _ = Pasf(iir(), 1, 1.0, 2.0).run([8.0, 2.0, 4.0, 4.0])
    np.testing.assert_allclose(periodic, [4, 5, 3, 4])


@pytest.mark.parametrize(("order", "gap"), [(1, 0.0), (2, 1.0), (3, 1.5)])
def test_the_plain_parts_add_up_only_at_order_one(order, gap):
    periodic, aperiodic = iir(order, False).lifted(0.1).response(np.linspace(0, np.pi, 5000))
    assert np.abs(1 - periodic - aperiodic).max() == pytest.approx(gap, abs=1e-3)


@pytest.mark.parametrize("order", [0, -1, 1.5, 201, np.nan, np.inf, "2", True, None])
def test_an_impossible_order_is_refused(order):
    with pytest.raises(SettingError, match="order must be a whole number from 1 to 200"):
        iir(order)


def test_text_is_not_taken_for_a_flag():
    with pytest.raises(SettingError, match="complementary must be True or False"):
        iir(2, "false")
