"""The simulated arm with geared position servos."""

from __future__ import annotations

from collections import deque

from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.arm import Arm
from pasf_ros.simulation.arm.description import effort_limits
from pasf_ros.simulation.arm.settings import ArmSettings

_MOTOR_ACCELERATION = 100.0
"""What the full effort does to a geared motor alone, in rad/s²: about as on a UR5 or a Panda."""


class ServoArm(Arm):
    """An `Arm` whose `step` takes each joint's position, in rad.

    A servo is a spring to its command and a damper on its speed. It knows nothing of gravity or
    friction, so the joint sags under both, and follows late by damping / stiffness.
    """

    _takes = "positions"
    _motors = effort_limits() / _MOTOR_ACCELERATION

    def __init__(self, settings: ArmSettings | None = None) -> None:
        settings = settings or ArmSettings()
        super().__init__(settings)
        self._stiffness, self._lag = self._limit / settings.servo_sag, settings.servo_lag
        self._in_transit = deque([self._physics.motor_position.copy()] * len(self._in_transit))

    def _drive(self, command: Array) -> Array:
        physics = self._physics
        ahead = physics.motor_position + self._lag * physics.motor_velocity
        return self._stiffness * (command - ahead)
