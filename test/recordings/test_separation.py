import numpy as np
import pytest

from pasf_ros.estimation.results import Event


def test_elapsed_time_runs_on_through_a_restart_and_interleaved_stamps(chunks, answer):
    result = chunks([answer(time) for time in (100, 101, 100.5, 102, 5, 6)], size=4)
    assert np.concatenate([chunk.elapsed for chunk in result]).tolist() == [0, 1, 1, 2, 2, 3]


def test_an_event_is_placed_where_it_began(chunks, answer):
    event = Event("a", "effort", 101_750_000_000, 1.0, 9.0, 0.75)
    (chunk,) = chunks([answer(100), None, answer(102, events=(event,))])
    assert chunk.answered.tolist() == [0, 2]
    assert chunk.timed_events() == [(pytest.approx(1.75), event)]
