"""A closed loop around independent masses, for the controller's tests."""

from collections import deque

import numpy as np
import pytest

from pasf_ros.control import ControllerSettings, SeparationController

PENDULUM = """
<robot name="pendulum">
  <link name="base"/>
  <link name="upper"><inertial><origin xyz="0.5 0 0"/><mass value="2"/>
    <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="lower"><inertial><origin xyz="0.25 0 0"/><mass value="1"/>
    <inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="a" type="revolute"><parent link="base"/><child link="upper"/><axis xyz="0 -1 0"/>
    <limit lower="-2" upper="2" effort="50" velocity="5"/></joint>
  <joint name="b" type="continuous"><parent link="upper"/><child link="lower"/>
    <origin xyz="1 0 0"/><axis xyz="0 -1 0"/></joint>
</robot>
"""


def make_settings(**changes):
    return ControllerSettings.from_flat(
        {"joints": ("a", "b"), "period": 1.0, "effort_limit": (50.0, 20.0), **changes}
    )


class Loop:
    """Two masses that a controller drives at 200 Hz, one sample late."""

    dt = 0.005

    def __init__(self, mass=(1.0, 0.5), enable=True, send_velocity=True, **changes):
        self.notices = []
        self.mass = np.array(mass)
        self.send_velocity = send_velocity
        self.controller = SeparationController(
            make_settings(**{"delay": self.dt, **changes}), self.notices.append
        )
        self.position, self.velocity = np.array([0.3, -0.2]), np.zeros(2)
        self.now = 10**9
        self.pending = deque([np.zeros(2)])
        self.run(4 * self.dt)
        if enable:
            self.controller.enable(self.now)

    def send(self, **changes):
        """One joint state, a sample later than the last."""
        self.now += round(self.dt * 1e9)
        message = {
            "stamp_ns": self.now,
            "names": ["a", "b"],
            "position": self.position,
            "velocity": self.velocity if self.send_velocity else (),
            "receive_ns": self.now,
        }
        return self.controller.step(**{**message, **changes})

    def run(self, duration, force=lambda time: 0.0, each_step=lambda time: None):
        """The tracking errors and the commands; both callables get the time since this call."""
        errors, commands = [], []
        for time in np.arange(round(duration / self.dt)) * self.dt:
            each_step(time)
            self.output = self.send()
            command, target = self.output.command, self.controller.reference
            commands.append(np.zeros(2) if command is None else command)
            errors.append(np.full(2, np.nan) if target is None else self.position - target)
            self.pending.append(commands[-1])
            change = (self.pending.popleft() + force(time)) / self.mass * self.dt
            self.position = self.position + (self.velocity + change / 2) * self.dt
            self.velocity = self.velocity + change
        return np.array(errors), np.array(commands)


@pytest.fixture
def settings():
    return make_settings


@pytest.fixture
def make_loop():
    return Loop


@pytest.fixture
def pendulum():
    pytest.importorskip("pinocchio")
    return PENDULUM
