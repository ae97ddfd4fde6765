"""gazebo.launch.py under the real `ros2 launch`, where it and Gazebo are installed."""

import runpy
import shutil

import numpy as np
import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
pytest.importorskip("launch_ros", reason="needs launch_ros, which PyPI does not have")

from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchContext
from sensor_msgs.msg import JointState

from pasf_ros.errors import MissingDependencyError
from pasf_ros.msg import SeparatedJointState


@pytest.mark.skipif(
    not shutil.which("gz") or "ros_gz_bridge" not in get_packages_with_prefixes(),
    reason="needs Gazebo and ros_gz_bridge",
)
def test_the_arm_stands_then_moves_and_ctrl_c_ends_it_all(rig):
    states = rig.collect(JointState, "/joint_states")
    estimates = rig.collect(SeparatedJointState, "/pasf_estimator/plot")
    launch = rig.run(
        ["ros2", "launch", "pasf_ros", "gazebo.launch.py", "headless:=true", "gz_args:=-z 125"]
    )
    rig.wait_for(lambda: estimates and max(states[-1].position) > 1.0, "the arm to reach out", 180)
    assert np.abs(states[0].position).max() < 0.02
    rig.wait_for(lambda: abs(estimates[-1].effort_periodic[1]) > 5.0, "the arm's weight to show")
    assert launch.stop() == 0
    assert "Fault" not in launch.log
    assert "has died" not in launch.log


@pytest.mark.parametrize(
    ("distro", "packages"),
    [("jazzy", "ros-jazzy-ros-gz"), ("humble", "gz-harmonic ros-humble-ros-gzharmonic")],
)
def test_without_gazebo_it_gives_the_install_command(share, monkeypatch, distro, packages):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("ROS_DISTRO", distro)
    with pytest.raises(MissingDependencyError, match=f"sudo apt install {packages}$"):
        runpy.run_path(str(share / "launch/gazebo.launch.py"))["gazebo"](LaunchContext())
