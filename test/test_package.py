"""What `rosdep install` takes from package.xml, by the parser that rosdep uses."""

from pathlib import Path

import pytest

catkin = pytest.importorskip("catkin_pkg.package", reason="needs catkin_pkg: scripts/test")

LARGE = {
    "PASF_CONTROL": {"controller_manager", "pinocchio"},
    "PASF_DESKTOP": {"python3-matplotlib", "python_qt_binding", "rqt_gui", "rqt_plot", "rviz2"},
    "PASF_GAZEBO": {"controller_manager", "gz_ros2_control", "pinocchio", "ros_gz_bridge"},
}


def keys(**environment):
    package = catkin.parse_package(str(Path(__file__).parents[1]))
    package.evaluate_conditions({"ROS_DISTRO": "jazzy", **environment})
    needed = package.build_depends + package.exec_depends + package.test_depends
    return {each.name for each in needed if each.evaluated_condition}


def test_a_robot_gets_the_estimators_needs_and_nothing_large():
    assert {"rclpy", "python3-numpy", "python3-scipy", "ros2launch"} <= keys()
    assert not [key for key in keys() if "gz" in key or key in set().union(*LARGE.values())]


@pytest.mark.parametrize("variable", LARGE)
def test_a_variable_adds_its_group(variable):
    assert LARGE[variable] <= keys(**{variable: "1"})


def test_humble_is_not_given_a_gazebo_that_cannot_run_the_launch_file():
    assert not [key for key in keys(PASF_GAZEBO="1", ROS_DISTRO="humble") if "gz" in key]
