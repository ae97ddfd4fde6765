"""The IIR realization (section 3.2 of the paper), as a cascade of first-order sections."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pasf_ros import checks
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts

MAX_ORDER = 200


def iir(order: int = 1, complementary: bool = True) -> Design:
    """The IIR design: F_p = (ρ / (s + ρ))^N and F_a = (s / (s + ρ))^N, s = 2(1 − Z⁻¹)/(1 + Z⁻¹).

    Args:
        order: N. Raise it to keep more of the aperiodic motion out of the periodic part, which
            then takes longer to settle.
        complementary: Use F_a = 1 − F_p, so that the parts add up to the input. At order 1 they
            always do.
    """
    return IirDesign(
        checks.whole("order", order, MAX_ORDER), checks.flag("complementary", complementary)
    )


@dataclass(frozen=True)
class IirDesign(Design):
    """See `iir`.

    The state holds the last input, the last output of each low-pass section and then, where the
    aperiodic part has sections of its own, the last output of each of those. All are signal
    values, with no coefficient folded in, so they keep their meaning when ρ changes.
    """

    order: int
    complementary: bool

    @property
    def has_high_pass(self) -> bool:
        """Whether the aperiodic part differs from the input minus the periodic part."""
        return self.order > 1 and not self.complementary

    @property
    def state_size(self) -> int:
        return 1 + self.order * (2 if self.has_high_pass else 1)

    def settled_state(self, x: ArrayLike) -> Array:
        state = super().settled_state(x)
        state[1 + self.order :] = 0.0
        return state

    def lifted(self, rho: float) -> LiftedFilter:
        return _Cascade(self, checks.positive("separation_frequency × period", rho))


class _Cascade(LiftedFilter):
    def __init__(self, design: IirDesign, rho: float) -> None:
        self._order = design.order
        self._has_high_pass = design.has_high_pass
        self._gain = rho / (rho + 2.0)
        periodic = self._gain**self._order
        aperiodic = (1.0 - self._gain) ** self._order if self._has_high_pass else 1.0 - periodic
        self.feedthrough = (periodic, aperiodic)

    def step(self, state: Array, x: Array) -> Parts:
        periodic = self._low_pass(state, x)
        aperiodic = self._high_pass(state, x) if self._has_high_pass else x - periodic
        state[0] = x
        return periodic, aperiodic

    def _low_pass(self, state: Array, x: Array) -> Array:
        """y = y' + g(x + x' − 2y') in each section: exact on a repeating signal, at any ρ."""
        last_input = state[0]
        for row in range(1, 1 + self._order):
            last_output = state[row]
            y = x + last_input
            y -= last_output
            y -= last_output
            y *= self._gain
            y += last_output
            if row > 1:
                state[row - 1] = x
            x, last_input = y, last_output
        state[self._order] = x
        return x

    def _high_pass(self, state: Array, x: Array) -> Array:
        """y = (1 − 2g)y' + (1 − g)(x − x') in each section."""
        last_input = state[0]
        first = 1 + self._order
        for row in range(first, first + self._order):
            last_output = state[row]
            y = x - last_input
            y *= 1.0 - self._gain
            y += (1.0 - 2.0 * self._gain) * last_output
            if row > first:
                state[row - 1] = x
            x, last_input = y, last_output
        state[-1] = x
        return x

    def response(self, frequency: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        half = np.asarray(frequency, dtype=float) / 2.0
        low, high = self._gain * np.cos(half), 1j * (1.0 - self._gain) * np.sin(half)
        periodic = (low / (low + high)) ** self._order
        if self._has_high_pass:
            return periodic, (high / (low + high)) ** self._order
        return periodic, 1.0 - periodic
