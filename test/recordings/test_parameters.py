import pytest
import yaml

from pasf_ros.estimation import EstimatorSettings
from pasf_ros.recordings.parameters import write_parameters


@pytest.mark.parametrize("joints", [(), ("1e3", "true", "a: b")])
def test_the_file_gives_the_settings_back(tmp_path, joints):
    settings = EstimatorSettings(joints, 8, 1e-6, overrides={"left.elbow": {"sensitivity": 2}})
    write_parameters(tmp_path / "p.yaml", settings)
    values = yaml.safe_load((tmp_path / "p.yaml").read_text())["/**/pasf_estimator"]
    assert EstimatorSettings().updated(values["ros__parameters"]) == settings
    assert [] not in values["ros__parameters"].values()
