"""A position servo that shares no code with the simulated arm."""

import math
from collections import deque

import numpy as np
import pytest

from pasf_ros.control import ControllerSettings, Cycle, SeparationController

TIMES = np.arange(16) / 16
PATH = 0.15 * np.sin(math.tau * TIMES) + 0.02 * np.sin(2 * math.tau * TIMES)


class Servo:
    """One joint of 1 kg·m² under gravity and dry friction, on a 10 Hz servo, read at 100 Hz.

    Attributes:
        acting: Whether the commands reach it. If not, it goes to ``goal``.
        report: Makes the joint state's effort of the true one.
    """

    dt = 0.01

    def __init__(self, delay=0.004, damping=1.0, cycle=True, **changes):
        self.notices, self.commands = [], []
        settings = ControllerSettings(joints=("a",), period=1.0, command_interface="position")
        self.controller = SeparationController(settings.updated(changes), self.notices.append)
        if cycle:
            self.controller.set_cycle(Cycle(["a"], 1.0, TIMES, PATH[:, None]))
        self.position = self.velocity = self.goal = 0.0
        self.stiffness, self.damping = 4000.0, 126.0 * damping
        self.acting, self.report, self.now = True, lambda effort: [effort], 10**9
        self._transit, self._random = deque([0.0] * round(delay * 1000)), np.random.default_rng(0)
        self.run(0.2)
        self.controller.enable(self.now)

    def run(self, duration, force=lambda time, position: 0.0):
        """The tracking errors, NaN unless enabled. ``force`` gets the time since this call."""
        errors = []
        for sample in range(round(duration / self.dt)):
            for _ in range(10):
                self._transit.append(self.goal)
                effort = self.stiffness * (self._transit.popleft() - self.position)
                effort -= self.damping * self.velocity
                load = 10 * math.cos(self.position) - force(sample * self.dt, self.position)
                free = self.velocity + 0.001 * (effort - load)
                self.velocity = math.copysign(max(abs(free) - 0.001, 0.0), free)
                self.position += 0.001 * self.velocity
            self.now += 10**7
            effort = self.report(effort + 0.1 * self._random.normal())
            self.take(self.controller.step(self.now, ["a"], [self.position], effort=effort).command)
            reference = self.controller.reference
            errors.append(np.nan if reference is None else self.position - reference[0])
        return np.array(errors)

    def take(self, command):
        self.silent = command is None
        if not self.silent:
            self.commands.append(command[0])
            self.goal = command[0] if self.acting else self.goal

    def push(self, force=15.0):
        """The largest departure in a cycle with a push, and in the next."""
        errors = self.run(2.0, lambda time, _: force * (0.1 <= time < 0.4))
        return np.abs(errors).reshape(2, -1).max(axis=1)

    def assert_smooth(self, speed=3.2, acceleration=25.0):
        assert np.abs(np.diff(self.commands)).max() <= speed * self.dt + 1e-9
        assert np.abs(np.diff(self.commands, 2)).max() <= acceleration * self.dt**2 + 1e-9

    def told(self, cause):
        return " ".join(notice.text for notice in self.notices if notice.cause == cause)


@pytest.fixture
def servo():
    return Servo
