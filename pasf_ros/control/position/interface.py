"""Position commands: every stop brakes within the limits, and ends in a hold."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.stability import Stability
from pasf_ros.control.interface import Law
from pasf_ros.control.learning.pattern import note_short_period
from pasf_ros.control.position.law import STANDING_SHARE, PositionLaw
from pasf_ros.control.position.sender import Sender
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_LATE_INTERVALS = 2.5
_LATE_SHARE = 0.05
"""Joint states are late after this share of ``state_timeout``, and at least so many intervals."""


class PositionInterface:
    """The `CommandInterface` of an arm that takes positions."""

    def __init__(self, dynamics: Dynamics, reporter: Reporter) -> None:
        self._dynamics, self._reporter = dynamics, reporter
        self._sender: Sender | None = None
        self._left = False

    @property
    def stopping(self) -> bool:
        return bool(self._sender and self._sender.shaper.moving)

    def check(
        self, settings: ControllerSettings, reader: JointReader, pause: Callable[[], object]
    ) -> Stability:
        """The feedback is the drives' own. What is added to it is watched as it runs."""
        return Stability(0.0, 0.0, False)

    def start(self, settings: ControllerSettings, reader: JointReader, last: Law | None) -> Law:
        # A hold that may be acting is gone on from, since the arm's position is a step away.
        if not self._sender or self._is_away(settings, self._sender):
            self._sender = Sender(Limits(settings, self._dynamics).motion, reader)
        self._left = False
        note_short_period(settings, reader.sample_time, self._reporter)
        return PositionLaw(settings, self._dynamics, self._sender, self._reporter)

    def stop(self, settings: ControllerSettings, reader: JointReader, last: Law | None) -> None:
        """No law is needed, because the servos hold the arm."""

    def released(self, settings: ControllerSettings, reader: JointReader) -> Array | None:
        """Brake, then hold. An arm that has left the hold gets nothing, so that it cannot jump.

        Drives that act on the commands keep the last one, so for them silence is a hold too.
        """
        sender = self._sender
        if not sender:
            return None
        self._left = not self.stopping and self._is_away(settings, sender)
        command = sender.brake()
        return None if self._left else command

    def between_states(
        self, settings: ControllerSettings, reader: JointReader, now_ns: int, stale: bool
    ) -> Array | None:
        """Brakes as soon as joint states are late: commands that just ceased would be a jolt."""
        sender = self._sender
        if not sender or self._left:
            return None
        late = max(_LATE_SHARE * settings.state_timeout, _LATE_INTERVALS * sender.sample_time)
        return sender.brake_blind(now_ns) if stale or reader.silence(now_ns) > late else None

    @staticmethod
    def _is_away(settings: ControllerSettings, sender: Sender) -> bool:
        allowed = STANDING_SHARE * settings.array("following_error_limit")
        return bool(np.count_nonzero(sender.distance() > allowed))
