"""The ``params_file`` argument of a launch file."""

from __future__ import annotations

from pathlib import Path

from launch.launch_context import LaunchContext
from launch.substitution import Substitution

from pasf_ros.errors import SettingError


class ParamsFile(Substitution):
    """The path that ``params_file`` gives, which must exist.

    For a missing file launch_ros would only warn, and run the node without it.
    """

    def perform(self, context: LaunchContext) -> str:
        path = Path(context.launch_configurations["params_file"]).expanduser()
        if not path.is_file():
            raise SettingError(f"params_file {path} does not exist")
        return str(path)
