"""From joint states as they come to one whole reading of the controlled joints."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.results import Fault
from pasf_ros.control.safety.grid import SampleGrid
from pasf_ros.control.safety.stream_checks import DropCounter, VelocityCheck
from pasf_ros.control.safety.travel import Travel
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import VELOCITY, Array, Estimate

MIN_READINGS = 3
"""Readings that it takes to know the rate."""

_RATE_WINDOW = 200
_MAX_LAYOUTS = 64
_SHORTEST_INTERVAL_NS = 1000

_FASTEST = 1000.0
"""A velocity above this, in rad/s or m/s, is a driver's glitch, and counts as not sent."""

_FASTEST_UNCONFIRMED = 10.0
"""So is one above this, unless the position moved at `_CONFIRMING_SHARE` of it or more."""

_CONFIRMING_SHARE = 0.25

_STRONGEST = 1e9
"""An effort above this is a glitch in any unit, and counts as not sent."""

Indices = NDArray[np.intp]


class JointReader:
    """Gathers the joints by name, from one publisher or several, and watches their stamps.

    Args:
        travel: Says which steps in position are wraps.
        reporter: Is told of each message that cannot be used.

    Attributes:
        stamp_ns: Of the last whole reading.
        position: The latest of each joint, unwrapped; NaN before the first.
        velocity: Likewise; NaN where it is not sent, or not to be trusted.
        effort: Likewise.
        turns: The whole turns by which each position was last sent, beyond ``position``.
        grid: The drive's own times.
        driving: Whether the commands are said to reach the drives; None if nobody says.
        scaling: The share of its speed at which the robot says that it may move.
        jump: The fault, if the last whole reading broke with the one before it in time.
    """

    def __init__(self, joints: Sequence[str], travel: Travel, reporter: Reporter) -> None:
        self._joints = tuple(joints)
        self._travel = travel
        self._drops = DropCounter(reporter)
        self._velocity_check = VelocityCheck(joints, reporter)
        self._reporter = reporter
        self._layouts: dict[tuple[str, ...], tuple[Indices, Indices] | None] = {}
        self._fresh = np.zeros(len(joints), dtype=bool)
        self._stamps: deque[int] = deque(maxlen=_RATE_WINDOW)
        self._last_position: Array = np.full(len(joints), np.nan)
        self._receive_ns = 0
        self._last_skip = ""
        self.stamp_ns = 0
        self.position: Array = np.full(len(joints), np.nan)
        self.velocity: Array = np.full(len(joints), np.nan)
        self.effort: Array = np.full(len(joints), np.nan)
        self.turns: Array = np.zeros(len(joints))
        self.grid, self.scaling = SampleGrid(), 1.0
        self.driving: bool | None = None
        self.jump: Fault | None = None

    @property
    def sample_time(self) -> float:
        """The mean recent interval between whole readings, in s; 0 until it is known."""
        if len(self._stamps) < MIN_READINGS:
            return 0.0
        return (self._stamps[-1] - self._stamps[0]) * 1e-9 / (len(self._stamps) - 1)

    @property
    def with_velocity(self) -> list[str]:
        """The joints whose velocity is measured."""
        return [name for name, value in zip(self._joints, self.velocity) if math.isfinite(value)]

    def state(self, estimate: Estimate | None) -> Array:
        """Position and velocity. A velocity that is not measured is ``estimate``'s, or else 0."""
        velocity = self.velocity
        if estimate:
            estimated = estimate.periodic[VELOCITY] + estimate.aperiodic[VELOCITY]
            velocity = np.where(np.isfinite(velocity), velocity, estimated)
        return np.array([self.position, np.where(np.isfinite(velocity), velocity, 0.0)])

    def read(
        self,
        stamp_ns: int,
        names: Sequence[str],
        position: Sequence[float] | Array,
        velocity: Sequence[float] | Array,
        receive_ns: int,
        timeout: float,
        effort: Sequence[float] | Array = (),
    ) -> bool:
        """Take one message, and say whether every joint has now been read anew."""
        layout = self._layout(tuple(names))
        if layout is None:
            return self._refuse("repeated_name", "a joint state names a joint twice")
        own, source = layout
        if not own.size:
            return False
        if len(position) != len(names) or len(velocity) not in (0, len(names)):
            return self._refuse(
                "wrong_length",
                f"a joint state has {len(names)} names, {len(position)} positions and "
                f"{len(velocity)} velocities",
            )
        stamp_ns = stamp_ns or receive_ns
        if self._stamps and -timeout * 1e9 <= stamp_ns - self.stamp_ns < _SHORTEST_INTERVAL_NS:
            return self._refuse("old_stamp", "the joint states' stamp does not advance")
        self._store(
            own,
            np.asarray(position, dtype=float)[source],
            np.asarray(velocity, dtype=float)[source]
            if len(velocity)
            else np.full(len(own), np.nan),
        )
        self._store_effort(own, source, effort if len(effort) == len(names) else ())
        if not self._fresh.all():
            return False
        self._complete(stamp_ns, receive_ns, timeout)
        return True

    def recount(self) -> None:
        """Take the rate from now on as the one at which no joint state is dropped."""
        self._drops.restart()

    def silence(self, now_ns: int) -> float:
        """The time in s since the last whole reading arrived."""
        return (now_ns - self._receive_ns) * 1e-9

    def staleness(self, now_ns: int, timeout: float) -> Fault | None:
        """The fault, if no whole reading came in the last ``timeout`` s."""
        silence = self.silence(now_ns)
        if self._stamps and abs(silence) <= timeout:
            return None
        if self._stamps and silence < 0:
            return Fault("time_jump", f"the clock jumped back by {-silence:.3g} s")
        text = "no joint state has arrived"
        if self._stamps:
            text = f"joint states are stale: none for {silence:.3g} s (state_timeout {timeout:g} s)"
        if self._last_skip:
            text += f"; {self._last_skip}"
        elif not self._fresh.all() and (self._fresh.any() or not self._stamps):
            text += "; waiting for " + ", ".join(np.array(self._joints)[~self._fresh])
        return Fault("stale_state", text)

    def _layout(self, names: tuple[str, ...]) -> tuple[Indices, Indices] | None:
        """Which controlled joints a message has, and where; None if it has one twice."""
        if names not in self._layouts:
            if len(self._layouts) >= _MAX_LAYOUTS:
                self._layouts.clear()
            source = [i for i, name in enumerate(names) if name in self._joints]
            own = [self._joints.index(names[i]) for i in source]
            layout = np.array(own, dtype=np.intp), np.array(source, dtype=np.intp)
            self._layouts[names] = layout if len(set(own)) == len(own) else None
        return self._layouts[names]

    def _refuse(self, cause: str, text: str) -> bool:
        self._last_skip = text
        self._reporter.skip(cause, text)
        return False

    def _store(self, own: Indices, position: Array, velocity: Array) -> None:
        finite = np.isfinite(position)
        if not finite.all():
            name = self._joints[own[finite.argmin()]]
            self._refuse("non_finite", f"the position of '{name}' is not finite")
            own, position, velocity = own[finite], position[finite], velocity[finite]
        step = position - self.position[own]
        turns: Array | float = 0.0
        if np.count_nonzero(np.abs(step) > math.pi):
            turns = self._travel.wraps(step, own)
            position = position - turns
        self.turns[own] = turns
        self.position[own], self.velocity[own], self._fresh[own] = position, velocity, True

    def _store_effort(self, own: Indices, source: Indices, effort: Sequence[float] | Array) -> None:
        if len(effort):
            values = np.asarray(effort, dtype=float)[source]
            self.effort[own] = np.where(np.abs(values) < _STRONGEST, values, np.nan)
        else:
            self.effort[own] = np.nan

    def _complete(self, stamp_ns: int, receive_ns: int, timeout: float) -> None:
        interval = (stamp_ns - self.stamp_ns) * 1e-9
        self._drop_absurd_velocities(interval)
        self.jump = None
        if self._stamps and abs(interval) > timeout:
            way = "forward" if interval > 0 else "back"
            self.jump = Fault(
                "time_jump", f"the joint states' time jumped {way} by {abs(interval):.3g} s"
            )
            if interval > 0:
                # After a real silence, the silence is the cause, whether or not a tick saw it.
                self.jump = self.staleness(receive_ns, timeout) or self.jump
            self._stamps.clear()
        if self._stamps:
            self._drops.step(interval)
            arrival = max(self.silence(receive_ns), 0.0)
            self.grid.take(interval, self.sample_time or interval, arrival)
        else:
            self.recount()
            self.grid.restart()
        self._velocity_check.step(
            interval if self._stamps else math.nan, self.position, self.velocity
        )
        self._stamps.append(stamp_ns)
        self.stamp_ns, self._receive_ns, self._last_skip = stamp_ns, receive_ns, ""
        self._fresh[:] = False
        self._last_position[:] = self.position

    def _drop_absurd_velocities(self, interval: float) -> None:
        speed = np.abs(self.velocity)
        fast = speed > _FASTEST_UNCONFIRMED
        if not np.count_nonzero(fast):
            return
        moved = np.abs(self.position - self._last_position)
        # Before the second reading, moved is NaN and contradicts nothing.
        contradicted = moved < _CONFIRMING_SHARE * abs(interval) * speed
        absurd = fast & (contradicted | (speed > _FASTEST))
        if np.count_nonzero(absurd):
            i = int(absurd.argmax())
            text = (
                f"Ignored an implausible velocity of '{self._joints[i]}': {self.velocity[i]:.4g}."
            )
            self._reporter.warn("bad_velocity", text)
            self.velocity[absurd] = np.nan
