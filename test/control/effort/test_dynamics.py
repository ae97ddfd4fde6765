import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control.effort.dynamics import UrdfDynamics, load_dynamics
from pasf_ros.errors import SettingError


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_double_pendulum_matches_its_closed_form(pendulum, order):
    (a, b), (da, db) = position, velocity = np.array([[0.4, 4.0], [1.5, -2.0]])
    coupling = 0.25 * np.cos(b)
    inertia = np.array([[1.5625 + 2 * coupling, 0.0625 + coupling], [0.0625 + coupling, 0.0625]])
    gravity = 9.81 * (np.array([2 * np.cos(a), 0]) + 0.25 * np.cos(a + b))
    coriolis = 0.25 * np.sin(b) * np.array([-2 * da * db - db**2, da**2])

    model = UrdfDynamics(pendulum, ["ab"[i] for i in order], rotor_inertia=(0.1, 0.2))
    matrix, bias = model.terms(position[order], velocity[order])
    assert_allclose(matrix, inertia[np.ix_(order, order)] + np.diag([0.1, 0.2]))
    assert_allclose(bias, (gravity + coriolis)[order])
    assert_allclose(model.gravity(position[order]), gravity[order])
    assert_allclose(model.upper, np.array([2, np.inf])[order])


def test_other_joints_are_locked_and_still_weigh(pendulum):
    assert_allclose(UrdfDynamics(pendulum, ["a"]).gravity(np.zeros(1)), [9.81 * 2.25])


def test_urdf_from_a_file(settings, pendulum, tmp_path):
    (tmp_path / "arm.urdf").write_text(pendulum)
    assert load_dynamics(settings(urdf=str(tmp_path / "arm.urdf"))).lower[0] == -2


def test_bad_urdfs_are_refused_by_cause(settings, pendulum, tmp_path):
    for changes, message in [
        ({"urdf": str(tmp_path / "none.urdf")}, "none.urdf' cannot be read"),
        ({"robot_description": "<robot"}, "URDF cannot be read"),
        ({"robot_description": pendulum, "joints": ["a", "c"]}, "'c'.*movable joints are a, b"),
        ({"robot_description": pendulum.replace('value="1"', 'value="0"')}, "'b' moves no mass"),
        ({"robot_description": pendulum.replace("continuous", "floating")}, "'b' must be revolute"),
    ]:
        with pytest.raises(SettingError, match=message):
            load_dynamics(settings(**changes))


@pytest.mark.parametrize(("changes", "expected"), [({}, [0.5, 0.2]), ({"inertia": [2, 3]}, [2, 3])])
def test_constant_inertia_is_given_or_guessed(settings, changes, expected):
    matrix, bias = load_dynamics(settings(**changes)).terms(np.ones(2), np.ones(2))
    assert_allclose(matrix, np.diag(expected))
    assert not bias.any()


def test_gravity_can_be_left_to_the_drives(settings, pendulum):
    own = settings(robot_description=pendulum)
    full, bare = load_dynamics(own), load_dynamics(own.updated({"gravity_compensation": False}))
    state = np.array([[0.4, 1.0], [1.5, -2.0]])
    assert not bare.gravity(state[0]).any()
    assert_allclose(bare.terms(*state)[1], full.terms(*state)[1] - full.gravity(state[0]))


@pytest.mark.parametrize("joints", [["a"], ["b"], ["a", "b"]])
def test_a_link_may_share_its_name_with_a_joint(pendulum, joints):
    alike = pendulum.replace('"upper"', '"a"').replace('"lower"', '"b"')
    pose = np.full(len(joints), 0.4)
    assert_allclose(*(UrdfDynamics(text, joints).gravity(pose) for text in (alike, pendulum)))
