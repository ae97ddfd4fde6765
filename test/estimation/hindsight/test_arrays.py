"""The array helpers against NumPy and SciPy."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from pasf_ros.estimation.hindsight import arrays

masks = st.lists(st.booleans(), min_size=1, max_size=30).map(np.array)


@given(masks)
def test_runs_are_the_true_values(mask):
    assert [at for run in arrays.runs(mask) for at in range(*run)] == np.flatnonzero(mask).tolist()


@given(masks, st.integers(0, 40))
def test_spreading_is_a_dilation(mask, reach):
    expected = ndimage.maximum_filter1d(mask, 2 * reach + 1, mode="constant")
    np.testing.assert_array_equal(arrays.spread_by(mask, reach), expected)


def test_the_median_leaves_out_what_is_unknown():
    values = np.random.default_rng(0).normal(size=(9, 50))
    values[1:][values[1:] > 0.5] = np.nan
    np.testing.assert_allclose(arrays.median_of_known(values), np.nanmedian(values, axis=0))


def test_a_cubic_is_read_exactly_between_even_and_uneven_rows():
    random, curve = np.random.default_rng(0), np.polynomial.Polynomial([1, -0.2, 0.03, -0.001])
    even, at = np.arange(20.0), random.uniform(1, 18, 40_000)
    for times in (None, even + random.uniform(-0.2, 0.2, 20)):
        read = arrays.Cubic(at, 20, times)(curve(even if times is None else times))
        np.testing.assert_allclose(read, curve(at), atol=1e-5)
