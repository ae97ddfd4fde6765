"""The one unbroken series of position commands, through enabling, stopping and holding."""

from __future__ import annotations

from pasf_ros.control.safety.following import RecentCommands
from pasf_ros.control.safety.limits import MotionLimits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.shaper import CommandShaper
from pasf_ros.estimation.results import Array

_LONGEST_STEP = 2.0
"""The most motion in one command, in intervals of the joint states, however long the gap was."""

_BLIND_TIME = 2.0
"""Time in s for which a hold is repeated without joint states. The arm may be moved meanwhile."""


class Sender:
    """Starts at rest at the reader's position.

    Attributes:
        shaper: Its positions are unwrapped, as the reader's are.
        sample_time: The usual interval of the joint states, in s.
    """

    def __init__(self, limits: MotionLimits, reader: JointReader) -> None:
        self.shaper = CommandShaper(limits, reader.position)
        self.sample_time = reader.sample_time
        self._reader = reader
        self._turns = reader.turns.copy()
        self._recent = RecentCommands(reader.position)
        self._due_ns = self._blind = 0

    @property
    def command(self) -> Array:
        """The last one, counted from the turn in which the driver reported each joint at first."""
        return self.shaper.position + self._turns

    def distance(self) -> Array:
        """How far each joint is from all its recent commands."""
        return self._recent.distance(self._reader.position)

    def follow(self, target: Array, velocity: Array, interval: float) -> Array:
        """The command for a reading that came ``interval`` s after the last."""
        self.sample_time = self._reader.sample_time or self.sample_time
        interval = self.sample_time if self._blind else interval
        interval, self._blind = min(interval, _LONGEST_STEP * self.sample_time), 0
        self._recent.add(self.shaper.follow(target, velocity, interval), interval)
        return self.command

    def brake(self) -> Array:
        """The next command of a stop, or of the hold after it."""
        self._blind = 0
        return self._brake()

    def brake_blind(self, now_ns: int) -> Array | None:
        """As `brake` with no joint state to answer: one command in each usual interval."""
        step_ns = round(self.sample_time * 1e9)
        if self._blind and -2 * step_ns < now_ns - self._due_ns < -step_ns // 4:
            return None
        if self._blind * self.sample_time > _BLIND_TIME and not self.shaper.moving:
            return None
        on_time = self._blind and abs(now_ns - self._due_ns) < step_ns
        self._due_ns = (self._due_ns if on_time else now_ns) + step_ns
        self._blind += 1
        return self._brake()

    def _brake(self) -> Array:
        self._recent.add(self.shaper.brake(self.sample_time), self.sample_time)
        return self.command
