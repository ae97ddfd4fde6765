"""The errors that pasf_ros raises for a user's mistake."""

from __future__ import annotations

import importlib
import os
import sys
import sysconfig
from pathlib import Path
from types import ModuleType

_IN_APT = {
    "PyYAML": "python3-yaml",
    "h5py": "python3-h5py",
    "matplotlib": "python3-matplotlib",
    "openpyxl": "python3-openpyxl",
    "pin": "ros-{distro}-pinocchio",
}
"""The packages, by their name on PyPI, that apt has built against the same NumPy as ROS."""

_WITH_NUMPY_1 = {"pyarrow": '"pyarrow<26"'}
"""Later releases fail to import with NumPy 1, and do not tell pip so."""

_APT_PYTHON = "/usr/lib/python3/dist-packages"
_MANAGED = "EXTERNALLY-MANAGED"
_NEW_ENVIRONMENT = "python3 -m venv --system-site-packages ~/pasf-ros && . ~/pasf-ros/bin/activate"


class PasfError(Exception):
    """Base of every error whose message is meant for the user."""


class SettingError(PasfError, ValueError):
    """A setting or argument cannot work. The message names it and says what would."""


class RecordingError(PasfError, ValueError):
    """A recording cannot be read, or a result cannot be written."""


class PatternFileError(PasfError, ValueError):
    """A learnt pattern cannot be saved, or its file is damaged or belongs to another robot."""


class MissingDependencyError(PasfError, ImportError):
    """An optional package is not installed. The message gives the install command."""


def require(module: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import an optional module, or say how to install it.

    Args:
        module: The name to import, such as ``"rosbags.highlevel"``.
        purpose: What needs it, such as ``"Reading a bag"``.
        package: Its name on PyPI, where that differs from the module's.
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise MissingDependencyError(
            f"{purpose} needs {package}, which could not be imported ({error}). "
            f"Install it with: {_install_command(package)}"
        ) from error


def _install_command(package: str) -> str:
    """How to get a package without replacing NumPy, which a ROS on this Python was built for."""
    import numpy

    distro = os.environ.get("ROS_DISTRO")
    if distro and package in _IN_APT and Path(numpy.__file__).is_relative_to(_APT_PYTHON):
        return f"sudo apt install {_IN_APT[package].format(distro=distro)}"
    if numpy.__version__.startswith("1."):
        package = _WITH_NUMPY_1.get(package, package)
    pip = f"pip install {package} numpy=={numpy.__version__}"
    # Ubuntu 24.04 marks its own Python so, and pip then refuses to install into it.
    if sys.prefix == sys.base_prefix and Path(sysconfig.get_path("stdlib"), _MANAGED).exists():
        return f"{_NEW_ENVIRONMENT} && {pip}"
    return pip
