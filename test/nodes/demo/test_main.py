"""scripts/demo, as a user runs it."""

import math
import re
import subprocess
from pathlib import Path

import pytest

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")

DEMO = Path(__file__).parents[3] / "scripts" / "demo"


def demo(folder, *arguments):
    return subprocess.run(
        [DEMO, *arguments], cwd=folder, capture_output=True, text=True, timeout=600
    )


def write_csv(path, position):
    rows = (f"{index / 50},{position(index / 50)}\n" for index in range(600))
    path.write_text("time,knee/position\n" + "".join(rows))


def test_pushes_are_reported_on_an_arm_that_waits_and_branches(tmp_path):
    # With this seed the first reject, which would be an event, comes while the estimator learns.
    result = demo(tmp_path, "--seed", "11")
    assert result.returncode == 0, result.stderr
    for doing in "moves", "waits":
        assert re.search(rf"Push on .* while it {doing} .*: reported after", result.stdout)
    assert "not reported" not in result.stdout
    assert "\nEvent on" not in result.stdout
    assert (tmp_path / "pasf_demo.png").read_bytes().startswith(b"\x89PNG")


def test_every_push_is_reported_and_a_plot_is_left(tmp_path):
    result = demo(tmp_path, "--clockwork")
    assert result.returncode == 0, result.stderr
    assert float(re.search(r"Period (\S+) s", result.stdout)[1]) == pytest.approx(2, abs=1e-3)
    assert result.stdout.count("reported after") == result.stdout.count("Push on") >= 3
    assert (tmp_path / "pasf_demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("interface", [[], ["position"]], ids=["effort", "position"])
def test_the_controller_learns_the_cycle_and_gives_way(tmp_path, interface):
    result = demo(tmp_path, "--control", *interface, "-o", "control.svg")
    assert result.returncode == 0, result.stderr
    first, last = map(float, re.search(r"(\S+) mrad RMS in .*, (\S+) in", result.stdout).groups())
    assert last < first / 20
    assert float(re.search(r"gave way by (\S+) mrad", result.stdout)[1]) > 20 * last
    assert "<svg" in (tmp_path / "control.svg").read_text()


def test_the_controller_learns_each_goal(tmp_path):
    result = demo(tmp_path, "--control", "goals")
    assert result.returncode == 0, result.stderr
    moves = re.findall(r"(\S+) mrad RMS in the first pass, (\S+) in", result.stdout)
    assert len(moves) == 4 and all(float(last) < float(first) / 5 for first, last in moves)
    assert "Refused" not in result.stdout and "gave way" in result.stdout


def test_a_recording_that_starts_at_time_zero_is_played(tmp_path):
    write_csv(tmp_path / "cycle.csv", lambda time: math.sin(math.tau * time / 1.5))
    result = demo(tmp_path, "--recording", "cycle.csv")
    assert result.returncode == 0, result.stderr
    assert "Answered 600 of 600" in result.stdout
    assert float(re.search(r"Period (\S+) s", result.stdout)[1]) == pytest.approx(1.5, abs=1e-3)
    assert "WARN" not in result.stdout


def test_a_recording_with_no_cycle_exits_2(tmp_path):
    write_csv(tmp_path / "still.csv", lambda time: 1.0)
    result = demo(tmp_path, "--recording", "still.csv")
    assert result.returncode == 2
    assert "No cycle found" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--recording", "absent.bag"], "absent.bag"),
        (["--period", "-1"], "--period must be"),
        (["--control", "--period", "3"], "does not go with --control"),
        (["--seed", "-1"], "--seed must be"),
        (["--recording", "run.bag", "--seed", "1"], "only with the simulated arm"),
        (["--joint", "knee"], "no joint 'knee'"),
        (["-o", "no/such/plot.png"], "cannot write the plot"),
        (["-o", "run.bag"], "must end in .png"),
    ],
)
def test_a_mistake_exits_2_and_names_the_cause(tmp_path, arguments, cause):
    result = demo(tmp_path, *arguments)
    assert result.returncode == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())
