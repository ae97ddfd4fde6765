import numpy as np

from pasf_ros.estimation.results import Event
from pasf_ros.recordings.report.closeups import MAX_CLOSEUPS, Closeups


def test_keeps_the_samples_around_the_strongest_events(chunks, answer):
    def events(k):
        return (Event("b", "effort", k * 10**9, 1.0, k, 0.0),) * (k % 10 == 5)

    closeups = Closeups()
    for chunk in chunks(
        [answer(k, [0, k], 0, ("a", "b"), events=events(k)) for k in range(600)], 10
    ):
        closeups.add(chunk, np.stack([chunk.periodic, chunk.aperiodic], axis=1))
    kept = closeups.finish()
    assert [item.score for item in kept] == list(range(595, 0, -10))[:MAX_CLOSEUPS]
    for item in kept:
        assert item.times[0] < item.score < item.times[-1]
        np.testing.assert_array_equal(item.values[:, 0, 0], item.times)
