"""The reference that the law follows: a hold, a cycle or a stream, joined without jumps.

A reference has shape (2, 3, joints): the periodic and the aperiodic part, each with position,
velocity and acceleration. Times are in s since the controller was enabled.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.control.reference.blending import PEAK_SLOPE, crossfade, decay
from pasf_ros.control.reference.cycle import Cycle, checked_array, joint_order
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Part = Sequence[Sequence[float] | Array]
"""Position, velocity and acceleration, each with a value per joint or empty."""

_STOP_TIME = 0.4
"""Time in s in which a moving reference comes to rest."""

_ACCELERATION_HORIZON = 0.05
"""Time in s for which a message's acceleration is trusted."""

_JUMP = 0.02
"""A message this far, in rad or m, from where the last one led is blended in, not followed."""


def parse_reference(
    names: Sequence[str], periodic: Part, aperiodic: Part, joints: Sequence[str]
) -> Array:
    """A reference from a message's fields, or a SettingError that says what is wrong with them."""
    order = joint_order(names, joints)
    if not (len(periodic) and len(periodic[0])):
        raise SettingError("the periodic position is empty")
    reference = np.zeros((2, 3, len(joints)))
    for rows, label, part in zip(reference, ("periodic", "aperiodic"), (periodic, aperiodic)):
        for row, signal, values in zip(rows, ("position", "velocity", "acceleration"), part):
            if len(values):
                shape = (len(names) or len(joints),)
                row[:] = checked_array(values, shape, f"the {label} {signal}")[order]
    return reference


class _Hold:
    """Brakes from a reference to rest, and stays there."""

    name = "hold"

    def __init__(self, time: float, reference: Array, travel: Travel | None = None) -> None:
        self._start = time
        self._rest = np.zeros_like(reference)
        self._rest[:, 0] = reference[:, 0] + reference[:, 1] * _STOP_TIME / 2
        if travel:
            self._rest[0, 0] = travel.confine(self._rest[0, 0], reference[0, 0])
        self._offset = reference - self._rest

    def at(self, time: float) -> Array:
        if time - self._start >= _STOP_TIME:
            return self._rest
        return self._rest + decay(time - self._start, _STOP_TIME) @ self._offset


class _Repeat:
    """Repeats a cycle."""

    name = "cycle"

    def __init__(self, time: float, cycle: Cycle, joints: Sequence[str]) -> None:
        self.turns: Array | float = 0.0
        self.cycle = cycle
        self._start = time
        self._order = np.array(joint_order(cycle.joints, joints))

    def at(self, time: float) -> Array:
        reference = np.zeros((2, 3, len(self._order)))
        reference[0] = self.cycle.at(time - self._start).take(self._order, axis=1)
        reference[0, 0] += self.turns
        return reference


class _Stream:
    """Carries the latest message on to the present."""

    name = "stream"

    def __init__(self, stamp: float, message: Array) -> None:
        self.stamp, self.message = stamp, message
        self._jump = np.zeros_like(message)
        self._jump_start, self._jump_duration = stamp, 0.0

    def absorb(self, time: float, jump: Array, duration: float) -> None:
        """Add ``jump`` to the stream, and let it die away in ``duration``."""
        self._jump, self._jump_start, self._jump_duration = jump, time, duration

    def remaining_jump(self, time: float) -> Array | float:
        elapsed = time - self._jump_start
        if not 0 <= elapsed < self._jump_duration:
            return 0.0
        return decay(elapsed, self._jump_duration) @ self._jump

    def extrapolated(self, time: float) -> Array:
        age = time - self.stamp
        pushed = min(age, _ACCELERATION_HORIZON)
        advance = [[1, age, pushed * (age - pushed / 2)], [0, 1, pushed], [0, 0, pushed == age]]
        return np.array(advance, dtype=float) @ self.message

    def at(self, time: float) -> Array:
        return self.extrapolated(time) + self.remaining_jump(time)


