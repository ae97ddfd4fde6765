"""Parameters and signals, as every node handles them; shown on the estimator."""

import signal
import time
from pathlib import Path

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

from rcl_interfaces.srv import DescribeParameters

NODE = "/pasf_estimator"
CONFIG = Path(__file__).parents[3] / "config" / "estimator.yaml"


def test_numbers_are_taken_however_they_are_written(rig):
    rig.start(
        "estimator",
        {"period": 8, "position_noise": "5e-06", "order": 2.0, "joints": []},
        ["-p", "overrides.elbow.sensitivity:=2"],
    )
    names = ["period", "position_noise", "order", "joints", "overrides.elbow.sensitivity"]
    assert [repr(rig.get_parameter(NODE, name)) for name in names] == [
        "8.0", "5e-06", "2", "[]", "2.0",
    ]  # fmt: skip
    assert rig.set_parameter(NODE, "sensitivity", "3").successful
    assert repr(rig.get_parameter(NODE, "sensitivity")) == "3.0"


def test_a_misspelt_parameter_is_named(rig):
    node = rig.start("estimator", {"perod": 8.0, "use_sim_time": False})
    result = rig.set_parameter(NODE, "sensitivty", 2.0)
    assert not result.successful
    assert "did you mean 'sensitivity'" in result.reason
    assert "'perod' is not a setting; did you mean 'period'?" in node.log
    assert "use_sim_time" not in node.log


def test_a_bad_change_is_refused_and_the_old_value_stays(rig):
    rig.start("estimator", {"period": 2.0, "separation_frequency": 0.05})
    for name, value, reason in [
        ("separation_frequency", -1.0, "from 1e-09 to 10000 rad/s"),
        ("separation_frequency", float("nan"), "a finite number"),
        ("separation_frequency", "fast", "a finite number"),
        ("separation_frequency", None, "a finite number"),
        ("period", 3.0, "cannot change while running"),
    ]:
        result = rig.set_parameter(NODE, name, value)
        assert not result.successful
        assert reason in result.reason
    assert rig.get_parameter(NODE, "separation_frequency") == 0.05
    assert rig.get_parameter(NODE, "period") == 2.0

    response = rig.call(DescribeParameters, f"{NODE}/describe_parameters", names=["period"])
    assert "from 0.01 to 3600 s" in response.descriptors[0].additional_constraints


def test_a_bad_start_up_value_exits_2_with_its_range(rig):
    node = rig.start("estimator", {"period": -1.0})
    assert node.wait(60) == 2
    assert "period must be a finite number from 0.01 to 3600 s" in node.log
    assert "Traceback" not in node.log


@pytest.mark.parametrize(
    "ros_args", [["--params-file", "/no/such.yaml"], ["-r", "__ns:=/not a name"], ["-p", "period"]]
)
def test_bad_ros_arguments_exit_2_without_a_traceback(rig, ros_args):
    node = rig.start("estimator", ros_args=ros_args)
    assert node.wait(60) == 2
    assert ros_args[1] in node.log
    assert "Traceback" not in node.log


def test_the_shipped_file_is_accepted_with_every_example_switched_on(rig, tmp_path):
    lines = CONFIG.read_text().splitlines()
    examples = ("joints:", "position_noise:", "overrides:", "elbow:", "sensitivity:")
    path = tmp_path / "all.yaml"
    path.write_text(
        "\n".join(
            line.replace("# ", "", 1) if line.lstrip("# ").startswith(examples) else line
            for line in lines
        )
    )
    node = rig.start("estimator", ros_args=["--params-file", str(path)])
    assert rig.get_parameter(NODE, "overrides.elbow.sensitivity") == 2.0
    assert "Ignoring" not in node.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_any_number_of_signals_gives_a_clean_exit(rig, number):
    node = rig.start("estimator")
    rig.connect(NODE)
    deadline = time.monotonic() + 60
    while node.poll() is None and time.monotonic() < deadline:
        node.send_signal(number)
        time.sleep(0.002)
    assert node.returncode == 0
    assert "Traceback" not in node.log
