import pytest

from pasf_ros.errors import SettingError
from pasf_ros.estimation import EstimatorSettings


def test_numbers_are_taken_as_yaml_and_command_lines_give_them():
    given = {"period": 8, "position_noise": "5e-06", "order": 2.0, "complementary": "False"}
    settings = EstimatorSettings().updated({**given, "joints": "[a, b]"})
    assert (settings.period, settings.position_noise, settings.order) == (8.0, 5e-6, 2)
    assert isinstance(settings.period, float) and isinstance(settings.order, int)
    assert settings.complementary is False and settings.joints == ("a", "b")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"period": -1}, "period must be a finite number from 0.01 to 3600 s, or 0"),
        ({"period": float("nan")}, "got nan"),
        ({"period": True}, "got True"),
        ({"order": 1.5}, "order must be a whole number"),
        ({"realization": "comb"}, "one of iir, fir"),
        ({"seperation_frequency": 1}, "did you mean 'separation_frequency'"),
        ({"overrides.a.period": 1}, "'overrides.a.period' is not a setting"),
        ({"overrides.a.sensitivity": 0}, "overrides.a.sensitivity must be"),
        ({"joints": ["a", "a"]}, "'a' twice"),
        ({"follow_phase": False}, "needs period"),
        ({"fast_start": False}, "needs follow_phase false"),
        ({"realization": "fir", "period": 2, "separation_frequency": 2}, "below pi / period"),
    ],
)
def test_a_bad_value_is_refused_with_its_name_and_what_would_work(changes, message):
    with pytest.raises(SettingError, match=message):
        EstimatorSettings().updated(changes)


def test_overrides_apply_to_one_joint_and_survive_flattening():
    settings = EstimatorSettings().updated({"overrides.arm.elbow.sensitivity": 2})
    assert settings.for_joints("sensitivity", ["wrist", "arm.elbow"]) == [1.0, 2.0]
    assert EstimatorSettings().updated(settings.flattened()) == settings
