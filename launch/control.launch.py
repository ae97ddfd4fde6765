"""The controller in closed loop with the simulated arm."""

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from pasf_ros.nodes.params_launch import ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions


def generate_launch_description() -> LaunchDescription:
    defaults = str(get_package_share_path("pasf_ros") / "config" / "control.yaml")
    namespace = LaunchConfiguration("namespace")
    nodes = [
        Node(
            package="pasf_ros",
            executable=executable,
            namespace=namespace,
            parameters=[defaults, ParamsFile()],
            output="screen",
            on_exit=Shutdown(),
        )
        for executable in ("simulator", "controller")
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="Of both nodes."),
            DeclareLaunchArgument(
                "params_file",
                default_value=defaults,
                description="Parameters of either node that replace those of config/control.yaml.",
            ),
            *nodes,
            *plot_actions("pasf_controller", namespace=namespace, joint="elbow"),
        ]
    )
