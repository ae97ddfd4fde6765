"""The controller node under the real ros2_control, on its mock hardware."""

import numpy as np
import pytest
import yaml

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
services = pytest.importorskip("controller_manager_msgs.srv", reason="needs ros2_control")

from ament_index_python.packages import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import SetBool

JOINT = """<link name="{0}"/><joint name="{0}" type="revolute"><parent link="base"/>
  <child link="{0}"/><limit lower="-3" upper="3" effort="9" velocity="9"/></joint>"""
INTERFACES = """<joint name="{0}"><command_interface name="position"/>
  <state_interface name="position"><param name="initial_value">0</param></state_interface>
  </joint>"""
ROBOT = f"""<robot name="r"><link name="base"/>{JOINT.format("a")}{JOINT.format("b")}
  <ros2_control name="r" type="system"><hardware><plugin>mock_components/GenericSystem</plugin>
  </hardware>{INTERFACES.format("a")}{INTERFACES.format("b")}</ros2_control></robot>"""
FORWARDERS = {"ours": ["a", "b"], "usual": ["a", "b"], "swapped": ["b", "a"]}


def switch(rig, on, off=()):
    request = {"activate_controllers": on, "deactivate_controllers": list(off), "strictness": 2}
    assert rig.call(
        services.SwitchController, "/controller_manager/switch_controller", **request
    ).ok


@pytest.fixture
def manager(rig, tmp_path):
    file, forward = (
        tmp_path / "controllers.yaml",
        "forward_command_controller/ForwardCommandController",
    )
    kinds = dict.fromkeys(FORWARDERS, forward) | {
        "states": "joint_state_broadcaster/JointStateBroadcaster"
    }
    own = {name: {"type": kind, "params_file": str(file)} for name, kind in kinds.items()}
    sections = {
        name: {"joints": joints, "interface_name": "position"}
        for name, joints in FORWARDERS.items()
    }
    sections["controller_manager"] = {"update_rate": 100, **own}
    file.write_text(
        yaml.safe_dump(
            {f"/**/{name}": {"ros__parameters": each} for name, each in sections.items()}
        )
    )
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.publisher(String, "/robot_description", latched).publish(String(data=ROBOT))
    program = f"{get_package_prefix('controller_manager')}/lib/controller_manager/ros2_control_node"
    rig.run([program, "--ros-args", "--params-file", str(file)])
    for name in kinds:
        assert rig.call(
            services.LoadController, "/controller_manager/load_controller", name=name
        ).ok
        assert rig.call(
            services.ConfigureController, "/controller_manager/configure_controller", name=name
        ).ok
    switch(rig, ["states", "usual"])


def start(rig, forwarder):
    parameters = {
        "command_interface": "position",
        "joints": ["a", "b"],
        "period": 1.0,
        "state_timeout": 30.0,
    }
    reports = rig.collect(DiagnosticArray, "/diagnostics")
    rig.start("controller", parameters, ["-r", f"~/commands:=/{forwarder}/commands"])

    def wait_for_report(test):
        reports.clear()

        def texts():
            return [s.message for each in reports for s in each.status if "pasf" in s.name]

        rig.wait_for(lambda: any(map(test, texts())), "a report")

    return wait_for_report


def enable(rig):
    return rig.call(SetBool, "/pasf_controller/enable", data=True)


def test_the_arm_does_not_jump_when_it_is_handed_over(rig, manager):
    wait_for_report, states = start(rig, "ours"), rig.collect(JointState, "/joint_states")
    usual, ours = (
        rig.publisher(Float64MultiArray, "/usual/commands"),
        rig.collect(Float64MultiArray, "/ours/commands"),
    )
    rig.wait_for(lambda: enable(rig).success, "a start")
    for goal in 0.4, -0.7:
        wait_for_report(lambda text: "another controller drives" in text)
        usual.publish(Float64MultiArray(data=[goal, goal]))
        rig.wait_for(lambda goal=goal: ours and ours[-1].data[0] == goal, "a command that follows")
        states.clear()
        switch(rig, ["ours"], ["usual"])
        wait_for_report(lambda text: text.split(";")[0] == "enabled" and "another" not in text)
        switch(rig, ["usual"], ["ours"])
        assert np.abs(np.array([state.position for state in states]) - goal).max() < 0.002


def test_a_controller_with_another_joint_order_is_refused(rig, manager):
    start(rig, "swapped")(lambda text: "takes commands for [b, a]" in text)
    assert not enable(rig).success
