"""The controller node's parameters, and how they become the library's settings."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory

from pasf_ros.control import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.settings import setting

_PACKAGE = "package://"


@dataclass(frozen=True)
class ControllerNodeSettings(ControllerSettings):
    """The controller's settings, and what only the node needs."""

    description_topic: str = setting(
        "", "Topic that gives the URDF, such as robot_description, in place of urdf."
    )
    command_topics: tuple[str, ...] = setting(
        (),
        "A Float64 topic for each joint's command. Empty: one Float64MultiArray on ~/commands.",
        kind=str,
    )
    controller_manager: str = setting(
        "",
        "Name of the node that says whether the controller which takes ~/commands is active. "
        "Empty: controller_manager, in that controller's namespace.",
    )
    speed_scaling_topic: str = setting(
        "speed_scaling_state_broadcaster/speed_scaling",
        "A Float64 in percent that slows a path, and at 0 pauses it, as UR's driver sends. "
        "Empty: none.",
    )
    learning_file: str = setting(
        "",
        "Path of what has been learnt, for ~/save and ~/load. It is loaded at the start.",
        live=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.command_topics) not in (0, len(self.joints)):
            raise SettingError(
                f"command_topics needs one topic per joint; got {len(self.command_topics)} "
                f"for {len(self.joints)} joints"
            )

    def _check_model(self) -> None:
        if not self.description_topic:
            super()._check_model()
        elif self.urdf or self.robot_description or self.inertia:
            raise SettingError(
                "description_topic gives the dynamics; leave out urdf, robot_description and "
                "inertia, or set description_topic to ''"
            )

    def resolved(self, description: str = "") -> ControllerSettings:
        """With plain paths, and with the ``description`` that came on ``description_topic``."""
        return dataclasses.replace(
            self,
            urdf=_path("urdf", self.urdf),
            cycle_file=_path("cycle_file", self.cycle_file),
            robot_description=description or self.robot_description,
            description_topic="",
        )


def _path(name: str, value: str) -> str:
    if not value.startswith(_PACKAGE):
        return value
    package, _, rest = value.removeprefix(_PACKAGE).partition("/")
    try:
        return f"{get_package_share_directory(package)}/{rest}"
    except (PackageNotFoundError, ValueError):
        raise SettingError(
            f"{name} is in the package '{package}', which was not found; source its workspace"
        ) from None
