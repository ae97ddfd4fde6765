import numpy as np
import pytest
from scipy.signal import lfilter

from pasf_ros.errors import SettingError
from pasf_ros.filters import feedback_comb, feedforward_comb, notch_comb


def printed_comb_3(quality):
    gamma = np.sqrt(1 - 0.708**2) / 0.708 * np.tan(np.pi / (2 * quality))
    alpha, beta = (1 - gamma) / (1 + gamma), 1 / (1 + gamma)
    return [beta, -beta], [1, -alpha]


@pytest.mark.parametrize(
    ("comb", "numerator", "denominator"),
    [
        (feedforward_comb(5, 0.01), [1, -1], [2]),
        (feedback_comb(5, 0.01), [3, -3], [4, -2]),
        (notch_comb(5, 0.01, 1.717), *printed_comb_3(1.717)),
        (notch_comb(5, 0.01, 1591), *printed_comb_3(1591)),
    ],
)
def test_each_comb_is_its_printed_transfer_function(comb, numerator, denominator):
    x = np.random.default_rng(0).normal(size=(50, 5))
    output = lfilter(numerator, denominator, x, axis=0).ravel()
    np.testing.assert_allclose(comb.run(x.ravel()), (x.ravel() - output, output), atol=1e-12)


def test_impossible_combs_are_refused_by_name():
    with pytest.raises(SettingError, match="feedback must be above 0 and below 1"):
        feedback_comb(5, 0.01, feedback=1.0)
    with pytest.raises(SettingError, match="quality must be above 1"):
        notch_comb(5, 0.01, quality=1.0)
