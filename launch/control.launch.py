"""The controller in closed loop with the simulated arm."""

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution, PythonExpression
from launch_ros.actions import Node

from pasf_ros.nodes.params_launch import ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions


def generate_launch_description() -> LaunchDescription:
    files = {"effort": "control.yaml", "position": "control_position.yaml"}
    chosen = PythonExpression([f"{files}['", LaunchConfiguration("command_interface"), "']"])
    defaults = PathJoinSubstitution([str(get_package_share_path("pasf_ros")), "config", chosen])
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
                "command_interface",
                default_value="effort",
                choices=list(files),
                description="What the arm's drives take.",
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value=defaults,
                description="Parameters of either node that replace the shipped ones.",
            ),
            *nodes,
            *plot_actions("pasf_controller", namespace=namespace, joint="elbow"),
        ]
    )
