"""The arm's rigid bodies, friction and end stops, in MuJoCo."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.errors import require
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import URDF
from pasf_ros.simulation.arm.gears import Gears

_ELASTIC_ROTOR = 0.5
"""An elastic joint needs a motor with inertia: by default this share of what the joint moves."""


class Physics:
    """Integrates the arm under joint torques. There are no contacts.

    Attributes:
        position: The links' true state, in rad. Each step writes to the same array.
        velocity: Likewise, in rad/s.
        motor_position: What the encoders see: ``position`` itself, unless the joints are elastic.
        motor_velocity: Likewise.
        bias: The torque of gravity and of the Coriolis forces before the last step, in N·m.
        inertia: What each joint moves in the starting pose, its motor included, in kg·m².
    """

    def __init__(
        self,
        pose: Array,
        time_step: float,
        mass: float,
        friction: float,
        rotor: float = 0.0,
        resonance: float = 0.0,
        motors: Array | float = 0.0,
    ) -> None:
        """Start at rest in ``pose``. ``mass`` and ``friction`` scale the URDF's.

        ``rotor`` and ``resonance`` are the settings ``rotor_scale`` and ``resonance``. ``motors``
        is more inertia of each motor, in kg·m².
        """
        self._mujoco = mujoco = require("mujoco", "The simulated arm")
        self._model = model = mujoco.MjModel.from_xml_string(URDF.read_text(encoding="utf-8"))
        model.opt.timestep = time_step
        model.opt.disableflags |= int(mujoco.mjtDisableBit.mjDSBL_CONTACT)
        model.body_mass[:] *= mass
        model.body_inertia[:] *= mass
        model.dof_damping[:] *= friction
        model.dof_frictionloss[:] *= friction
        self._data = data = mujoco.MjData(model)
        mujoco.mj_setConst(model, data)
        data.qpos[:] = pose
        mujoco.mj_forward(model, data)

        self.position: Array = data.qpos
        self.velocity: Array = data.qvel
        self.bias: Array = data.qfrc_bias
        self._torque = data.qfrc_applied
        matrix = np.empty((model.nv, model.nv))
        for row, unit in zip(matrix, np.eye(model.nv)):
            mujoco.mj_mulM(model, data, row, unit)
        rotors = matrix.diagonal() * (rotor or _ELASTIC_ROTOR * bool(resonance)) + motors
        self.inertia: Array = matrix.diagonal() + rotors
        self.motor_position, self.motor_velocity = self.position, self.velocity
        self._gears: Gears | None = None
        if resonance:
            self._loosen(matrix, rotors, resonance)
        else:
            model.dof_armature[:] += rotors

    def _loosen(self, links: Array, rotors: Array, resonance: float) -> None:
        model = self._model
        friction = np.array([model.dof_frictionloss, model.dof_damping])
        model.dof_frictionloss[:] = model.dof_damping[:] = 0.0
        self._gears = gears = Gears(links, rotors, resonance, friction)
        gears.position[:] = self.position
        self.position -= self.bias / gears.stiffness
        self.motor_position, self.motor_velocity = gears.position, gears.velocity
        self._substeps = math.ceil(model.opt.timestep / gears.longest_step)
        model.opt.timestep /= self._substeps

    def step(self, torque: Array, outside: Array | float = 0.0) -> None:
        """Advance by one time step, under the drives' ``torque`` and that on the links."""
        if self._gears is None:
            self._torque[:] = torque + outside
            self._mujoco.mj_step(self._model, self._data)
            return
        for _ in range(self._substeps):
            state = self.position, self.velocity, self._model.opt.timestep
            self._torque[:] = self._gears.step(torque, *state) + outside
            self._mujoco.mj_step(self._model, self._data)
