import numpy as np
import pytest

from pasf_ros import checks
from pasf_ros.errors import SettingError


def test_numpy_numbers_and_whole_floats_are_accepted():
    assert checks.positive("gain", np.float32(0.5)) == 0.5
    assert checks.whole("count", np.int64(3)) == checks.whole("count", 3.0) == 3
    assert checks.finite_array("x", [1, 2]).dtype == float


@pytest.mark.parametrize("value", [0, -1.0, np.nan, np.inf, "1", None, True, [1.0]])
def test_only_a_finite_number_above_zero_is_positive(value):
    with pytest.raises(SettingError, match="period must be a finite number above 0 s; got"):
        checks.positive("period", value, "s")


@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
@pytest.mark.parametrize("value", ["1.0", None, [1.0, None], [1j], [[1.0], [1.0, 2.0]]])
def test_what_is_not_real_numbers_is_never_converted_in_silence(value):
    with pytest.raises(SettingError, match="x must be a real number or a rectangular array"):
        checks.finite_array("x", value)
