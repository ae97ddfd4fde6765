"""Position commands: every stop brakes within the limits, and ends in a hold."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.stability import Stability
from pasf_ros.control.interface import Law
from pasf_ros.control.learning.pattern import note_short_period
from pasf_ros.control.position.law import PositionLaw
from pasf_ros.control.position.sender import Sender
from pasf_ros.control.position.standstill import Standstill
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.following import standing_error
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

_LATE_SHARE = 0.05
"""No joint state is taken for lost within this share of ``state_timeout``."""

_BLIND_TIME = 2.0
"""Time in s for which a hold is repeated without joint states. The arm may be moved meanwhile."""


class PositionInterface:
    """The `CommandInterface` of an arm that takes positions."""

    def __init__(
        self,
        settings: ControllerSettings,
        dynamics: Dynamics,
        reader: JointReader,
        reporter: Reporter,
    ) -> None:
        self._settings, self._dynamics = settings, dynamics
        self._reader, self._reporter = reader, reporter
        self._sender = Sender(settings, Limits(settings, dynamics).motion, reader)
        self._standstill: Standstill | None = None
        self._standing, self._due_ns = standing_error(settings), 0

    @property
    def command(self) -> Array | None:
        """An arm that has been moved from its hold gets nothing, so that it cannot jump.

        Drives that act on the commands keep the last one, so for them silence is a hold too.
        """
        return None if self._is_left else self._sender.command

    @property
    def stopping(self) -> bool:
        return self._sender.shaper.moving

    def check(self, settings: ControllerSettings, pause: Callable[[], object]) -> Stability:
        """The feedback is the drives' own. What is added to it is watched as it runs."""
        return Stability(0.0, 0.0, False)

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        self._settings, self._sender.shaper.limits = settings, limits.motion
        self._standing = standing_error(settings)

    def enable(self, is_first: bool) -> None:
        if is_first or self._is_left:
            self._sender.place()
        self._standstill = None
        note_short_period(self._settings, self._reader.sample_time, self._reporter)

    def start(self, last: Law | None, estimate: Estimate | None, enabled: bool) -> Law | None:
        if not enabled:
            return None
        sender = self._sender
        # The arm is a sag or a lag away from the command, so going on from it would be a step.
        # Only a law that is adrift leaves a command that says nothing of the arm.
        origin = np.array([sender.shaper.position - sender.sag, sender.shaper.velocity])
        if last:
            origin[:] = self._reader.position, 0 * sender.sag
        parts = self._dynamics, self._reader, sender, self._reporter
        return PositionLaw(self._settings, *parts, origin)

    def stop(self, last: Law | None, fault: Fault | None) -> None:
        sender, limit = self._sender, self._settings.array("following_error_limit")
        if isinstance(last, PositionLaw):
            sender.sag = sender.sag + last.learnt_sag
        # Trying a gap makes a joint that only sags dip, which a small one is not worth.
        tolerance = sender.following.still / 4 if fault else self._standing
        blocked = bool(fault and fault.cause == "not_following")
        self._standstill = Standstill(sender, self._reader, tolerance, limit, blocked)

    def follow(self) -> Array:
        self._sender.place()
        self._standstill = None
        return self._sender.command

    def rest(self, heard: bool) -> Array | None:
        if not heard:
            return self.release()
        returned = self._reader.jump and not self.stopping
        if returned and (np.abs(self._sender.gap) > self._standing).any():
            # The arm has gone elsewhere while the joint states were away.
            self.follow()
        if not self._standstill:
            self.stop(None, None)
        assert self._standstill
        self._standstill.step()
        return self.command

    def release(self) -> Array | None:
        self._sender.shaper.brake(self._reader.grid.step)
        return self.command

    def is_due(self, now_ns: int, stale: bool) -> bool:
        """The drive wants a command in each of its steps. Ones that just ceased would be a jolt."""
        grid, silence = self._reader.grid, self._reader.silence(now_ns)
        late = max(_LATE_SHARE * self._settings.state_timeout, grid.overdue)
        went_back = stale and silence < 0
        if not went_back and round((silence - late) / grid.step, 6) < grid.ahead:
            return False
        step_ns = round(grid.step * 1e9)
        if -2 * step_ns < now_ns - self._due_ns < -step_ns // 4:
            return False
        if grid.ahead * grid.step > _BLIND_TIME and stale and not self.stopping:
            return False
        self._due_ns = (self._due_ns if abs(now_ns - self._due_ns) < step_ns else now_ns) + step_ns
        grid.run_ahead()
        return True

    @property
    def _is_left(self) -> bool:
        return bool(self._standstill and self._standstill.left and not self._reader.driving)
