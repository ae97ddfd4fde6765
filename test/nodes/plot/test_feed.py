import sys
import time

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.validate_full_topic_name import validate_full_topic_name
from sensor_msgs.msg import JointState

from pasf_ros.estimation import SIGNALS
from pasf_ros.msg import SeparatedJointState
from pasf_ros.nodes.plot.feed import topic_token

WITHOUT_WINDOW = """
from pasf_ros.nodes.common.base import run
from pasf_ros.nodes.plot.feed import PlotFeed
raise SystemExit(run(PlotFeed))
"""


@pytest.fixture
def start_feed(rig, tmp_path):
    script = tmp_path / "feed.py"
    script.write_text(WITHOUT_WINDOW)
    return lambda **values: rig.run([sys.executable, script, *rig.command("plot", values)[1:]])


def estimate(**positions):
    """An estimate at 5 s of simulated time. Each joint's aperiodic part is minus its periodic."""
    state = SeparatedJointState(name=list(positions))
    state.header.stamp.sec = 5
    for scale, signal in enumerate(SIGNALS, start=1):
        setattr(state, f"{signal}_periodic", [scale * each for each in positions.values()])
        setattr(state, f"{signal}_aperiodic", [-scale * each for each in positions.values()])
    return state


def send_until(rig, publisher, state, condition):
    rig.wait_for(lambda: publisher.publish(state) or condition(), "the feed to take a message")


def test_the_named_joint_is_drawn_on_the_wall_clock_wherever_it_stands(rig, start_feed):
    started = time.time()
    feed = start_feed(source="pasf_controller", joint="left-elbow", signal="effort")
    source = rig.publisher(SeparatedJointState, "/pasf_controller/plot")
    periodic = rig.collect(JointState, "/pasf_plot/left_elbow/periodic")
    aperiodic = rig.collect(JointState, "/pasf_plot/left_elbow/aperiodic")

    send_until(rig, source, estimate(waist=1.0, **{"left-elbow": 2.0}), lambda: periodic)
    assert "/pasf_plot/left_elbow/aperiodic/effort[0]" in feed.log
    first = periodic[0]
    assert [*first.position, *first.velocity, *first.effort] == [2.0, 4.0, 6.0]
    assert int(started) <= first.header.stamp.sec <= time.time()

    source.publish(estimate(waist=1.0))
    source.publish(SeparatedJointState(name=["left-elbow"]))
    moved = estimate(**{"left-elbow": 3.0}, waist=1.0)
    send_until(rig, source, moved, lambda: aperiodic and aperiodic[-1].position[0] == -3.0)
    assert {each.position[0] for each in aperiodic} <= {-2.0, -3.0}
    assert feed.stop() == 0


def test_the_first_joint_is_the_default(rig, start_feed):
    feed = start_feed()
    source = rig.publisher(SeparatedJointState, "/pasf_estimator/plot")
    send_until(rig, source, estimate(waist=1.0, elbow=2.0), lambda: "Plotting" in feed.log)
    assert "/pasf_plot/waist/periodic/position[0]" in feed.log


def test_a_misspelt_joint_gets_the_list_of_joints(rig, start_feed):
    feed = start_feed(joint="elbw")
    source = rig.publisher(SeparatedJointState, "/pasf_estimator/plot")
    send_until(rig, source, estimate(waist=1.0, elbow=2.0), lambda: "no joint" in feed.log)
    assert "has no joint 'elbw'; its joints are waist, elbow" in feed.log


def test_a_source_that_is_no_name_is_refused(start_feed):
    feed = start_feed(source="my node")
    assert feed.wait(60) == 2
    assert "source must be a node's name; got 'my node'" in feed.log


@settings(deadline=None, derandomize=True)
@given(st.text(max_size=300))
def test_any_joint_name_makes_a_valid_topic(joint):
    assert validate_full_topic_name(f"/pasf_plot/{topic_token(joint)}/periodic")
