import math

import numpy as np
import pytest

from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.travel import Travel
from pasf_ros.estimation.reporter import Reporter

MS = 10**6


class Reader(JointReader):
    def __init__(self):
        self.reporter = Reporter(None)
        upper = np.array([np.inf, 9.0])
        super().__init__(["a", "b"], Travel(-upper, upper, np.zeros(2, bool)), self.reporter)

    def send(self, ms, names, position, velocity=()):
        return self.read(ms * MS, names, position, velocity, ms * MS, 0.2)


def test_joints_are_found_by_name_among_others():
    reader = Reader()
    assert reader.send(1, ["fixed", "b", "a"], [math.nan, 2, 1], [0, 4, math.nan])
    assert reader.position.tolist() == [1, 2] and reader.with_velocity == ["b"]


def test_split_publishers_make_one_reading():
    reader = Reader()
    whole = [reader.send(ms, [name], [ms]) for ms in (10, 20, 30) for name in ("a", "grip", "b")]
    assert whole == [False, False, True] * 3
    assert reader.sample_time == pytest.approx(0.01) and not reader.reporter.skipped


def test_a_silent_joint_is_named():
    reader = Reader()
    reader.send(1, ["a", "b"], [0, 0])
    reader.send(300, ["a"], [0])
    assert reader.staleness(300 * MS, 0.2).text.endswith("waiting for b")


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ((20, ["a", "b"], [0]), "wrong_length"),
        ((20, ["a", "b"], [0, 0], [0]), "wrong_length"),
        ((20, ["a", "b", "a"], [0, 0, 0]), "repeated_name"),
        ((20, ["a", "b"], [0, math.inf]), "non_finite"),
        ((10, ["a", "b"], [0, 0]), "old_stamp"),
        ((5, ["a", "b"], [0, 0]), "old_stamp"),
    ],
)
def test_bad_messages_are_skipped_by_cause(message, cause):
    reader = Reader()
    reader.send(10, ["a", "b"], [0, 0])
    assert not reader.send(*message)
    assert reader.reporter.skipped == {cause: 1} and np.isfinite(reader.position).all()
    assert reader.send(30, ["a", "b"], [0, 0]) and reader.jump is None


def test_a_state_that_ends_a_silence_blames_the_silence_and_no_joint():
    reader = Reader()
    assert reader.send(1, ["a", "b"], [0, 0]) and reader.send(301, ["a", "b"], [0, 0])
    assert reader.jump.cause == "stale_state" and "waiting" not in reader.jump.text


def test_a_fast_velocity_counts_only_where_the_position_bears_it_out():
    reader = Reader()
    for ms in range(10, 500, 10):
        reader.send(ms, ["a", "b"], [math.remainder(0.05 * ms, math.tau), 0], [50, 50])
        assert reader.with_velocity == (["a"] if ms > 10 else ["a", "b"])


def test_no_stamp_means_the_time_of_arrival():
    reader = Reader()
    assert reader.read(0, ["a", "b"], [0, 0], (), 7 * MS, 0.2) and reader.stamp_ns == 7 * MS


def test_only_an_unlimited_joint_is_unwrapped():
    reader = Reader()
    for ms, angle in enumerate(np.arange(0, 20, 0.1), start=1):
        wrapped = math.remainder(angle, math.tau)
        reader.send(ms, ["a", "b"], [wrapped, wrapped])
        assert reader.position == pytest.approx([angle, wrapped])
