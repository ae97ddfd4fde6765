"""Elastic gears: each motor turns its link through a spring."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import eigvalsh

from pasf_ros.estimation.results import Array

_DAMPING_RATIO = 0.05
"""Of the first resonance, as harmonic drives have it."""


class Gears:
    """The motors, with the joints' friction, and springs in proportion to the links' inertia.

    Args:
        links: The links' inertia matrix, in kg·m².
        rotor: Each motor's inertia as its joint feels it, likewise.
        resonance: The lowest, with the motors locked, in Hz.
        friction: Dry in N·m and viscous in N·m·s/rad, with shape (2, joints).

    Attributes:
        position: Of the motors, in rad. Each step writes to the same array.
        velocity: Likewise, in rad/s.
        longest_step: That can be integrated well, in s.
    """

    def __init__(self, links: Array, rotor: Array, resonance: float, friction: Array) -> None:
        omega, shape = 2 * math.pi * resonance, np.diag(links.diagonal())
        modes = eigvalsh(shape, links)
        self.stiffness: Array = links.diagonal() * omega**2 / modes[0]
        self._damping = self.stiffness * 2 * _DAMPING_RATIO / omega
        self._rotor, (self._dry, self._viscous) = rotor, friction
        fastest = math.sqrt(omega**2 * modes[-1] / modes[0] + (self.stiffness / rotor).max())
        self.longest_step = 0.5 / fastest
        self.position, self.velocity = np.zeros((2, len(rotor)))

    def step(self, torque: Array, position: Array, velocity: Array, time_step: float) -> Array:
        """Advance the motors under ``torque``; return the torque on links in the given state."""
        spring = self.stiffness * (self.position - position)
        spring += self._damping * (self.velocity - velocity)
        reach = time_step / self._rotor
        free = self.velocity + (torque - spring - self._viscous * self.velocity) * reach
        self.velocity[:] = np.copysign(np.maximum(np.abs(free) - self._dry * reach, 0.0), free)
        self.position += self.velocity * time_step
        return spring
