"""The estimator, on any robot's joint states."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.nodes.params_launch import ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions


def estimator(context: LaunchContext) -> list[Node]:
    """The node. An argument left empty leaves the parameter file's value in force."""
    given = context.launch_configurations
    values: dict[str, object] = {}
    if given["period"]:
        values["period"] = EstimatorSettings.declaration("period").parse(given["period"])
    if given["use_sim_time"]:
        values["use_sim_time"] = given["use_sim_time"].lower() == "true"
    return [
        Node(
            package="pasf_ros",
            executable="estimator",
            name="pasf_estimator",
            namespace=given["namespace"],
            parameters=[ParamsFile(), *([values] if values else [])],
            remappings=[("joint_states", given["topic"])],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    config = Path(get_package_share_directory("pasf_ros"), "config", "estimator.yaml")
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "namespace", default_value="", description="The robot's namespace."
            ),
            DeclareLaunchArgument(
                "topic",
                default_value="joint_states",
                description="The JointState topic; relative to the namespace unless it starts "
                "with /.",
            ),
            DeclareLaunchArgument(
                "params_file", default_value=str(config), description="The estimator's parameters."
            ),
            DeclareLaunchArgument(
                "period",
                default_value="",
                description="The cycle's duration in s; 0 finds it. Empty: as in params_file.",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                choices=["", "true", "false", "True", "False"],
                description="Follow /clock. Empty: as in params_file, or false.",
            ),
            OpaqueFunction(function=estimator),
            *plot_actions("pasf_estimator", namespace=LaunchConfiguration("namespace")),
        ]
    )
