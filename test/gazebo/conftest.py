"""Gazebo, and the files that describe the arm to it, parsed."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml


def pytest_collection_modifyitems(items):
    """The closed loop takes minutes, so it begins first, and the rest run beside it."""
    items.sort(key=lambda item: item.path != Path(__file__).with_name("test_closed_loop.py"))


@pytest.fixture(scope="session")
def gz():
    """Gazebo's command. A CI that has lost it must not pass."""
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    return shutil.which("gz") or missing("needs Gazebo's gz: scripts/get-gazebo installs it")


@pytest.fixture(scope="session")
def share():
    """The folder that is installed as share/pasf_ros."""
    return Path(__file__).parents[2]


@pytest.fixture(scope="session")
def world(share):
    return ElementTree.parse(share / "worlds/arm.sdf").find("world")


@pytest.fixture(scope="session")
def joints(share):
    """The URDF's moving joints, in order."""
    every = ElementTree.parse(share / "urdf/arm.urdf").findall("joint")
    return {joint.get("name"): joint for joint in every if joint.get("type") != "fixed"}


@pytest.fixture(scope="session")
def bridge(share):
    """The bridge's entries, by Gazebo topic."""
    entries = yaml.safe_load((share / "config/gazebo_bridge.yaml").read_text())
    return {entry["gz_topic_name"]: entry for entry in entries}


@pytest.fixture(scope="session")
def parameters(share):
    """What config/gazebo.yaml gives each node."""
    sections = yaml.safe_load((share / "config/gazebo.yaml").read_text())
    return {name.removeprefix("/**/"): each["ros__parameters"] for name, each in sections.items()}
