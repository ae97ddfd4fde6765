"""The files that describe the arm to Gazebo, parsed."""

from xml.etree import ElementTree

import pytest
import yaml


@pytest.fixture(scope="session")
def world(share):
    return ElementTree.parse(share / "worlds/arm.sdf").find("world")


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
