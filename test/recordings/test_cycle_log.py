import numpy as np
import pytest

from pasf_ros.estimation.results import Event, Lock
from pasf_ros.recordings.cycle_log import MAX_PLAIN_CYCLES


def test_keeps_a_spread_of_cycles_and_the_one_with_an_event(summarise, answer):
    event = Event("a", "effort", 0, 1.0, 9.0, 0.5)
    answers = [answer(k / 16, k // 16, events=(event,) * (k == 16 * 199 + 5)) for k in range(3200)]
    log = summarise(answers).cycles
    assert len(log.plain.items) <= MAX_PLAIN_CYCLES
    assert [np.unique(item.whole).item() for item in log.plain.items] == list(range(0, 200, 8))
    assert [np.unique(item.whole).item() for item in log.eventful] == [199]


def test_a_new_pattern_replaces_the_cycles_of_the_old_one(summarise, answer):
    old = [answer(k / 16, 1) for k in range(96)]
    new = [answer(6 + k / 16, 2, cycles=k // 16) for k in range(80)]
    log = summarise(old + new).cycles
    assert [item.whole.min() for item in log.plain.items] == [2] * 5
    assert not np.any([departure for _, departure in log.departures.items])


@pytest.mark.parametrize("size", [7, 50, 1000])
def test_cycle_times_hold_the_waits_and_not_what_was_not_followed(summarise, answer, size):
    times = np.arange(500) / 50
    turns = np.interp(times, [0, 2.5, 3.2, 10], [0.01, 2.51, 2.51, 9.31])
    turns[51] = 0.999  # A flicker about the wrap.
    locks = np.where((times > 6) & (times < 6.3), Lock.LOST, Lock.LOCKED)
    answers = [answer(t, phase=turn % 1, lock=lock) for t, turn, lock in zip(times, turns, locks)]
    durations = [duration for _, duration in summarise(answers, size).cycles.times]
    assert durations == pytest.approx([1, 1.7, 1, 1, 1, 1, 1])


def test_slow_wear_shows_against_the_early_cycles_though_it_is_learnt(summarise, answer):
    times = np.arange(30 * 40 + 1) / 40
    wear = 0.01 * np.maximum(times // 1 - 5, 0)
    answers = [
        answer(time, [np.sin(2 * np.pi * time) + worn, 1], [5 * (time // 1 == 2), 0], ("a", "b"))
        for time, worn in zip(times, wear)
    ]
    departures = np.array([item for _, item in summarise(answers).cycles.departures.items])[:, 2]
    assert departures[4:, 0] == pytest.approx(0.01 * np.arange(25), abs=5e-3)
    assert departures[1, 0] == pytest.approx(5, abs=0.01) and not departures[:, 1].any()
