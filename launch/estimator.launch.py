"""The estimator, on any robot's joint states."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.nodes.params_launch import ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions

BOOLEANS = ["", "true", "false", "True", "False"]


def estimator(context: LaunchContext) -> list[Node]:
    """The node. An argument left empty leaves the parameter file's value in force."""
    given = context.launch_configurations
    values: dict[str, object] = {}
    if given["period"]:
        values["period"] = EstimatorSettings.declaration("period").parse(given["period"])
    for name in "use_sim_time", "frozen":
        if given[name]:
            values[name] = given[name].lower() == "true"
    for name in "pattern_file", "stop_service":
        if given[name]:
            values[name] = ParameterValue(given[name], value_type=str)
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
                choices=BOOLEANS,
                description="Follow /clock. Empty: as in params_file, or false.",
            ),
            DeclareLaunchArgument(
                "pattern_file",
                default_value="",
                description="A learnt pattern to start from. Empty: as in params_file.",
            ),
            DeclareLaunchArgument(
                "frozen",
                default_value="",
                choices=BOOLEANS,
                description="Learn nothing more. Empty: as in params_file, or false.",
            ),
            DeclareLaunchArgument(
                "stop_service",
                default_value="",
                description="A Trigger service to call as the alarm rises; no safety function. "
                "Empty: as in params_file.",
            ),
            OpaqueFunction(function=estimator),
            *plot_actions("pasf_estimator", namespace=LaunchConfiguration("namespace")),
        ]
    )
