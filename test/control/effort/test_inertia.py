import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle

SLIDES = """
<robot name="slides">
  <link name="base"/>
  <link name="x"><inertial><mass value="0.02"/>
    <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="y"><inertial><mass value="0.02"/>
    <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="a" type="prismatic"><parent link="base"/><child link="x"/><axis xyz="1 0 0"/>
    <limit lower="-2" upper="2" effort="50" velocity="5"/></joint>
  <joint name="b" type="prismatic"><parent link="x"/><child link="y"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="20" velocity="5"/></joint>
</robot>
"""


@pytest.fixture
def start(make_loop):
    pytest.importorskip("pinocchio")

    def started(mass, **changes):
        loop = make_loop(mass=mass, robot_description=SLIDES, **changes)
        loop.controller.set_cycle(Cycle("ab", 1.0, [0, 0.5], [[0.3, -0.2], [0.6, 0.2]]))
        return loop

    return started


def test_the_drives_inertia_is_measured_and_told(start):
    loop = start(mass=(0.84, 0.42))
    errors, _ = loop.run(24, force=lambda time: -0.1 * np.sign(loop.velocity))
    assert np.abs(errors[-200:]).max() < 0.002
    told = next(notice.text for notice in loop.notices if notice.cause == "measured_inertia")
    measured = np.array(told.partition("[")[2].rstrip("]").split(","), dtype=float)
    assert_allclose(measured, [0.8, 0.4], rtol=0.1)


def test_a_light_link_that_friction_holds_is_pushed_harder_until_it_can_be_measured(start):
    loop = start(mass=(0.84, 0.6), tracking_error_limit=0.2)
    errors, _ = loop.run(12, force=lambda time: -0.7 * np.tanh(loop.velocity / 0.01))
    assert not loop.controller.fault and np.abs(errors[-200:]).max() < 0.02


def test_links_that_are_a_little_heavy_are_left_to_the_learning(start):
    loop = start(mass=(0.05, 0.025))
    loop.run(6)
    assert [notice.cause for notice in loop.notices] == ["enabled"]


def test_a_joint_that_cannot_be_measured_stops_early_and_names_the_setting(start):
    loop = start(mass=(0.84, 1e9))
    errors, _ = loop.run(12)
    fault = loop.controller.fault
    assert (
        fault.cause == "missing_inertia" and "'b'" in fault.text and "rotor_inertia" in fault.text
    )
    assert np.nanmax(np.abs(errors)) < 0.3
