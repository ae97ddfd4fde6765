"""The arm under each control law: how well it tracks, how far it gives way, and what echoes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pasf_ros.control import ControlError, ControllerSettings, SeparationController
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm import (
    CYCLE_FILE,
    JOINTS,
    PERIOD,
    URDF,
    Arm,
    ArmSettings,
    Push,
    ServoArm,
    effort_limits,
)

PLANT = ArmSettings(mass_scale=1.2, delay=0.002)
"""Heavier than the controller's model, and with friction, delay and noise, which that has not."""

PUSHED_JOINT = "elbow"
PUSH_START = 0.3 * PERIOD
"""In s from the start of the pushed cycle."""
PUSH_DURATION = 0.3
PUSH_SHARE = 0.05

MIN_CYCLES = 2
"""The first cycle is spent on blending in, so it says nothing of the tracking."""

_FULL_YIELD = 0.8
"""How far, in rad, a joint's full effort would make it yield: 40 times its servo's sag."""

_STIFFNESS_RATIO = 25.0
_PAPER_PERIODIC_GAINS = {"periodic_stiffness": 900.0, "periodic_damping": 60.0}


def arm_controller_settings(changes: Mapping[str, Any] | None = None) -> ControllerSettings:
    """The defaults, with the simulated arm's model and work cycle."""
    return ControllerSettings(
        joints=JOINTS,
        period=PERIOD,
        effort_limit=tuple(effort_limits()),
        urdf=str(URDF),
        cycle_file=str(CYCLE_FILE),
    ).updated(changes or {})


def laws() -> dict[str, ControllerSettings]:
    """The five laws. All have the same model and acceleration feed-forward."""
    learning = arm_controller_settings()
    soft = learning.updated({"learning_rate": 0})
    stiff = {
        f"{part}_{name}": ratio * getattr(soft, f"aperiodic_{name}")
        for part in ("periodic", "aperiodic")
        for name, ratio in (("stiffness", _STIFFNESS_RATIO), ("damping", _STIFFNESS_RATIO**0.5))
    }
    return {
        "soft_pd": soft,
        "stiff_pd": soft.updated(stiff),
        "separation": soft.updated(_PAPER_PERIODIC_GAINS),
        "learning": learning,
        "both": learning.updated(_PAPER_PERIODIC_GAINS),
    }


def position_laws() -> dict[str, ControllerSettings]:
    """The three laws for position servos. None has a model."""
    learning = ControllerSettings(
        joints=JOINTS, period=PERIOD, cycle_file=str(CYCLE_FILE), command_interface="position"
    )
    soft = {
        f"overrides.{joint}.admittance_stiffness": limit / _FULL_YIELD
        for joint, limit in zip(JOINTS, effort_limits())
    }
    return {
        "streaming": learning.updated({"learning_rate": 0}),
        "learning": learning,
        "yielding": learning.updated(soft),
    }


class ClosedLoop:
    """The controller, enabled, on the simulated arm. ``reading`` is the next to be answered."""

    def __init__(self, settings: ControllerSettings, plant: ArmSettings = PLANT) -> None:
        self.arm = (ServoArm if settings.sends_positions else Arm)(plant)
        self.controller = SeparationController(settings)
        self._samples = round(settings.period * plant.rate)
        while not self.controller.status().rate:
            reading = self.arm.hold()
            self.controller.step(*reading[:4])
        self.controller.enable(reading.stamp_ns)
        self.reading = self.arm.hold()

    def run_cycle(self) -> Array:
        """The true position minus the reference, in rad, with a row per sample of one cycle."""
        # Getting up to speed leaves the first cycle a little short of its end.
        while 0.5 < self.controller.status().phase < 1 - 1 / self._samples:
            self.step()
        return np.array([self.step() for _ in range(self._samples)])

    def step(self) -> Array:
        """The same for one sample."""
        command = self.controller.step(*self.reading[:4], effort=self.reading.effort).command
        reference = self.controller.reference
        if command is None or reference is None:
            raise ControlError(f"the simulation stopped; {self.controller.status().summary}")
        error = self.arm.position - reference
        self.reading = self.arm.step(command)
        return error


def rms(errors: Array) -> float:
    """Over all samples and joints."""
    return float(np.sqrt(np.mean(np.square(errors))))


@dataclass(frozen=True)
class Trial:
    """One law's run: undisturbed cycles, a cycle with a push, and the cycle after it.

    Attributes:
        history: The RMS tracking error of each undisturbed cycle, in rad.
        settled: The tracking error in the last of them, with shape (samples, joints).
        response: That of the next two cycles, minus ``settled``; shape (2, samples, joints).
    """

    history: list[float]
    settled: Array
    response: Array

    def figures(self) -> dict[str, float]:
        """In rad. ``give`` and ``echo`` are the largest departure of any joint in their cycle."""
        give, echo = np.abs(self.response).max(axis=(1, 2)).tolist()
        return {"tracking_rms": self.history[-1], "give": give, "echo": echo}


def run_trial(settings: ControllerSettings, cycles: int = 30, plant: ArmSettings = PLANT) -> Trial:
    """Run ``cycles`` cycles, push the elbow with 5% of its effort limit, and run one more."""
    if cycles < MIN_CYCLES:
        raise SettingError(f"cycles must be at least {MIN_CYCLES}; got {cycles}")
    loop = ClosedLoop(settings, plant)
    history = []
    for _ in range(cycles):
        settled = loop.run_cycle()
        history.append(rms(settled))
    torque = PUSH_SHARE * effort_limits()[JOINTS.index(PUSHED_JOINT)]
    loop.arm.pushes.add(Push(PUSHED_JOINT, torque, loop.arm.time + PUSH_START, PUSH_DURATION))
    return Trial(history, settled, np.array([loop.run_cycle(), loop.run_cycle()]) - settled)
