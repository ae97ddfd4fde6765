"""The arm's rigid bodies, friction and end stops, in MuJoCo."""

from __future__ import annotations

import numpy as np

from pasf_ros.errors import require
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import URDF


class Physics:
    """Integrates the arm under joint torques. There are no contacts.

    Attributes:
        position: The true state, in rad. Each step writes to the same array.
        velocity: Likewise, in rad/s.
        bias: The torque of gravity and of the Coriolis forces before the last step, in N·m.
        inertia: What each joint moves in the starting pose, in kg·m².
    """

    def __init__(self, pose: Array, time_step: float, mass: float, friction: float) -> None:
        """Start at rest in ``pose``. ``mass`` and ``friction`` scale the URDF's."""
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
        self.inertia: Array = matrix.diagonal()

    def step(self, torque: Array) -> None:
        """Advance by one time step."""
        self._torque[:] = torque
        self._mujoco.mj_step(self._model, self._data)
