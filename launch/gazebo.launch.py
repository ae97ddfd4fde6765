"""The arm in Gazebo Harmonic, with the estimator and the controller on simulated time."""

from __future__ import annotations

import os
import shlex
import shutil
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    AppendEnvironmentVariable,
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from pasf_ros.errors import MissingDependencyError
from pasf_ros.nodes.params_launch import ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions

SHARE = Path(get_package_share_directory("pasf_ros"))

ARGUMENTS = (
    ("headless", "false", "Run Gazebo's server without its window."),
    ("controller", "true", "Run the work cycle. Without it the arm stands, awaiting your efforts."),
    ("rviz", "false", "Show the learnt cycle beside the arm in RViz."),
    ("params_file", str(SHARE / "config/gazebo.yaml"), "Parameters on top of the default file."),
    ("world", str(SHARE / "worlds/arm.sdf"), "A world that keeps the default one's names."),
    ("gz_args", "", "More arguments for `gz sim`; '-z 250' runs at half speed."),
)

# The window often hangs on SIGINT, and it has nothing to save. So it runs apart, and is killed.
WINDOW = """trap 'kill -KILL $!; exit 0' INT TERM; gz sim -g "$@" & wait $!"""


def how_to_install() -> str:
    """The way to a Gazebo that has ``gz sim``, and its bridge."""
    distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
    if distro == "humble":
        return (
            "Humble's own ros_gz is for Gazebo Fortress, which has no `gz sim`. Remove it, add "
            "Gazebo's apt repository (https://gazebosim.org/docs/harmonic/install_ubuntu), and "
            "run: sudo apt install gz-harmonic ros-humble-ros-gzharmonic"
        )
    return f"Install them with: sudo apt install ros-{distro}-ros-gz"


def gazebo(context: LaunchContext) -> list[Action]:
    """Gazebo itself. Everything else ends with it."""
    if not shutil.which("gz") or "ros_gz_bridge" not in get_packages_with_prefixes():
        raise MissingDependencyError(
            f"gazebo.launch.py needs the gz command and ros_gz_bridge. {how_to_install()}"
        )
    headless = IfCondition(LaunchConfiguration("headless")).evaluate(context)
    extra = shlex.split(LaunchConfiguration("gz_args").perform(context))
    # With no shell in between, which would keep a signal from reaching it.
    server = ["gz", "sim", "-s", "-r", *extra, LaunchConfiguration("world")]
    commands = [server] if headless else [server, ["sh", "-c", WINDOW, "window", *extra]]
    return [
        # The world includes model://pasf_ros/urdf/arm.urdf.
        AppendEnvironmentVariable("GZ_SIM_RESOURCE_PATH", str(SHARE.parent)),
        *(
            ExecuteProcess(cmd=cmd, name="gz", output="screen", on_exit=Shutdown())
            for cmd in commands
        ),
    ]


def required(package: str, executable: str, **details: Any) -> Node:
    """A node that everything ends with: Gazebo would hold a dead node's last force for ever."""
    return Node(
        package=package, executable=executable, output="screen", on_exit=Shutdown(), **details
    )


def nodes(context: LaunchContext) -> list[Action]:
    """The estimator, and the controller if it is wanted."""
    parameters = [str(SHARE / "config/gazebo.yaml"), ParamsFile()]
    if not IfCondition(LaunchConfiguration("controller")).evaluate(context):
        return [required("pasf_ros", "estimator", parameters=parameters)]
    # Gazebo reports every effort as 0. The controller's copy has its commands in their place.
    with_efforts = [("joint_states", "pasf_controller/joint_states")]
    return [
        required("pasf_ros", "estimator", parameters=parameters, remappings=with_efforts),
        required("pasf_ros", "controller", parameters=parameters),
    ]


def generate_launch_description() -> LaunchDescription:
    bridge = {"config_file": str(SHARE / "config/gazebo_bridge.yaml")}
    rviz = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(SHARE / "launch/rviz.launch.py")),
        launch_arguments={"use_sim_time": "true", "plot": "false"}.items(),
    )
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in ARGUMENTS
            ),
            OpaqueFunction(function=gazebo),
            required("ros_gz_bridge", "parameter_bridge", parameters=[bridge]),
            OpaqueFunction(function=nodes),
            *plot_actions("pasf_estimator", joint="waist"),
            GroupAction([rviz], condition=IfCondition(LaunchConfiguration("rviz"))),
        ]
    )
