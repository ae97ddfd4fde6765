"""Two drives in a work cell, with what a real arm meets. They share no code with the product."""

from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

from pasf_ros.control import ControllerSettings, Cycle, SeparationController

PERIOD = 3.0
WAYPOINTS = [0.0, 0.3, 1.4, 1.8], [[0.0, 0.2], [0.0, 0.2], [0.6, -0.1], [0.6, -0.1]]
CYCLE = Cycle("ab", PERIOD, *WAYPOINTS)


class Cell:
    """Geared joints with dry friction, which take positions or efforts a sample late.

    Attributes:
        frozen: The drives stand, as after a protective stop, and then go on from the last command.
        other: Where another controller holds the arm; None while ours does.
        wall: Where joint a meets an obstacle, and its stiffness as a share of the servo's.
        loses: Whether the next joint state is lost.
        report: Makes the joint state's effort of the true one.
    """

    def __init__(self, interface="position", rate=100, lag=0.04, sag=0.0, jitter=0.0, seed=0,
                 cycle=CYCLE, manager=False, **changes):  # fmt: skip
        self.dt, self.jitter, self.manager, self.positions = (
            1 / rate,
            jitter,
            manager,
            interface == "position",
        )
        self.inertia = np.array([2.0, 0.4])
        self.stiffness = self.inertia * (2 / lag) ** 2
        self.damping, self.most = self.stiffness * lag, 60 * self.inertia
        self.weight, self.friction = sag * self.stiffness * self.positions, 0.01 * self.most
        self.position, self.velocity = np.array([0.0, 0.2]), np.zeros(2)
        self.command = self.position + sag if self.positions else np.zeros(2)
        self.frozen, self.other, self.wall, self.loses = False, None, (np.inf, 0.0), False
        self.push, self.report, self.effort = np.zeros(2), lambda effort: effort, self.weight
        self.notices, self.random, self.samples = [], np.random.default_rng(seed), 0
        self._transit = deque([None])
        given = {"joints": ("a", "b"), "period": PERIOD, "command_interface": interface}
        if not self.positions:
            given |= {"effort_limit": tuple(self.most), "inertia": tuple(self.inertia)}
        self.controller = SeparationController(
            ControllerSettings.from_flat(given | changes), self.notices.append
        )
        self.controller.set_cycle(cycle)
        self.hand_to(None)
        self.run(0.5)

    @property
    def now(self):
        return round((1 + self.samples * self.dt) * 1e9)

    @property
    def fault(self):
        return self.controller.fault and self.controller.fault.cause

    @property
    def contact(self):
        place, share = self.wall
        depth = self.position[0] - place
        return share * self.stiffness[0] * (depth + 0.002 * self.velocity[0]) if depth > 0 else 0.0

    def enable(self):
        self.controller.enable(self.now)
        return self

    def hand_to(self, pose):
        """To another controller, which goes to ``pose``; or with None to ours."""
        if self.other is not None and pose is None:
            self.command = self._others_aim if self.positions else np.zeros(2)
        if self.other is None:
            self._others_aim = self.position + self.weight / self.stiffness
        self.other = pose
        self.controller.set_driving(pose is None if self.manager else None)

    def run(self, seconds):
        """A row for each sample. What was not sent is NaN."""
        rows = [self.step() for _ in range(round(seconds / self.dt))]
        return SimpleNamespace(
            **dict(zip(("sent", "position", "velocity", "error"), map(np.array, zip(*rows))))
        )

    def step(self):
        self.samples += 1
        controller, noise = self.controller, self.random.normal(size=(2, 2))
        stamp = self.now + round(self.jitter * 1e9 * self.random.uniform(-1, 1))
        if self.loses:
            sent, self.loses = controller.tick(self.now), False
        else:
            effort = self.report(self.effort + 0.002 * self.most * noise[1])
            reading = self.position + 1e-5 * noise[0], self.velocity
            sent = controller.step(stamp, "ab", *reading, self.now, effort).command
        reference = controller.reference
        error = self.position - (np.nan if reference is None else reference)
        row = np.full(2, np.nan) if sent is None else sent, self.position, self.velocity, error
        self._transit.append(sent)
        if (arrived := self._transit.popleft()) is not None and self.other is None:
            self.command = arrived
        steps = max(round(self.dt / 0.002), 1)
        for _ in range(steps):
            self._move(self.dt / steps)
        return row

    def _move(self, step):
        command = self.command
        if self.other is not None:
            way = self.other + self.weight / self.stiffness - self._others_aim
            command = self._others_aim = self._others_aim + way.clip(-step, step)
        if self.positions or self.other is not None:
            command = self.stiffness * (command - self.position) - self.damping * self.velocity
        if self.frozen:
            self.velocity = np.zeros(2)
            return
        self.effort = command.clip(-self.most, self.most)
        force = self.effort - self.weight + self.push - [self.contact, 0.0]
        free = self.velocity + step * force / self.inertia
        self.velocity = np.sign(free) * np.maximum(
            abs(free) - step * self.friction / self.inertia, 0
        )
        self.position = self.position + step * self.velocity

    def told(self):
        return " ".join(notice.text for notice in self.notices)


@pytest.fixture(scope="session")
def cell():
    return Cell
