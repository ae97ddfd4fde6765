"""Installed nodes as processes, in a ROS domain of their own: for the demo, tests, benchmarks."""

from pasf_ros.nodes.rig.player import Player, joint_state
from pasf_ros.nodes.rig.process import Process
from pasf_ros.nodes.rig.rig import Rig

__all__ = ["Player", "Process", "Rig", "joint_state"]