class ReferenceGenerator:
    """Follows one source at a time, and begins by holding.

    Args:
        state: The arm's position and velocity at time 0, with shape (2, joints).
        travel: Where the joints can go; None if that is not known.

    Attributes:
        changes: How often the source has changed.
    """

    def __init__(
        self, settings: ControllerSettings, state: Array, travel: Travel | None = None
    ) -> None:
        self.settings = settings
        self.changes = 0
        self._travel = travel
        self._fade_start = self._fade_duration = 0.0
        self._time = self._last_message = self._moved = 0.0
        self._pose = b""
        self._source: _Hold | _Repeat | _Stream = self._hold_from(state)
        self._leaving: _Hold | None = None

    @property
    def source(self) -> str:
        """``hold``, ``cycle`` or ``stream``."""
        return self._source.name

    @property
    def in_transition(self) -> bool:
        """Whether the source is still being blended in."""
        return self._leaving is not None

    @property
    def is_still(self) -> bool:
        """Whether it is a hold, or has not moved for a whole period."""
        return isinstance(self._source, _Hold) or self._time - self._moved > self.settings.period

    def advance(self, time: float) -> Array:
        """The reference at ``time``. A stream that has gone stale turns into a hold."""
        silence = time - self._last_message
        if isinstance(self._source, _Stream) and silence > self.settings.reference_timeout:
            self.hold()
        self._time = time
        if time - self._fade_start >= self._fade_duration:
            self._leaving = None
        reference = self._now()
        pose = reference[:, 0].tobytes()
        if pose != self._pose:
            self._pose, self._moved = pose, time
        return reference

    def hold(self) -> None:
        """Come to rest."""
        if not isinstance(self._source, _Hold):
            self._source, self._leaving = _Hold(self._time, self._now()), None
            self.changes += 1

    def rejoin(self, state: Array) -> None:
        """Go on from the arm's position and velocity: hold there, or approach the source anew."""
        hold = self._hold_from(state)
        if isinstance(self._source, _Hold):
            self._source = hold
        else:
            self._fade(hold, self._source)

    def repeat(self, cycle: Cycle) -> None:
        """Start ``cycle`` from its time 0, unless it is running already."""
        if isinstance(self._source, _Repeat) and self._source.cycle == cycle:
            return
        self._fade_to(_Repeat(self._time, cycle, self.settings.joints))

    def follow(self, message: Array, age: float = 0.0) -> None:
        """Follow a reference that held ``age`` s before the last `advance`."""
        time, stream = self._time, self._source
        self._last_message = time
        message = message.copy()
        near = stream.message if isinstance(stream, _Stream) else self._now()
        message[0, 0] += self._turns(message, near)
        if not isinstance(stream, _Stream):
            self._fade_to(_Stream(time - age, message))
            return
        expected = stream.extrapolated(time)
        stream.stamp, stream.message = time - age, message
        jump = expected - stream.extrapolated(time)
        if np.abs(jump[0, 0] + jump[1, 0]).max() > _JUMP:
            jump += stream.remaining_jump(time)
            stream.absorb(time, jump, self._time_to_close(jump))

    def _now(self) -> Array:
        reference = self._source.at(self._time)
        if self._leaving is None:
            return reference
        elapsed = self._time - self._fade_start
        return crossfade(self._leaving.at(self._time), reference, elapsed, self._fade_duration)

    def _fade_to(self, source: _Repeat | _Stream) -> None:
        self._fade(_Hold(self._time, self._now()), source)
        self.changes += 1

    def _fade(self, leaving: _Hold, source: _Repeat | _Stream) -> None:
        now = leaving.at(self._time)
        if isinstance(source, _Repeat):
            source.turns = source.turns + self._turns(source.at(self._time), now)
        self._source, self._leaving = source, leaving
        self._fade_start = self._time
        self._fade_duration = self._time_to_close(source.at(self._time) - now)

    def _hold_from(self, state: Array) -> _Hold:
        start = np.zeros((2, 3, state.shape[1]))
        start[0, :2] = state
        return _Hold(self._time, start, self._travel)

    def _turns(self, reference: Array, near: Array) -> Array | float:
        """The whole turns that bring the endless joints of ``reference`` nearest to ``near``."""
        gap = near[:, 0].sum(axis=0) - reference[:, 0].sum(axis=0)
        return self._travel.whole_turns(gap) if self._travel else 0.0

    def _time_to_close(self, gap: Array) -> float:
        times = PEAK_SLOPE * np.abs(gap[0, 0] + gap[1, 0]) / self.settings.array("approach_speed")
        return max(self.settings.transition_time, float(times.max()))
