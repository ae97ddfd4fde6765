"""The controller's model of the arm: effort = M(q)·acceleration + bias(q, velocity)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.text_file import read_text
from pasf_ros.errors import SettingError, require
from pasf_ros.estimation.results import Array

_GUESSED_ACCELERATION = 100.0
"""What the full effort is taken to cause, in rad/s², when nothing gives the inertia."""

Mask = NDArray[np.bool_]


class Dynamics(Protocol):
    """A rigid-body model. Every array is in the controller's joint order.

    Attributes:
        lower: Each joint's lowest position, or -inf.
        upper: Each joint's highest position, or inf.
        speed: Each joint's highest speed, or 0 if that is not known.
        continuous: Whether each joint is known to turn without end.
    """

    lower: Array
    upper: Array
    speed: Array
    continuous: Mask

    def set_rotor_inertia(self, inertia: Sequence[float] | Array) -> None:
        """Add ``inertia`` to each joint's, in place of what was added before."""

    def terms(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """The inertia matrix, and the effort of gravity and of the Coriolis forces."""

    def gravity(self, position: Array) -> Array:
        """The effort that holds the arm still."""


class ConstantInertia:
    """Independent joints with no gravity."""

    def __init__(self, inertia: Sequence[float]) -> None:
        self._matrix = self._links = np.diag(np.asarray(inertia, dtype=float))
        self.upper: Array = np.full(len(inertia), np.inf)
        self.lower: Array = -self.upper
        self.speed: Array = np.zeros(len(inertia))
        self.continuous: Mask = np.zeros(len(inertia), dtype=bool)

    def set_rotor_inertia(self, inertia: Sequence[float] | Array) -> None:
        """Add ``inertia`` to the constant one."""
        self._matrix = self._links + np.diag(inertia)

    def terms(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """The constant inertia, and no bias."""
        return self._matrix, np.zeros(len(position))

    def gravity(self, position: Array) -> Array:
        """Zero."""
        return np.zeros(len(position))


class UrdfDynamics:
    """A URDF's dynamics, through Pinocchio.

    The root link is fixed, with gravity along its -z. Joints not in ``joints`` are locked at zero.
    """

    def __init__(
        self,
        description: str,
        joints: Sequence[str],
        rotor_inertia: Sequence[float] = (),
        with_gravity: bool = True,
    ) -> None:
        self._pin = require("pinocchio", "Dynamics from a URDF", "pin")
        self._model = self._reduced_model(description, joints)
        if not with_gravity:
            self._model.gravity = self._pin.Motion.Zero()
        self._data = self._model.createData()
        own = [self._model.joints[self._model.getJointId(name)] for name in joints]
        for name, joint in zip(joints, own):
            if joint.nv != 1:
                raise SettingError(f"joint '{name}' must be revolute, continuous or prismatic")
        self._order = np.array([joint.idx_v for joint in own])
        self._inverse_order = np.argsort(self._order)
        self._matrix_order = np.ix_(self._order, self._order)
        self._position_index = np.array([joint.idx_q for joint in own])
        # Pinocchio keeps a continuous joint's position as its cosine and sine.
        self.continuous: Mask = np.array([joint.nq == 2 for joint in own])
        self._continuous = np.flatnonzero(self.continuous)
        self.set_rotor_inertia(rotor_inertia)

        self.lower: Array = self._model.lowerPositionLimit[self._position_index]
        self.upper: Array = self._model.upperPositionLimit[self._position_index]
        unlimited = self.lower >= self.upper
        unlimited[self._continuous] = True
        self.lower[unlimited], self.upper[unlimited] = -np.inf, np.inf
        self.speed: Array = np.nan_to_num(self._model.velocityLimit[self._order], posinf=0.0)

    def require_mass(self, joints: Sequence[str]) -> None:
        """Raise a SettingError if one of the joints has no inertia."""
        inertia, _ = self.terms(np.zeros(len(joints)), np.zeros(len(joints)))
        for name, value in zip(joints, np.diag(inertia)):
            if not value > 0:
                raise SettingError(
                    f"joint '{name}' moves no mass in the URDF; give its links <inertial> tags, "
                    "or set rotor_inertia"
                )

    def set_rotor_inertia(self, inertia: Sequence[float] | Array) -> None:
        """Add ``inertia``, which may be empty, to the links'."""
        self._rotor = np.diag(inertia) if len(inertia) else 0.0

    def _reduced_model(self, description: str, joints: Sequence[str]) -> Any:
        try:
            model = self._pin.buildModelFromXML(description)
        except (ValueError, RuntimeError) as error:
            raise SettingError(
                f"the URDF cannot be read ({error}); a xacro file must be expanded first"
            ) from error
        movable = list(model.names)[1:]
        for name in joints:
            if name not in movable:
                raise SettingError(
                    f"joints names '{name}', but the URDF's movable joints are {', '.join(movable)}"
                )
        # Locking looks frames up by name alone, and fails where a link is named like a joint.
        for index, frame in enumerate(model.frames):
            if frame.type == self._pin.FrameType.BODY:
                model.frames[index].name = f"link {index} {frame.name}"
        locked = [model.getJointId(name) for name in movable if name not in joints]
        return self._pin.buildReducedModel(model, locked, self._pin.neutral(model))

    def _configuration(self, position: Array) -> Array:
        configuration = np.empty(self._model.nq)
        configuration[self._position_index] = position
        if self._continuous.size:
            index, angle = self._position_index[self._continuous], position[self._continuous]
            configuration[index], configuration[index + 1] = np.cos(angle), np.sin(angle)
        return configuration

    def terms(self, position: Array, velocity: Array) -> tuple[Array, Array]:
        """The inertia matrix with the rotors', and the bias effort."""
        model, data, configuration = self._model, self._data, self._configuration(position)
        inertia = self._pin.crba(model, data, configuration)[self._matrix_order] + self._rotor
        bias = self._pin.nonLinearEffects(model, data, configuration, velocity[self._inverse_order])
        return inertia, bias[self._order]

    def gravity(self, position: Array) -> Array:
        """The effort that holds the arm still."""
        configuration = self._configuration(position)
        effort = self._pin.computeGeneralizedGravity(self._model, self._data, configuration)
        return effort[self._order]


def load_dynamics(settings: ControllerSettings) -> Dynamics:
    """The model that the settings describe."""
    description = settings.robot_description
    if settings.urdf:
        try:
            description = read_text(settings.urdf)
        except (OSError, ValueError) as error:
            raise SettingError(f"urdf '{settings.urdf}' cannot be read: {error}") from error
    if settings.urdf or description:
        dynamics = UrdfDynamics(
            description, settings.joints, settings.rotor_inertia, settings.gravity_compensation
        )
        if not settings.sends_positions:
            dynamics.require_mass(settings.joints)
        return dynamics
    if settings.sends_positions:
        return ConstantInertia(settings.inertia or [0.0] * len(settings.joints))
    guess = [limit / _GUESSED_ACCELERATION for limit in settings.effort_limit]
    return ConstantInertia(settings.inertia or guess)
