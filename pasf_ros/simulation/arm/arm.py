"""The simulated arm: drives, pushes and sensors around the physics."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import JOINTS, effort_limits, work_cycle
from pasf_ros.simulation.arm.physics import Physics
from pasf_ros.simulation.arm.pushes import Pushes, Wall
from pasf_ros.simulation.arm.sensors import Reading, Sensors
from pasf_ros.simulation.arm.settings import ArmSettings

_PHYSICS_RATE = 1000.0
"""The lowest, in Hz."""

_SERVO_FREQUENCY = 40.0
"""Of the arm's own critically damped servo, in rad/s."""


class Motion(Protocol):
    """What an arm can follow."""

    def at(self, time: float) -> Array:
        """Position, velocity and acceleration at ``time`` s, with shape (3, joints)."""


class Arm:
    """The arm, at first at rest where its work cycle begins.

    `hold`, `follow` and `step` each advance it by ``1 / rate`` and return the new reading.

    Attributes:
        pushes: Add to them at any time.
        cycle: What `follow` tracks. It may be replaced.
        wall: An obstacle, or None. It may be replaced.
    """

    _takes = "efforts"
    _motors: Array | float = 0.0

    def __init__(self, settings: ArmSettings | None = None) -> None:
        settings = settings or ArmSettings()
        self._rate = settings.rate
        self._substeps = math.ceil(_PHYSICS_RATE / settings.rate)
        self._time_step = 1 / (settings.rate * self._substeps)
        self._samples = 0
        self.cycle: Motion = work_cycle()
        self._physics = Physics(
            self.cycle.at(0.0)[0],
            self._time_step,
            settings.mass_scale,
            settings.friction_scale,
            settings.rotor_scale,
            settings.resonance,
            self._motors,
        )
        # Separate streams, so that a push leaves the noise as it was in a run without it.
        noise, pushes = map(np.random.default_rng, np.random.SeedSequence(settings.seed).spawn(2))
        self._sensors = Sensors(settings.noise_scale, noise)
        self.pushes = Pushes(settings, pushes)
        self.wall: Wall | None = None
        self._limit = effort_limits()
        self._effort = self._physics.bias.copy()
        self._in_transit = deque([self._effort] * round(settings.delay / self._time_step))

    @property
    def time(self) -> float:
        """Simulated time since the start, in s."""
        return self._samples / self._rate

    @property
    def position(self) -> Array:
        """The links' true position, in rad."""
        return self._physics.position.copy()

    def hold(self) -> Reading:
        """Stand on the brakes, which no push overcomes."""
        self._physics.velocity[:] = self._physics.motor_velocity[:] = 0.0
        self._samples += 1
        self.pushes.torque(self.time)
        return self._read()

    def follow(self) -> Reading:
        """Track the work cycle with the arm's own stiff servo."""
        if not self._samples:
            self._physics.velocity[:] = self._physics.motor_velocity[:] = self.cycle.at(0.0)[1]
        return self._advance(self._servo)

    def run(self, duration: float) -> Iterator[Reading]:
        """The readings of `follow`, for ``duration`` s."""
        for _ in range(round(duration * self._rate)):
            yield self.follow()

    def step(self, effort: ArrayLike) -> Reading:
        """Command each joint's torque, in N·m. It acts after the delay, cut to the limit."""
        command = self.checked(effort)

        def delayed(_: float) -> Array:
            self._in_transit.append(command)
            return self._drive(self._in_transit.popleft())

        return self._advance(delayed)

    def checked(self, values: ArrayLike) -> Array:
        """A copy of ``values``, or a SettingError unless it holds one finite number per joint."""
        command = np.array(values, dtype=float)
        if command.shape != (len(JOINTS),):
            raise SettingError(f"a command needs {len(JOINTS)} {self._takes}; got {command.size}")
        if not np.isfinite(command).all():
            raise SettingError(f"a command must be finite; got {command.tolist()}")
        return command

    def _drive(self, command: Array) -> Array:
        """The torque that the drives make of a command."""
        return command

    def _servo(self, time: float) -> Array:
        physics, frequency = self._physics, _SERVO_FREQUENCY
        position, velocity, acceleration = self.cycle.at(time)
        acceleration += frequency**2 * (position - physics.motor_position)
        acceleration += 2 * frequency * (velocity - physics.motor_velocity)
        return physics.inertia * acceleration + physics.bias

    def _advance(self, drive: Callable[[float], Array]) -> Reading:
        for substep in range(self._substeps):
            time = self.time + substep * self._time_step
            self._effort = np.minimum(np.maximum(drive(time), -self._limit), self._limit)
            # At mid-step, so that rounding cannot move a push that begins on a step's edge.
            outside = self.pushes.torque(time + self._time_step / 2)
            if self.wall:
                outside = outside + self.wall.torque(self._physics.position)
            self._physics.step(self._effort, outside)
        self._samples += 1
        return self._read()

    def _read(self) -> Reading:
        stamp_ns = round(self._samples * 1e9 / self._rate)
        motors = self._physics.motor_position, self._physics.motor_velocity
        return self._sensors.read(stamp_ns, *motors, self._effort)
