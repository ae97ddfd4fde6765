"""control.launch.py and ros2_control.launch.py, under the real ros2 launch."""

import shutil

import numpy as np
import pytest
import yaml

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")

from ament_index_python.packages import get_package_share_path
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, String
from std_srvs.srv import SetBool

from pasf_ros.nodes.controller.settings import ControllerNodeSettings
from pasf_ros.nodes.simulator.settings import SimulatorSettings
from pasf_ros.simulation.arm import JOINTS, PERIOD, URDF, effort_limits
from pasf_ros.simulation.comparison import position_laws

CONFIG = get_package_share_path("pasf_ros") / "config"

needs_launch = pytest.mark.skipif(
    not shutil.which("ros2"), reason="needs the ros2 command of a full ROS 2 installation"
)


def parameters(file, node):
    return yaml.safe_load((CONFIG / file).read_text(encoding="utf-8"))[node]["ros__parameters"]


def launch(rig, *arguments):
    return rig.run(["ros2", "launch", "pasf_ros", *arguments])


def test_the_shipped_parameters_are_valid_and_describe_the_arm():
    values = parameters("control.yaml", "/**/pasf_controller")
    del values["use_sim_time"]
    settings = ControllerNodeSettings.from_flat(values)
    assert (settings.joints, settings.period) == (JOINTS, PERIOD)
    assert list(settings.effort_limit) == effort_limits().tolist()
    for file in ("control.yaml", "simulator.yaml"):
        assert SimulatorSettings().updated(parameters(file, "/**/pasf_simulator")).push_interval


@pytest.mark.parametrize("file", ["ros2_control.yaml", "ros2_control_position.yaml"])
def test_a_robot_template_neither_starts_nor_moves_by_itself_and_keeps_one_joint_order(file):
    settings = ControllerNodeSettings.from_flat(parameters(file, "/**/pasf_controller"))
    assert not (settings.auto_enable or settings.cycle_file)
    forward = parameters(file, f"/**/forward_{settings.command_interface}_controller")
    assert forward["joints"] == list(settings.joints)
    assert forward["interface_name"] == settings.command_interface


def test_the_shipped_position_parameters_are_those_of_the_comparison():
    values = parameters("control_position.yaml", "/**/pasf_controller")
    assert values["overrides"] == position_laws()["yielding"].overrides
    assert parameters("control_position.yaml", "/**/pasf_simulator")["mode"] == "position"


@needs_launch
@pytest.mark.parametrize("interface", ["effort", "position"])
def test_the_simulated_arm_runs_its_cycle_until_ctrl_c(rig, tmp_path, interface):
    changes = tmp_path / "changes.yaml"
    changes.write_text("/**: {ros__parameters: {rate: 200}}")
    states = rig.collect(JointState, "/cell/joint_states")
    arguments = "namespace:=cell", f"params_file:={changes}", f"command_interface:={interface}"
    process = launch(rig, "control.launch.py", *arguments)
    rig.wait_for(lambda: states and states[-1].header.stamp.sec >= 3, "3 s of motion", 120)

    assert np.ptp([state.position[0] for state in states]) > 0.9
    assert rig.get_parameter("/cell/pasf_simulator", "rate") == 200
    assert rig.get_parameter("/cell/pasf_simulator", "mode") == interface
    assert process.stop() == 0
    assert process.log.count("process has finished cleanly") == 2
    assert "Fault" not in process.log


@needs_launch
def test_a_robot_gets_commands_once_enabled_and_a_last_one_at_ctrl_c(rig):
    rig.start("simulator", {"mode": "effort", "rate": 200})
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.publisher(String, "/robot_description", latched).publish(String(data=URDF.read_text()))
    commands = rig.collect(Float64MultiArray, "/forward_effort_controller/commands")
    process = launch(rig, "ros2_control.launch.py", f"params_file:={CONFIG}/ros2_control.yaml")
    rig.wait_for_log(process, "Listening to /joint_states")
    assert rig.set_parameter("/pasf_controller", "state_timeout", 60).successful
    assert not commands

    rig.wait_for(lambda: rig.call(SetBool, "/pasf_controller/enable", data=True).success, "a start")
    rig.wait_for(lambda: commands, "a command")
    assert commands[0].data[1] == pytest.approx(-19.3, abs=0.5)
    assert process.stop() == 0
    assert "Disabled; sending the safe command" in process.log
    assert "process has finished cleanly" in process.log


@needs_launch
def test_positions_go_to_the_forwarding_controller_for_positions(rig):
    launch(rig, "ros2_control.launch.py", f"params_file:={CONFIG}/ros2_control_position.yaml")
    count = rig.node.count_publishers
    rig.wait_for(lambda: count("/forward_position_controller/commands"), "the publisher")
    assert not count("/forward_effort_controller/commands")


@needs_launch
@pytest.mark.parametrize("file", ["control.launch.py", "ros2_control.launch.py"])
def test_a_missing_parameter_file_starts_nothing(rig, file):
    process = launch(rig, file, "params_file:=absent.yaml")
    assert process.wait(60) != 0
    assert "absent.yaml" in process.log
    assert "process started" not in process.log
