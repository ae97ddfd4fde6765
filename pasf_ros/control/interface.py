"""What the controller needs of one kind of command, such as efforts."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from pasf_ros.control.effort.stability import Stability
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array, Estimate


class Law(Protocol):
    """Turns readings and references into commands, from one start to the next.

    Attributes:
        command: The last one.
        fault: Set when the law cannot go on.
        adrift: Set to have the reference moved to the arm; `rejoin` is then called.
    """

    fault: Fault | None
    adrift: bool

    @property
    def command(self) -> Array: ...

    @property
    def saturated(self) -> bool:
        """Whether the last command was cut to its limit."""

    @property
    def learning(self) -> str:
        """As `ControllerStatus.learning`."""

    @property
    def admittance(self) -> str:
        """As `ControllerStatus.admittance`."""

    @property
    def lag(self) -> float:
        """As `ControllerStatus.lag`."""

    @property
    def warnings(self) -> list[str]:
        """As `ControllerStatus.warnings`."""

    def step(
        self, time: float, reader: JointReader, reference: Array, source: ReferenceGenerator
    ) -> tuple[Array, Estimate | None]:
        """The command for the reader's last reading, ``time`` s after the start."""

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings, with no jump."""

    def origin(self, reader: JointReader, estimate: Estimate | None) -> Array:
        """The position and velocity from which a reference starts."""

    def restart_learning(self) -> None:
        """The reference has another source."""

    def rejoin(self) -> None:
        """The reference has been moved to the arm."""


class CommandInterface(Protocol):
    """Makes the laws, and lives as long as the controller."""

    @property
    def stopping(self) -> bool:
        """Whether `released` has more commands to give before its last."""

    def check(
        self, settings: ControllerSettings, reader: JointReader, pause: Callable[[], object]
    ) -> Stability:
        """Raise a SettingError if the loop would be unstable. Calls ``pause`` between slices."""

    def start(self, settings: ControllerSettings, reader: JointReader, last: Law | None) -> Law:
        """A law that takes the arm over as it is, from ``last`` if that is still driving it."""

    def stop(
        self, settings: ControllerSettings, reader: JointReader, last: Law | None
    ) -> Law | None:
        """Likewise, a law that brakes and holds; or None, to send `released`."""

    def released(self, settings: ControllerSettings, reader: JointReader) -> Array | None:
        """With no law: the next of the commands that do least harm if no other ever follows."""

    def between_states(
        self, settings: ControllerSettings, reader: JointReader, now_ns: int, stale: bool
    ) -> Array | None:
        """The command to send, if any, with no new joint state to answer."""
