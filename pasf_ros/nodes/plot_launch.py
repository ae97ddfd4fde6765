"""The ``plot:=true`` argument that every launch file has."""

from __future__ import annotations

from launch import LaunchDescriptionEntity, SomeSubstitutionsType
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from pasf_ros.estimation.results import SIGNALS


def plot_actions(
    source: SomeSubstitutionsType,
    namespace: SomeSubstitutionsType | None = None,
    joint: str = "",
    signal: str = "position",
) -> list[LaunchDescriptionEntity]:
    """The arguments ``plot``, ``plot_joint`` and ``plot_signal``, and the node that they start.

    Args:
        source: Name of the node whose estimate is drawn, such as ``"pasf_estimator"``.
        namespace: That node's namespace.
        joint: The default of ``plot_joint``.
        signal: The default of ``plot_signal``.
    """
    values = {
        "source": source,
        "joint": LaunchConfiguration("plot_joint"),
        "signal": LaunchConfiguration("plot_signal"),
    }
    return [
        DeclareLaunchArgument(
            "plot", default_value="false", description="Open rqt_plot on one joint's two parts."
        ),
        DeclareLaunchArgument(
            "plot_joint", default_value=joint, description="Joint to plot; empty for the first."
        ),
        DeclareLaunchArgument(
            "plot_signal", default_value=signal, choices=list(SIGNALS), description="What to plot."
        ),
        Node(
            package="pasf_ros",
            executable="plot",
            namespace=namespace,
            # Without a type, launch would read a joint called "1" as a number.
            parameters=[{name: ParameterValue(values[name], value_type=str) for name in values}],
            condition=IfCondition(LaunchConfiguration("plot")),
            output="screen",
        ),
    ]
