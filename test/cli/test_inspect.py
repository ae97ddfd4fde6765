import json
import shlex

import numpy as np
import pytest

from pasf_ros.cli.main import main

T = np.arange(500) / 50
Q = np.sin(np.pi * T[:, None] + [0, 1])


@pytest.fixture
def inspect(tmp_path, capsys):
    def inspect(arrays, *flags):
        np.savez(tmp_path / "log.npz", **arrays)
        assert main(["inspect", str(tmp_path / "log.npz"), *flags]) == 0
        text = capsys.readouterr().out
        return json.loads(text) if "--json" in flags else text

    return inspect


def test_says_what_is_read_as_what_and_why_the_rest_is_not(inspect):
    arrays = {"t": T, "q_des": 2 * Q, "q": Q, "tau": 5 * Q, "image": np.zeros((500, 4, 4))}
    found = inspect(arrays, "--json")
    assert (found["rows"], found["rate"], found["problem"]) == (500, pytest.approx(50), None)
    assert found["joints"]["joint_1"] == {"position": "q[1]", "effort": "tau[1]"}
    fates = {item["name"]: (item["read_as"], item["why"]) for item in found["channels"]}
    assert fates["q_des[0]"] == (None, "a command, and not a measured value")
    assert fates["image"] == (None, "it has 3 axes")
    assert fates["tau[0]"][0] == "effort of joint_0"
    assert inspect(arrays, "--json", *shlex.split(found["flags"]))["joints"] == found["joints"]
    lines = [" ".join(line.split()) for line in inspect(arrays).splitlines()]
    assert "2-3 q_des - a command, and not a measured value" in lines
    assert "Rows 500, in 10.0 s, at 50 Hz" in lines


def test_lists_a_file_that_separate_refuses(inspect, tmp_path, capsys):
    arrays = {"t": T, "angle": Q, "position": 2 * Q}
    found = inspect(arrays, "--json")
    assert "both hold one joint's position" in found["problem"] and not found["joints"]
    assert [item["read_as"] for item in found["channels"]] == [None] * 5
    assert main(["separate", str(tmp_path / "log.npz")]) == 2
    refusal = capsys.readouterr().err
    assert "'angle' (2 columns), 'position' (2 columns)" in refusal and "-columns" in refusal


def test_control_characters_in_names_do_not_reach_the_terminal(inspect):
    assert "\x1b" not in inspect({"t": T, "q": Q, "\x1b[2Jnote": T})


def test_a_file_that_cannot_be_listed_is_an_error(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "absent")]) == 2
    assert "does not exist" in capsys.readouterr().err
