import numpy as np

from pasf_ros.estimation.resampling import average_between, bridge, interpolate_cubic


def test_a_cubic_is_reproduced_from_uneven_samples():
    times = np.cumsum(np.random.default_rng(0).uniform(0.8, 1.2, 20))
    at = np.linspace(times[1], times[-2], 50)
    np.testing.assert_allclose(interpolate_cubic(times, times[:, None] ** 3, at)[:, 0], at**3)


def test_bunched_samples_do_not_amplify_noise():
    times = np.array([0, 1, 1.001, 3, 4])
    values = np.array([[0], [1], [-1], [0], [0]])
    assert np.abs(interpolate_cubic(times, values, np.linspace(0, 4))).max() <= 1


def test_averages_are_exact_for_a_line_and_do_not_alias():
    times = np.linspace(0, 10, 10_001)
    values = np.column_stack([2 * times, np.cos(2 * np.pi * 20 * times)])
    means = average_between(times, values, np.arange(11.0))
    np.testing.assert_allclose(
        means, np.column_stack([np.arange(1, 20, 2), np.zeros(10)]), atol=1e-9
    )


def test_gaps_are_bridged_only_where_there_is_something_to_go_by():
    values = np.array([[0, np.nan], [np.nan, np.nan], [4, np.nan]])
    np.testing.assert_equal(
        bridge(np.array([0, 1, 4.0]), values), [[0, np.nan], [1, np.nan], [4, np.nan]]
    )
