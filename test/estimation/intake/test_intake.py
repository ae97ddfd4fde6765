"""The intake's effect on the whole estimator."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pasf_ros.estimation.reporter import describe_faults
from pasf_ros.recordings import read_samples

PUSHES = (12.3, 15.4, 18.1)
SAMPLES = 2000

VALUES = st.floats() | st.floats(-10, 10) | st.sampled_from([0.0, -np.pi, 65535.0])
FAULTS = st.one_of(
    st.tuples(st.just("reading"), st.tuples(st.integers(2, 4), st.integers(0, 2), VALUES)),
    st.tuples(st.just("readings"), st.lists(VALUES, min_size=9, max_size=9)),
    st.tuples(st.just("stamp"), st.integers(-(10**8), 10**8) | st.integers(-(2**60), 2**60)),
    st.tuples(st.sampled_from(["repeat", "short"]), st.none()),
)


def spoil(states, index, kind, how):
    state = states[index]
    if kind == "reading":
        state[how[0]][how[1] % len(state[how[0]])] = how[2]
    elif kind == "readings":
        state[2:] = np.reshape(how, (3, 3))
    elif kind == "stamp":
        state[0] += how
    elif kind == "repeat":
        state[2:] = [field.copy() for field in states[index - 1][2:]]
    else:
        state[3] = state[3][:2]


@pytest.mark.filterwarnings("error")
@settings(max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(FAULTS, st.integers(1, 2)), min_size=5, max_size=10), st.integers(0))
def test_one_percent_of_bad_samples_costs_neither_the_period_nor_a_push(robot, run, faults, seed):
    motion = robot.bumped(robot.wavy(), *zip(PUSHES, range(3)), size=0.05)
    states = robot.states(motion, SAMPLES / 100)
    places = np.random.default_rng(seed).integers(SAMPLES - 1, size=len(faults))
    for place, (fault, length) in zip(places, faults):
        for index in range(place, place + length):
            spoil(states, index, *fault)
    result = run(states)
    assert result.status.period == pytest.approx(2.0, rel=1e-3)
    sent_at = [index / 100 for index, a in enumerate(result.answers) if a and a.events]
    for push in PUSHES:
        assert any(-0.3 < time - push < 0.4 for time in sent_at)


def test_a_driver_with_every_fault_raises_only_the_push(robot, run, restamped):
    reads, sent = np.arange(0, 24, 1 / 40), np.arange(0, 24, 0.01) + 0.002
    states = robot.states(robot.bumped(robot.wavy(), (19.3, 1)), times=reads)
    for state in states[333::170]:
        state[2] = np.full(3, 99.0)
    states = restamped([states[k] for k in np.searchsorted(reads, sent, "right") - 1], sent)
    stray = [[state[0] + 10**6, state[1], [0.3, 0.0, 1.0]] for state in states[::25]]
    result = run(sorted(states + stray, key=lambda state: state[0]))
    assert result.status.period == pytest.approx(2.0, rel=1e-3)
    assert result.event_times == pytest.approx([19.35], abs=0.1)
    assert {"stale", "glitch", "conflict"} <= set(result.status.faults)
    assert f"{result.status.faults['stale']} messages that only repeated" in "".join(
        describe_faults(result.status)
    )


@pytest.mark.parametrize("name", ["wx200_waist_diagnostics.bag", "wx200_ext_bearing.csv"])
def test_real_recordings_pass_untouched(feed, recordings, name):
    pytest.importorskip("rosbags")
    states = [list(sample[:5]) for sample in read_samples(recordings / name)]
    result = feed(states)
    assert result.is_just(states) and not result.notices
