"""The IIR realization (section 3.2 of the paper), as a cascade of first-order sections."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts

MAX_ORDER = 200

# Of a float's 16 digits, taking over a given history may cost this many.
_MOST_DIGITS_LOST = 12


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
        return _cascade(self, checks.positive("separation_frequency × period", rho))


@functools.lru_cache(maxsize=256)
def _cascade(design: IirDesign, rho: float) -> LiftedFilter:
    return _Cascade(design, rho)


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

    def state_after(self, x: Array, periodic: Array, aperiodic: Array) -> Array:
        gain, level = self._gain, periodic[-1]
        denominator = np.array([1.0, 2.0 * gain - 1.0])
        # Working on differences from the last cycle keeps a repeating history exact at any ρ.
        low = _section_outputs(np.array([gain, gain]), denominator, x - level, periodic - level)
        rows = [x[-1], *(low + level)]
        if self._has_high_pass:
            numerator = np.array([1.0 - gain, gain - 1.0])
            rows.extend(_section_outputs(numerator, denominator, x - level, aperiodic))
        return np.array(rows)

    def response(self, frequency: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        half = np.asarray(frequency, dtype=float) / 2.0
        low, high = self._gain * np.cos(half), 1j * (1.0 - self._gain) * np.sin(half)
        periodic = (low / (low + high)) ** self._order
        if self._has_high_pass:
            return periodic, (high / (low + high)) ** self._order
        return periodic, 1.0 - periodic


def _section_outputs(numerator: Array, denominator: Array, x: Array, y: Array) -> Array:
    """The last output of each of N sections B/A, from the cascade's last N inputs and outputs.

    Numbers α and β exist with αA + βB = 1. In the expansion of (αA + βB)^(N−1) applied to the
    output s of section i, every term holds A^i·s = B^i·x or B^(N−i)·s = A^(N−i)·y, both known.
    """
    order = len(x)
    outputs = np.zeros_like(x)
    outputs[-1] = y[-1]
    if not (x.any() or y.any()):
        return outputs
    alpha, beta = np.linalg.solve(np.column_stack([denominator, numerator]), np.array([1.0, 0.0]))
    if (order - 1) * math.log10(2.0 * max(abs(alpha), abs(beta))) > _MOST_DIGITS_LOST:
        raise SettingError(
            f"periodic and aperiodic histories that do not repeat are lost to rounding at order "
            f"{order} and this separation_frequency; give samples alone, or lower the order"
        )
    for section in range(1, order):
        for power in range(order):
            weight = math.comb(order - 1, power) * alpha**power * beta ** (order - 1 - power)
            left, known = (power - section) % order, x if power >= section else y
            taps = np.convolve(
                polynomial.polypow(denominator, left),
                polynomial.polypow(numerator, order - 1 - left),
            ).astype(float)
            outputs[section - 1] += weight * np.tensordot(taps, known[::-1][: len(taps)], axes=1)
    return outputs
