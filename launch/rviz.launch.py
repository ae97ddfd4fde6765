"""RViz with two robots: the real one, and beside it the cycle that the estimator has learnt."""

from __future__ import annotations

from pathlib import Path
from xml.etree import ElementTree

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pasf_ros.errors import SettingError
from pasf_ros.nodes.plot_launch import plot_actions

SHARE = Path(get_package_share_directory("pasf_ros"))

ARGUMENTS = (
    ("urdf", str(SHARE / "urdf/arm.urdf"), "The robot's URDF file."),
    ("topic", "joint_states", "The robot's joint states."),
    ("estimator", "/pasf_estimator", "Full name of the node whose learnt cycle is shown."),
    ("offset", "1.0", "Metres from the robot to its cycle, along y; 0 lays one over the other."),
    ("state_publisher", "true", "Publish the real robot's frames; false if it does so itself."),
    ("use_sim_time", "false", "Take the time from /clock."),
)


def read_urdf(path: str) -> tuple[str, str]:
    """The text of a URDF and the name of its root link."""
    try:
        text = Path(path).expanduser().read_text(encoding="utf-8")
        robot = ElementTree.fromstring(text)
    except (OSError, ValueError, ElementTree.ParseError) as error:
        raise SettingError(f"urdf: cannot read {path}: {error}") from None
    children = {child.get("link") for child in robot.findall("joint/child")}
    roots = {link.get("name", "") for link in robot.findall("link")} - children
    if len(roots) != 1:
        raise SettingError(
            f"urdf: {path} has {len(roots)} root links, not one. Expand a xacro file first."
        )
    return text, roots.pop()


def nodes(context: LaunchContext) -> list[Action]:
    """A state publisher for each robot, the transform between them, and RViz."""
    value = {name: LaunchConfiguration(name).perform(context) for name, _, _ in ARGUMENTS}
    urdf, root = read_urdf(value["urdf"])
    clock = {"use_sim_time": IfCondition(value["use_sim_time"]).evaluate(context)}
    shared = {
        **clock,
        "robot_description": ParameterValue(urdf, value_type=str),
        "publish_frequency": 50.0,
    }
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[shared],
            remappings=[("joint_states", value["topic"])],
            condition=IfCondition(value["state_publisher"]),
        ),
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            namespace="periodic",
            parameters=[{**shared, "frame_prefix": "periodic/"}],
            remappings=[("joint_states", f"/{value['estimator'].strip('/')}/periodic")],
        ),
        Node(
            package="tf2_ros",
            executable="static_transform_publisher",
            arguments=[
                *("--y", value["offset"]),
                *("--frame-id", root),
                *("--child-frame-id", f"periodic/{root}"),
            ],
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(SHARE / "config/periodic.rviz"), "-f", root],
            parameters=[clock],
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, default, description in ARGUMENTS
            ),
            OpaqueFunction(function=nodes),
            *plot_actions(LaunchConfiguration("estimator")),
        ]
    )
