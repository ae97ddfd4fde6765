"""What the controller needs of one kind of command: efforts, or positions."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from pasf_ros.control.effort.stability import Stability
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array, Estimate


class Moment(NamedTuple):
    """One step of a run, as a law is shown it.

    Attributes:
        time: Since the start, in s on the drive's grid; ``interval`` is that since the last step.
        progress: The move's clock, by which all is learnt; ``pace`` is how fast it runs.
        steady: Whether the motion is one to learn from: on its path, at a steady pace.
        holding: Whether the reference is a hold, or a goal that has come to its end.
        heard: Whether there is a new reading.
        reference: Shape (2, 3, joints), as from `ReferenceGenerator`.
    """

    time: float
    interval: float
    progress: float
    pace: float
    steady: bool
    holding: bool
    heard: bool
    reference: Array


class Law(Protocol):
    """Turns readings and references into commands, from one start to the next.

    Attributes:
        origin: The position and velocity from which the reference starts.
        fault: Set when the law cannot go on.
        adrift: Set to have a new one started from where the arm is.
        blocked: Set with that, if it is because the arm does not come along.
    """

    origin: Array
    fault: Fault | None
    adrift: bool
    blocked: bool

    @property
    def caution(self) -> float:
        """The share of its speed at which a path may run."""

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
    def measures(self) -> bool:
        """False once the joint states are known to be no measurement."""

    @property
    def warnings(self) -> list[str]:
        """As `ControllerStatus.warnings`."""

    def step(self, now: Moment) -> tuple[Array, Estimate | None]:
        """The next command."""

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings, with no jump."""

    def begin(self, move: Move) -> None:
        """Go on with what ``move`` has learnt. It is called before the first step too."""

    def catch_up(self) -> None:
        """The user has enabled again: if the arm is elsewhere by another's doing, go adrift."""


class CommandInterface(Protocol):
    """Owns the shaper and makes the laws. It lives as long as the controller."""

    @property
    def command(self) -> Array | None:
        """The last one; None if it is not to be sent again."""

    @property
    def stopping(self) -> bool:
        """Whether `release` has more commands to give before its last."""

    def check(self, settings: ControllerSettings, pause: Callable[[], object]) -> Stability:
        """Raise a SettingError if the loop would be unstable. Calls ``pause`` between slices."""

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        """Take new settings."""

    def enable(self, is_first: bool) -> None:
        """Control begins, for the first time or after a stop."""

    def start(self, last: Law | None, estimate: Estimate | None, enabled: bool) -> Law | None:
        """A law that takes the arm over as it is, from ``last`` if that has been driving it.

        If not ``enabled``, one that holds it; or None where `rest` serves.
        """

    def stop(self, last: Law | None, fault: Fault | None) -> None:
        """Control has ended."""

    def follow(self) -> Array:
        """While another controller drives: the command that would leave the arm as it is."""

    def rest(self, heard: bool) -> Array | None:
        """With no law: the next safe command, if one is to be sent."""

    def release(self) -> Array | None:
        """The next of the commands that do least harm if no other ever follows."""

    def is_due(self, now_ns: int, stale: bool) -> bool:
        """Whether a command must be sent though no joint state has come."""
