"""The arm's joints, limits and work cycle, as the files under urdf/ give them."""

from __future__ import annotations

from xml.etree import ElementTree

import numpy as np

from pasf_ros.control.reference.cycle import Cycle, load_cycle
from pasf_ros.estimation.results import Array
from pasf_ros.resources import resource

URDF = resource("urdf/arm.urdf")
CYCLE_FILE = resource("urdf/arm_cycle.yaml")

PERIOD = 2.0
"""Duration of the work cycle, in s."""

_MOVABLE = ElementTree.parse(URDF).findall("joint[@type='revolute']")

JOINTS = tuple(joint.attrib["name"] for joint in _MOVABLE)
"""From the base to the tool: the order of every array."""


def effort_limits() -> Array:
    """The largest torque of each joint's drive, in N·m."""
    return np.array([float(joint.findall("limit")[0].attrib["effort"]) for joint in _MOVABLE])


def work_cycle() -> Cycle:
    """A pick-and-place motion of every joint that takes `PERIOD`."""
    return load_cycle(str(CYCLE_FILE), JOINTS, PERIOD)
