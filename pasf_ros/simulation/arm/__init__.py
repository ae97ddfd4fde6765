"""A 6-joint arm in MuJoCo: seeded, repeatable, and free of ROS."""

from pasf_ros.simulation.arm.arm import Arm
from pasf_ros.simulation.arm.description import (
    CYCLE_FILE,
    JOINTS,
    PERIOD,
    URDF,
    effort_limits,
    work_cycle,
)
from pasf_ros.simulation.arm.pushes import Push, Wall
from pasf_ros.simulation.arm.sensors import Reading
from pasf_ros.simulation.arm.servo import ServoArm
from pasf_ros.simulation.arm.settings import ArmSettings

__all__ = [
    "CYCLE_FILE",
    "JOINTS",
    "PERIOD",
    "URDF",
    "Arm",
    "ArmSettings",
    "Push",
    "Reading",
    "ServoArm",
    "Wall",
    "effort_limits",
    "work_cycle",
]
