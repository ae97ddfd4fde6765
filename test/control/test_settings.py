import pytest

from pasf_ros.control import ControllerSettings
from pasf_ros.errors import SettingError


def test_missing_settings_are_named():
    with pytest.raises(SettingError, match="set effort_limit, period"):
        ControllerSettings(joints=("a",), cycle_file="cycle.yaml")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effort_limit": [1]}, "effort_limit needs one value per joint; got 1 for 2"),
        ({"inertia": [1, 2, 3]}, "inertia needs one value per joint; got 3 for 2"),
        ({"effort_limit": [1, float("inf")]}, "effort_limit must be"),
        ({"joints": ["a", "a"]}, "'a' twice"),
        ({"overrides.c.periodic_damping": 1}, "'c', which is not in joints"),
        ({"urdf": "arm.urdf", "inertia": [1, 1]}, "urdf and inertia each give the dynamics"),
        ({"rotor_inertia": [1, 1]}, "rotor_inertia adds to a URDF"),
        ({"periodic_stifness": 1}, "did you mean 'periodic_stiffness'"),
    ],
)
def test_refusals(settings, changes, message):
    with pytest.raises(SettingError, match=message):
        settings(**changes)


def test_overrides_reach_the_gains_and_the_estimator(settings):
    own = settings(**{"overrides.b.aperiodic_stiffness": 25, "overrides.b.position_noise": "1e-3"})
    assert own.array("aperiodic_stiffness").tolist() == [100, 25]
    assert own.for_estimator().for_joints("position_noise", own.joints) == [1e-4, 1e-3]
