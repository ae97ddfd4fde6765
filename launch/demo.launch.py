"""The simulated arm, pushed now and then, and the estimator that finds the pushes."""

from __future__ import annotations

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from pasf_ros.nodes.plot_launch import plot_actions


def generate_launch_description() -> LaunchDescription:
    config = Path(get_package_share_directory("pasf_ros"), "config")
    nodes = [
        Node(
            package="pasf_ros",
            executable=executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[str(config / f"{executable}.yaml")],
            # A real robot in the same ROS domain keeps /joint_states to itself.
            remappings=[("joint_states", "pasf_simulator/joint_states")],
            output="screen",
            on_exit=Shutdown(),
        )
        for executable in ("simulator", "estimator")
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "namespace", default_value="", description="Namespace of every node."
            ),
            *nodes,
            *plot_actions(
                "pasf_estimator", LaunchConfiguration("namespace"), joint="elbow", signal="effort"
            ),
        ]
    )
