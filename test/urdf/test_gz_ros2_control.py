"""The URDF tags and the YAML for gz_ros2_control, checked against each other."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
xacro = pytest.importorskip("xacro", reason="needs xacro: pip install xacro")

from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import SetBool


@pytest.fixture(scope="module")
def description(share):
    return xacro.process_file(str(share / "urdf/gz_ros2_control.urdf.xacro")).toxml()


@pytest.fixture(scope="module")
def config_file(description):
    return Path(ElementTree.fromstring(description).findtext("gazebo/plugin/parameters"))


def test_every_joint_is_commanded_by_effort_in_one_order(description, config_file, joints):
    config = {
        node: section["ros__parameters"]
        for node, section in yaml.safe_load(config_file.read_text()).items()
    }
    tags = ElementTree.fromstring(description).findall("ros2_control/joint")
    forward = config["/**/forward_effort_controller"]
    assert [tag.get("name") for tag in tags] == list(joints)
    assert forward["joints"] == config["/**/pasf_controller"]["joints"] == list(joints)
    assert "forward_effort_controller" in config["/**/controller_manager"]
    for tag in tags:
        assert tag.find("command_interface").get("name") == forward["interface_name"] == "effort"
        assert {"position", "velocity"} <= {each.get("name") for each in tag.findall("*")}


def test_the_controller_takes_the_description_and_the_yaml(rig, description, config_file, joints):
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.publisher(String, "/robot_description", latched).publish(String(data=description))
    states = rig.publisher(JointState, "/joint_states")
    commands = rig.collect(Float64MultiArray, "/pasf_controller/commands")
    rig.start("controller", {"state_timeout": 60.0}, ["--params-file", str(config_file)])
    # The broadcaster has an order of its own.
    state = JointState(name=sorted(joints), position=[0.3] * 6, velocity=[0.0] * 6)

    def step():
        state.header.stamp.nanosec += 2_000_000
        states.publish(state)

    rig.connect("/pasf_controller", states)
    for _ in range(5):
        step()
    rig.wait_for(lambda: rig.call(SetBool, "/pasf_controller/enable", data=True).success, "enable")
    rig.wait_for(lambda: step() or commands, "a command")
    gravity = dict(zip(joints, commands[0].data, strict=True))
    assert gravity["shoulder"] < gravity["elbow"] < -1.0
    assert gravity["waist"] == pytest.approx(0.0, abs=0.1)
