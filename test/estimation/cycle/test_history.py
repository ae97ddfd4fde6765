import numpy as np

from pasf_ros.estimation.cycle.history import History


def test_the_newest_samples_are_whole_and_old_ones_sparse_but_true():
    history = History(joints=2)
    for times in np.arange(200_000.0).reshape(-1, 125):
        history.extend(times, times[:, None, None] * np.ones((3, 2)))
    assert history.start == 0
    assert (history.since(198_000.0)[0] == np.arange(198_000, 200_000)).all()
    times, values = history.since(1000.0, signal=0)
    assert times[0] <= 1000 and len(times) < 16_000
    assert 0 < np.diff(times).min() <= np.diff(times).max() <= 64
    assert (values == times[:, None]).all()
    assert 400 < len(history.since(1000.0, most=500)[0]) < 1000
