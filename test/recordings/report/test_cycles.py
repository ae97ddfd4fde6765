import numpy as np

from pasf_ros.estimation.results import Event
from pasf_ros.recordings.report.cycles import MAX_PLAIN_CYCLES, Cycles


def test_keeps_a_spread_of_cycles_and_the_one_with_an_event(chunks, answer):
    event = Event("a", "effort", 0, 1.0, 9.0, 0.5)
    cycles = Cycles()
    answers = [answer(k / 16, k // 16, events=(event,) * (k == 16 * 33 + 5)) for k in range(3200)]
    for chunk in chunks(answers):
        cycles.add(chunk)
    *plain, eventful = (
        np.unique(item.values[np.isfinite(item.phases)]) for item in cycles.finish()
    )
    assert cycles.count == 200 and len(plain) <= MAX_PLAIN_CYCLES
    assert np.concatenate(plain).tolist() == list(range(0, 200, 8))
    assert eventful.tolist() == [33]


def test_a_new_pattern_replaces_the_cycles_of_the_old_one(chunks, answer):
    cycles = Cycles()
    old, new = (
        [answer(k / 16, value) for k in range(count)] for value, count in ((1, 90), (2, 48))
    )
    for chunk in chunks(old + new):
        cycles.add(chunk)
    assert [np.nanmin(item.values) for item in cycles.finish()] == [2, 2, 2]
