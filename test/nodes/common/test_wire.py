"""The quick conversions against rclpy's own."""

from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from pasf_ros.estimation import Estimate, Lock
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.msg import SeparatedJointState
from pasf_ros.nodes.common import wire
from pasf_ros.nodes.rig import Player, joint_state

texts = st.text("ab_é軸", max_size=9)
names = st.lists(texts, max_size=5)
stamps = st.builds(Time, sec=st.integers(-(2**31), 2**31 - 1), nanosec=st.integers(0, 10**9 - 1))
headers = st.builds(Header, stamp=stamps, frame_id=texts)
shapes = st.tuples(texts, names, st.tuples(*[st.integers(0, 3)] * 3))
quick = settings(deadline=None, derandomize=True)


@quick
@given(
    st.lists(shapes, min_size=1, max_size=3),
    st.lists(st.tuples(st.integers(0), stamps), min_size=4),
)
def test_a_stream_of_mixed_shapes_reads_as_it_was_sent(kinds, stream):
    reader, random = wire.JointStateReader(), np.random.default_rng(0)
    for choice, stamp in stream:
        frame, joints, counts = kinds[choice % len(kinds)]
        sent = joint_state(0, joints, *(random.normal(size=count) for count in counts))
        sent.header = Header(stamp=stamp, frame_id=frame)
        assert reader.read(serialize_message(sent)) == sent


@quick
@given(shapes)
def test_a_known_shape_is_not_deserialized_again(shape):
    _, joints, counts = shape
    data = serialize_message(joint_state(1, joints, *map(np.ones, counts)))
    reader = wire.JointStateReader()
    assert reader.read(data) is reader.read(data)


def test_values_that_were_handed_out_stay_as_they_were():
    reader = wire.JointStateReader()
    kept = [
        reader.read(serialize_message(joint_state(1, ["a"], [value]))).position
        for value in (1.0, 2.0, 3.0)
    ]
    assert kept == [array("d", [value]) for value in (1.0, 2.0, 3.0)]


@quick
@given(headers, names)
def test_rclpy_reads_back_every_field_of_an_estimate(header, joints):
    parts = np.random.default_rng(0).normal(size=(3, len(joints), 3)).transpose(0, 2, 1)
    periodic, aperiodic, variance = parts
    scalars = {"period": 2.5, "phase": 0.25, "cycles": 70_000, "lock": Lock.LOST, "learnt": True}
    estimate = Estimate(1, tuple(joints), periodic, aperiodic, variance, **scalars, events=())
    expected = SeparatedJointState(header=header, name=joints, **scalars)
    for part, rows in zip(("periodic", "aperiodic", "variance"), parts):
        for signal, row in zip(SIGNALS, rows):
            setattr(expected, f"{signal}_{part}", row.tolist())
    data = wire.separated_state_bytes(header, estimate)
    assert deserialize_message(data, SeparatedJointState) == expected

    plain = joint_state(0, joints, *periodic)
    plain.header = header
    assert (
        deserialize_message(wire.joint_state_bytes(header, joints, periodic), JointState) == plain
    )


def test_a_message_cut_short_is_skipped_with_a_warning(rig):
    node, player = rig.start("estimator"), Player(rig)
    player.play([joint_state(10**9, ["elbow"], [0.5])])
    player.publisher.publish(serialize_message(joint_state(2, ["elbow"], [0.0]))[:-16])
    rig.wait_for_log(node, "cannot be deserialized")
    assert player.play([joint_state(10**9 + 10**7, ["elbow"], [0.5])])[0].name == ["elbow"]
