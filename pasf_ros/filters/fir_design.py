"""The equiripple FIR realization (section 3.3 of the paper)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts

MAX_ORDER = 200

# Kaiser's estimate of order × transition width (rad) for a ripple of 1%.
_ORDER_TIMES_WIDTH = 11.6
_WIDEST_TRANSITION = 0.8 * math.pi
# The Remez exchange needs a few grid points in each band, so neither band may shrink to a point.
_NARROWEST_BAND = 0.02
_GRID_DENSITY = 64


def fir(order: int = 20, complementary: bool = True) -> Design:
    """The FIR design: Parks-McClellan low-pass and high-pass filters with half gain at ρ.

    The periodic part is a weighted mean of the last ``order + 1`` cycles. An order N cannot
    resolve a ρ below about 6/N, and then gives its narrowest filter: `reached_cutoff` tells which.

    Args:
        order: N, the number of past cycles kept. Raise it for a narrower, steeper separation.
        complementary: Use F_a = 1 − F_p, so that the parts add up to the input. Otherwise the
            aperiodic part comes N/2 cycles late.
    """
    return FirDesign(
        checks.whole("order", order, MAX_ORDER), checks.flag("complementary", complementary)
    )


@dataclass(frozen=True)
class FirDesign(Design):
    """See `fir`. The state holds the inputs of the past cycles, newest first."""

    order: int
    complementary: bool

    @property
    def state_size(self) -> int:
        return self.order

    def lifted(self, rho: float) -> LiftedFilter:
        rho = checks.positive("separation_frequency × period", rho)
        # The slack admits π / period × period, which can round to just above π.
        if rho > math.pi * (1.0 + 1e-12):
            raise SettingError(
                f"separation_frequency × period must be at most π for a FIR filter; got {rho:g}. "
                "Lower separation_frequency to π / period or less, or use the IIR filter"
            )
        margin = (0.5 + _NARROWEST_BAND) * _transition_width(self.order)
        return _equiripple(self, min(max(rho, margin), math.pi - margin))


def _transition_width(order: int) -> float:
    return min(_ORDER_TIMES_WIDTH / order, _WIDEST_TRANSITION)


def _low_pass_taps(order: int, cutoff: float) -> Array:
    # Imported here because scipy.signal takes most of a second to load, and only FIR needs it.
    from scipy.signal import remez

    half = _transition_width(order) / 2.0
    bands = [0.0, cutoff - half, cutoff + half, math.pi]
    taps = remez(order + 1, bands, [1.0, 0.0], fs=2.0 * math.pi, grid_density=_GRID_DENSITY)
    # Without unit gain at zero frequency, a perfectly periodic signal leaks into the other part.
    return taps / taps.sum()


@functools.lru_cache(maxsize=256)
def _equiripple(design: FirDesign, cutoff: float) -> LiftedFilter:
    low = _low_pass_taps(design.order, cutoff)
    if design.complementary or design.order % 2 == 0:
        high = -low
        high[0 if design.complementary else design.order // 2] += 1.0
    else:
        # An odd order has no middle tap to subtract from, so mirror a low-pass filter about π/2.
        high = _low_pass_taps(design.order, math.pi - cutoff)
        high[1::2] *= -1.0
    return _Taps(np.stack([low, high]))


class _Taps(LiftedFilter):
    def __init__(self, taps: Array) -> None:
        self._taps = taps
        self._past_taps = taps[:, 1:].copy()
        self.feedthrough = (float(taps[0, 0]), float(taps[1, 0]))

    def step(self, state: Array, x: Array) -> Parts:
        # The taps sum to 1 and to 0. Weighting the changes from x keeps that free of rounding.
        changes = (state - x).reshape(len(state), -1)
        low, aperiodic = (self._past_taps @ changes).reshape(2, *state.shape[1:])
        state[1:] = state[:-1]
        state[0] = x
        return x + low, aperiodic

    def state_after(self, x: Array, periodic: Array, aperiodic: Array) -> Array:
        return x[::-1].copy()

    def response(self, frequency: ArrayLike) -> tuple[NDArray[Any], NDArray[Any]]:
        delay = np.exp(-1j * np.asarray(frequency, dtype=float))
        return np.polyval(self._taps[0, ::-1], delay), np.polyval(self._taps[1, ::-1], delay)
