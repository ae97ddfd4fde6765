"""The ``params_file`` argument of a launch file, and what follows from it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import yaml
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


class ForwardTopic(ParamsFile):
    """The topic of the forwarding controller for the ``command_interface`` in ``params_file``.

    A position that arrived as an effort, or the other way round, would throw the arm.
    """

    def perform(self, context: LaunchContext) -> str:
        path = Path(super().perform(context))
        try:
            named = set(_interfaces(yaml.safe_load(path.read_bytes())))
        except yaml.YAMLError as error:
            raise SettingError(f"params_file {path} is not YAML: {error}") from error
        if len(named) > 1:
            raise SettingError(f"{path} has more than one command_interface; give commands:=TOPIC")
        return f"forward_{named.pop() if named else 'effort'}_controller/commands"


def _interfaces(section: object) -> Iterator[str]:
    for key, value in section.items() if isinstance(section, dict) else ():
        if key == "command_interface":
            yield str(value)
        yield from _interfaces(value)
