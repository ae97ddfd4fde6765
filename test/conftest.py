"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest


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
