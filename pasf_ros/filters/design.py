"""What every realization of the filter provides.

Lifting cuts a signal into cycles and follows one point of the cycle from each cycle to the next.
On that lifted signal the periodic part is a low-pass filter and the aperiodic part a high-pass one.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Parts = tuple[Array, Array]
"""The periodic part and the aperiodic part."""


class LiftedFilter(ABC):
    """The coefficients of a design at one separation frequency. The caller keeps the memory.

    A state has shape ``(state_size, *x.shape)``, for samples ``x`` of any shape.

    Attributes:
        feedthrough: The paper's (S_p, S_a): the share of a new sample that each part takes at once.
    """

    feedthrough: tuple[float, float]

    @abstractmethod
    def step(self, state: Array, x: Array) -> Parts:
        """Separate ``x``, and advance ``state`` by one cycle in place. The parts are new arrays."""

    @abstractmethod
    def response(self, frequency: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        """The complex gains (F_p, F_a) at lifted frequencies, in rad per cycle."""

    @abstractmethod
    def state_after(self, x: Array, periodic: Array, aperiodic: Array) -> Array:
        """The state that carries on from ``order`` cycles of input and output, oldest first."""

    def offsets(self, state: Array) -> Parts:
        """The paper's (θ_p, θ_a): what the past contributes, so that `step` gives θ + S·x."""
        return self.step(state.copy(), np.zeros(state.shape[1:]))


class Design(ABC):
    """A realization of the filter, before its separation frequency is chosen."""

    order: int
    complementary: bool

    @property
    @abstractmethod
    def state_size(self) -> int:
        """How many numbers are remembered for each channel at each point of the cycle."""

    @abstractmethod
    def lifted(self, rho: float) -> LiftedFilter:
        """The filter at ρ = separation frequency (rad/s) × period (s), in rad per cycle."""

    def settled_state(self, x: ArrayLike) -> Array:
        """The memory after ``x`` has repeated for ever. Its layout does not depend on ρ."""
        return np.repeat(np.asarray(x, dtype=float)[np.newaxis], self.state_size, axis=0)
