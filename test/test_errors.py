import sys
import sysconfig

import numpy as np
import pytest

from pasf_ros.errors import MissingDependencyError, require

KEEP_NUMPY = f"numpy=={np.__version__}"


@pytest.fixture
def hint(monkeypatch, tmp_path):
    """The install command for a package, on a Python that is set up as the arguments say."""

    def ask(package, distro="", numpy_in="/home/me/venv", managed=False):
        monkeypatch.setenv("ROS_DISTRO", distro)
        monkeypatch.setattr(np, "__file__", f"{numpy_in}/numpy/__init__.py")
        monkeypatch.setattr(sys, "prefix", sys.base_prefix)
        monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
        if managed:
            (tmp_path / "EXTERNALLY-MANAGED").touch()
        with pytest.raises(MissingDependencyError, match=f"Flying needs {package}") as caught:
            require("no_such_module.part", "Flying", package)
        return str(caught.value).partition("Install it with: ")[2]

    return ask


@pytest.mark.parametrize("distro", ["", "jazzy"])
def test_pip_is_told_to_keep_numpy(hint, distro):
    assert hint("pin", distro) == f"pip install pin {KEEP_NUMPY}"


def test_a_ros_from_apt_gets_what_apt_has_from_there(hint):
    apt = {"distro": "humble", "numpy_in": "/usr/lib/python3/dist-packages"}
    assert hint("pin", **apt) == "sudo apt install ros-humble-pinocchio"
    assert hint("matplotlib", **apt) == "sudo apt install python3-matplotlib"
    assert hint("mujoco", **apt) == f"pip install mujoco {KEEP_NUMPY}"


def test_a_python_that_refuses_pip_gets_an_environment_on_top_of_it(hint):
    first, _, last = hint("mujoco", managed=True).split(" && ")
    assert first.startswith("python3 -m venv --system-site-packages ")
    assert last == f"pip install mujoco {KEEP_NUMPY}"


def test_numpy_1_gets_a_pyarrow_that_imports(hint, monkeypatch):
    monkeypatch.setattr(np, "__version__", "1.26.4")
    assert hint("pyarrow") == 'pip install "pyarrow<26" numpy==1.26.4'
