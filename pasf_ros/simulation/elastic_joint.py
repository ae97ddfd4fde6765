"""One elastic joint drawn at random, and how the controller fares on it with its defaults."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from pasf_ros.control import ControlError, ControllerSettings, Cycle, SeparationController
from pasf_ros.estimation.results import Array, Notice

PERIOD = 1.0
"""Of the cycle, in s."""

SHAKING = 0.05
"""A cycle shakes if its command's RMS above `RIPPLE_FREQUENCY` is this share of the limit."""

RIPPLE_FREQUENCY = 6.0
"""In Hz."""

_LIMIT = 60.0
"""In N·m, on an inertia of 1 kg·m²."""

_TIMES, _POINTS = [0.0, 0.3, 0.5, 0.8, PERIOD], [[0.0], [0.15], [0.2], [0.02], [0.0]]
_SLOPES = CubicSpline(_TIMES, _POINTS, bc_type="periodic")(_TIMES, 1)
_CYCLE = Cycle(["joint"], PERIOD, _TIMES, _POINTS, _SLOPES)
_PHYSICS_RATE = 1000
_POSITION_NOISE, _VELOCITY_NOISE = 3e-5, 5e-3


@dataclass(frozen=True)
class Plant:
    """A motor, which is measured, and a link on a spring. Together they have 1 kg·m².

    Attributes:
        resonance: Of the link with the motor locked, in Hz.
        delay: In s. The controller is not told.
        rate: Of the joint states, in Hz.
        model: The inertia that the controller is given, in kg·m².
        motor: The motor's share of the inertia.
        damping: The resonance's damping ratio.
        friction: Dry, and viscous per rad/s, as a share of the effort limit.
    """

    resonance: float
    delay: float
    rate: int
    model: float
    motor: float = 0.4
    damping: float = 0.05
    friction: float = 0.01

    @classmethod
    def draw(cls, seed: int) -> Plant:
        """The delay is uniform, and the rest are uniform in their logarithm."""
        random = np.random.default_rng(seed)
        ranges = [(6, 40), (100, 1000), (0.5, 2), (0.2, 0.7), (0.02, 0.1), (0.003, 0.03)]
        resonance, rate, *rest = np.exp(random.uniform(*np.log(ranges).T)).tolist()
        return cls(resonance, random.uniform(0, 0.02), round(rate), *rest)


class _Joint:
    """Integrates a `Plant` in plain floats, which is far quicker than arrays at this size."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._substeps = math.ceil(_PHYSICS_RATE / plant.rate)
        self._step = 1 / (plant.rate * self._substeps)
        self._in_transit = deque([0.0] * round(plant.delay / self._step))
        self.angle = self.speed = self._link_angle = self._link_speed = 0.0

    def advance(self, command: float) -> None:
        plant, step = self._plant, self._step
        omega, dry = 2 * math.pi * plant.resonance, plant.friction * _LIMIT
        for _ in range(self._substeps):
            self._in_transit.append(command)
            pull = omega * omega * (self.angle - self._link_angle)
            pull += 2 * plant.damping * omega * (self.speed - self._link_speed)
            torque = self._in_transit.popleft() - (1 - plant.motor) * pull - dry * self.speed
            free = self.speed + torque * step / plant.motor
            self.speed = math.copysign(max(abs(free) - dry * step / plant.motor, 0.0), free)
            self._link_speed += pull * step
            self.angle += self.speed * step
            self._link_angle += self._link_speed * step


class Outcome(NamedTuple):
    """A run, to its end or until it has been stopped for two cycles.

    Attributes:
        errors: The motor's RMS tracking error in each cycle under control, in rad.
        ripples: Each cycle's RMS command above `RIPPLE_FREQUENCY`, as a share of the limit.
        causes: Of the refusal, or of each warning and fault.
    """

    errors: list[float]
    ripples: list[float]
    causes: list[str]

    @property
    def shaking_cycles(self) -> int:
        """How many cycles shook."""
        return sum(ripple > SHAKING for ripple in self.ripples)


def run_plant(plant: Plant, cycles: int, changes: Mapping[str, Any] | None = None) -> Outcome:
    """Run the defaults with ``changes``, and with a stop that holds."""
    notices: list[Notice] = []
    settings = ControllerSettings(
        _CYCLE.joints, PERIOD, (_LIMIT,), inertia=(plant.model,), stop_action="hold"
    )
    controller = SeparationController(settings.updated(changes or {}), notices.append)
    controller.set_cycle(_CYCLE)
    for sample in range(1, 4):
        controller.step(round(sample * 1e9 / plant.rate), _CYCLE.joints, [0.0], [0.0])
    try:
        controller.enable(round(sample * 1e9 / plant.rate))
    except ControlError:
        return Outcome([], [], ["refused"])

    joint, random, outcome = _Joint(plant), np.random.default_rng(0), Outcome([], [], [])
    while len(outcome.ripples) < min(cycles, len(outcome.errors) + 3):
        errors, commands = [], []
        noise = random.normal(size=(plant.rate, 2)) * [_POSITION_NOISE, _VELOCITY_NOISE]
        for position, velocity in noise.tolist():
            sample += 1
            reading = [joint.angle + position], [joint.speed + velocity]
            output = controller.step(round(sample * 1e9 / plant.rate), _CYCLE.joints, *reading)
            if (reference := controller.reference) is not None:
                errors.append(joint.angle - reference[0])
            commands.append(0.0 if output.command is None else float(output.command[0]))
            joint.advance(commands[-1])
        outcome.ripples.append(_ripple(np.array(commands)))
        if not controller.fault:
            outcome.errors.append(float(np.sqrt(np.mean(np.square(errors)))))
    outcome.causes.extend(notice.cause for notice in notices if notice.warning)
    return outcome


def _ripple(commands: Array) -> float:
    spectrum = np.fft.rfft(commands)
    spectrum[: math.floor(RIPPLE_FREQUENCY * PERIOD) + 1] = 0.0
    return float(np.fft.irfft(spectrum, len(commands)).std()) / _LIMIT
