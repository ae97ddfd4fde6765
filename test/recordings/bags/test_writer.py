import sqlite3
from contextlib import closing

import pytest
import yaml

AnyReader = pytest.importorskip("rosbags.highlevel").AnyReader

from pasf_ros.estimation.results import Event
from pasf_ros.recordings.bags.writer import BagWriter

EVENT = Event("b", "effort", 1_900_000_000, -2.5, 12.0, 0.9)


@pytest.fixture
def write(tmp_path, chunks, answer):
    def write(name):
        estimates = [
            answer(2.25, [1, 2], [3, 4], ("a", "b"), events=(EVENT,)),
            None,
            answer(1.5, names=("a", "b")),
        ]
        with closing(BagWriter(tmp_path / name)) as writer:
            writer.add(*chunks(estimates))
        return tmp_path / name

    return write


@pytest.mark.parametrize("name", ["folder", "out.mcap", "out.db3"])
def test_the_bag_explains_itself_and_keeps_the_order(write, name):
    with AnyReader([write(name)]) as reader:
        messages = [
            (connection.topic, reader.deserialize(data, connection.msgtype))
            for connection, _, data in reader.messages()
        ]
    first, second = (message for topic, message in messages if topic == "/pasf_estimator/state")
    (event,) = (message for topic, message in messages if topic == "/pasf_estimator/events")
    assert (first.header.stamp.sec, first.header.stamp.nanosec) == (2, 250_000_000)
    assert (first.name, first.phase, first.lock, second.phase) == (["a", "b"], 0.25, 1, 0.5)
    assert (list(first.velocity_periodic), list(first.effort_aperiodic)) == ([1, 2], [3, 4])
    assert (event.joint, event.signal, event.start.sec, event.peak) == ("b", "effort", 1, -2.5)


@pytest.mark.parametrize("name", ["out.db3", "run 2.final.db3"])
def test_a_bare_file_lists_itself_under_its_own_name(write, name):
    path = write(name)
    with closing(sqlite3.connect(path)) as database:
        ((text,),) = database.execute("SELECT metadata FROM metadata")
    metadata = yaml.safe_load(text)
    assert metadata["relative_file_paths"] == [metadata["files"][0]["path"]] == [name]
    assert list(path.parent.iterdir()) == [path]


def test_ros_itself_reads_the_messages(write):
    messages = pytest.importorskip("pasf_ros.msg", reason="needs ROS 2: scripts/test")
    from rclpy.serialization import deserialize_message

    with AnyReader([write("folder")]) as reader:
        state, event, _ = (
            deserialize_message(data, getattr(messages, connection.msgtype.split("/")[-1]))
            for connection, _, data in reader.messages()
        )
    assert (list(state.position_aperiodic), state.cycles, state.learnt) == ([3, 4], 2, True)
    assert (event.joint, event.score) == ("b", 12.0)
