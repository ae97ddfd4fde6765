import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def first_run(tmp_path):
    """Runs with-ros in a new checkout, with no ROS, and returns its complaint."""
    for folder in ("scripts", "requirements"):
        shutil.copytree(ROOT / folder, tmp_path / folder)

    def run(**variables):
        environment = {**os.environ, "AMENT_PREFIX_PATH": "", "ROS_DISTRO": "", **variables}
        command = [tmp_path / "scripts" / "with-ros", "true"]
        result = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert result.returncode == 2
        return result.stderr

    return run


def test_an_unknown_release_gets_the_choices(first_run):
    assert "set ROS_DISTRO to kilted or jazzy" in first_run(ROS_DISTRO="humble")


def test_an_unusable_python_gets_the_supported_versions(first_run):
    assert "needs Python 3.10 to 3.14" in first_run(PYTHON="/no/such/python")


def test_a_missing_compiler_gets_the_install_command(first_run):
    assert "apt install build-essential" in first_run(PYTHON=sys.executable, CXX="/no/such/c++")


@pytest.mark.parametrize("in_checkout", [False, True])
def test_execs_in_the_callers_folder_with_the_messages_importable(tmp_path, in_checkout):
    pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")
    folder = (ROOT if in_checkout else tmp_path).resolve()
    code = "import os, pasf_ros.msg, pasf_ros.filters; print(os.getpid(), os.getcwd()); exit(7)"
    command = [ROOT / "scripts" / "with-ros", "python3", "-c", code]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.read() == f"{process.pid} {folder}\n"
    assert process.returncode == 7
