"""The controller for a ros2_control robot that is already running. It is silent until enabled."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from pasf_ros.nodes.params_launch import ForwardTopic, ParamsFile
from pasf_ros.nodes.plot_launch import plot_actions


def generate_launch_description() -> LaunchDescription:
    namespace = LaunchConfiguration("namespace")
    return LaunchDescription(
        [
            # No default: another arm's joints and limits must never drive this one.
            DeclareLaunchArgument(
                "params_file",
                description="Your copy of config/ros2_control.yaml or ros2_control_position.yaml.",
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The robot's."),
            DeclareLaunchArgument(
                "topic", default_value="joint_states", description="The robot's joint states."
            ),
            DeclareLaunchArgument(
                "commands",
                default_value=ForwardTopic(),
                description="By default forward_<command_interface>_controller/commands.",
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="Follow /clock, in simulation."
            ),
            Node(
                package="pasf_ros",
                executable="controller",
                namespace=namespace,
                parameters=[ParamsFile(), {"use_sim_time": LaunchConfiguration("use_sim_time")}],
                remappings=[
                    ("joint_states", LaunchConfiguration("topic")),
                    ("~/commands", LaunchConfiguration("commands")),
                ],
                output="screen",
                on_exit=Shutdown(),
            ),
            *plot_actions("pasf_controller", namespace=namespace),
        ]
    )
