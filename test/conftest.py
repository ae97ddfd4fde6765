"""Fixtures for the whole suite."""

import os
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest


def pytest_collection_modifyitems(items):
    """Gazebo's closed loop takes minutes, so it begins first, and the rest run beside it."""
    items.sort(key=lambda item: item.path != Path(__file__).parent / "nodes/gazebo/test_world.py")


@pytest.fixture(scope="session")
def gz():
    """Gazebo's command. A CI that has lost it must not pass."""
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    return shutil.which("gz") or missing("needs Gazebo's gz: scripts/get-gazebo installs it")


@pytest.fixture(scope="session")
def share():
    """The folder that is installed as share/pasf_ros."""
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def joints(share):
    """The URDF's moving joints, in order."""
    every = ElementTree.parse(share / "urdf/arm.urdf").findall("joint")
    return {joint.get("name"): joint for joint in every if joint.get("type") != "fixed"}


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings that PASF_RECORDINGS names."""
    folder = os.environ.get("PASF_RECORDINGS")
    if not folder:
        pytest.skip("PASF_RECORDINGS does not name a folder of real recordings")
    return Path(folder)


@pytest.fixture
def rig():
    """A private ROS domain in which to start installed nodes; they are stopped afterwards."""
    pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
    from pasf_ros.nodes.rig import Rig

    with Rig() as rig:
        yield rig
