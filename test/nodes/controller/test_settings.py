from pathlib import Path

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from pasf_ros.errors import SettingError
from pasf_ros.nodes.controller.settings import ControllerNodeSettings
from pasf_ros.simulation.arm import URDF


def make(**more):
    return ControllerNodeSettings(joints=("a", "b"), period=1, effort_limit=(1, 1), **more)


def test_a_package_path_leads_to_the_installed_file():
    path = make(urdf="package://pasf_ros/urdf/arm.urdf").resolved().urdf
    assert Path(path).read_bytes() == URDF.read_bytes()


def test_rotor_inertia_adds_to_a_urdf_from_a_topic():
    settings = make(description_topic="robot_description", rotor_inertia=(1, 2))
    assert settings.resolved("<robot/>").robot_description == "<robot/>"


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"command_topics": ("a",)}, "one topic per joint; got 1 for 2 joints"),
        ({"description_topic": "a", "inertia": (1, 1)}, "description_topic gives the dynamics"),
        ({"cycle_file": "package://absent/a.yaml"}, "cycle_file is in the package 'absent'"),
    ],
)
def test_mistakes_are_named(values, message):
    with pytest.raises(SettingError, match=message):
        make(**values).resolved()
