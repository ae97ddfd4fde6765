"""The errors that pasf_ros raises for a user's mistake."""

from __future__ import annotations

import importlib
from types import ModuleType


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
            f"Install it with: pip install {package}"
        ) from error
