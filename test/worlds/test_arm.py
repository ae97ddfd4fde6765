"""The world, the URDF, the bridge and the nodes' parameters, checked against each other.

Gazebo exits 0 with a misspelt plugin, and the bridge is silent about a topic that does not exist.
"""

import os
import re
import subprocess
from xml.etree import ElementTree

import pytest

from pasf_ros.control import ControllerSettings
from pasf_ros.control.effort.stability import require_stability
from pasf_ros.estimation import EstimatorSettings
from pasf_ros.simulation.arm import PERIOD


@pytest.fixture
def sdf(gz, share, tmp_path):
    """Runs Gazebo's own parser and returns what it printed."""
    (tmp_path / "pasf_ros").symlink_to(share)
    environment = {**os.environ, "SDF_PATH": str(tmp_path)}

    def run(flag, path):
        command = [gz, "sdf", flag, str(share / path)]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
        assert not re.search(r"\b(Error|Warning)\b", done.stderr), done.stderr
        return done.stdout

    return run


def systems(parent, name):
    return parent.findall(f"plugin[@name='gz::sim::systems::{name}']")


def force_topics(world):
    arm = world.find("include")
    return [
        f"/model/{arm.findtext('name')}/joint/{plugin.findtext('joint_name')}/cmd_force"
        for plugin in systems(arm, "ApplyJointForce")
    ]


@pytest.mark.parametrize("path", ["urdf/arm.urdf", "worlds/arm.sdf"])
def test_gazebos_parser_accepts(sdf, path):
    assert sdf("-k", path).strip() == "Valid."


def test_the_parsed_world_has_the_arm_with_its_joints_friction_and_plugins(sdf, world, joints):
    parsed = ElementTree.fromstring(sdf("-p", "worlds/arm.sdf"))
    arm = parsed.find(f"world/model[@name='{world.findtext('include/name')}']")
    assert arm.findtext("joint[@type='fixed']/parent") == "world"
    assert len(systems(arm, "ApplyJointForce")) == len(joints)
    for name, joint in joints.items():
        friction = arm.findtext(f"joint[@name='{name}']/axis/dynamics/friction")
        assert float(friction) == pytest.approx(float(joint.find("dynamics").get("friction")))


def test_the_format_is_one_that_the_parser_really_checks(share):
    # It calls any version that it does not know valid.
    assert ElementTree.parse(share / "worlds/arm.sdf").getroot().get("version") in ("1.8", "1.9")


def test_each_system_is_spelt_as_harmonic_spells_it(world):
    found = set()
    for plugin in world.findall("plugin") + world.findall("include/plugin"):
        name = plugin.get("name").removeprefix("gz::sim::systems::")
        words = "-".join(re.findall("[A-Z][a-z]+", name)).lower()
        assert plugin.get("filename") == f"gz-sim-{words}-system"
        found.add(name)
    assert found == {
        *("Physics", "SceneBroadcaster", "UserCommands", "ApplyLinkWrench"),
        *("JointStatePublisher", "ApplyJointForce", "TriggeredPublisher"),
    }


def test_every_joint_is_published_and_driven(world, joints):
    arm = world.find("include")
    (publisher,) = systems(arm, "JointStatePublisher")
    driven = [plugin.findtext("joint_name") for plugin in systems(arm, "ApplyJointForce")]
    assert [each.text for each in publisher.findall("joint_name")] == driven == list(joints)


def test_the_bridge_carries_exactly_the_worlds_topics_each_one_way(world, bridge):
    prefix, model = f"/world/{world.get('name')}", world.findtext("include/name")
    force = ("gz.msgs.Double", "std_msgs/msg/Float64", "ROS_TO_GZ")
    push = ("gz.msgs.Empty", "std_msgs/msg/Empty", "ROS_TO_GZ")
    states = f"{prefix}/model/{model}/joint_state"
    assert {
        topic: (entry["gz_type_name"], entry["ros_type_name"], entry["direction"])
        for topic, entry in bridge.items()
    } == {
        f"{prefix}/clock": ("gz.msgs.Clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS"),
        states: ("gz.msgs.Model", "sensor_msgs/msg/JointState", "GZ_TO_ROS"),
        **dict.fromkeys(force_topics(world), force),
        **{each.get("topic"): push for each in world.findall("plugin/input")},
    }
    assert bridge[f"{prefix}/clock"]["ros_topic_name"] == "/clock"
    assert bridge[states]["ros_topic_name"] == "joint_states"


def test_each_command_reaches_its_own_joint_within_its_limit(world, bridge, joints, parameters):
    controller = parameters["pasf_controller"]
    assert controller["joints"] == list(joints)
    assert controller["command_topics"] == [
        bridge[topic]["ros_topic_name"] for topic in force_topics(world)
    ]
    assert controller["effort_limit"] == [
        float(joint.find("limit").get("effort")) for joint in joints.values()
    ]
    assert world.findtext("include/uri") == controller["urdf"].replace("package:", "model:")


def test_both_nodes_run_on_simulated_time_and_the_controller_has_the_cycles_period(parameters):
    assert set(parameters) == {"pasf_estimator", "pasf_controller"}
    for values in parameters.values():
        assert values["use_sim_time"] is True
    assert parameters["pasf_controller"]["period"] == PERIOD


def test_the_parameters_are_valid_and_stable_at_the_worlds_step(world, parameters):
    def of_the_library(node):
        others = ("use_sim_time", "command_topics")
        return {name: value for name, value in parameters[node].items() if name not in others}

    assert EstimatorSettings().updated(of_the_library("pasf_estimator")) == EstimatorSettings()
    settings = ControllerSettings.from_flat(of_the_library("pasf_controller"))
    step = float(world.findtext("physics/max_step_size"))
    assert require_stability(settings, step, settings.joints).cycle_gain < 1
