"""How long a design takes to learn a new cycle, which is also how long it takes to forget one."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.blocks import block_matrices
from pasf_ros.filters.design import Array, Design, LiftedFilter
from pasf_ros.filters.fir_design import FirDesign
from pasf_ros.filters.response import lifted_at

# Longer than any FIR design's memory, so half a window within tolerance means settled for good.
_HALF_WINDOW = 256
_MOST_CYCLES = _HALF_WINDOW**5
_FASTEST_RHO = 2.0


def settling_cycles(
    design: Design, period: float, separation_frequency: float, tolerance: float = 0.05
) -> int:
    """The cycles after a lasting change until the periodic part stays within ``tolerance`` of it.

    Args:
        period: In s.
        separation_frequency: In rad/s.
        tolerance: The error that remains, as a share of the change.
    """
    memory = _Memory(design, lifted_at(design, period, separation_frequency))
    tolerance = checks.fraction("tolerance", tolerance)
    # A narrow filter takes billions of cycles, so find the time coarsely and then zoom in.
    stride = 1
    while memory.last_above(tolerance, 0, stride) >= _HALF_WINDOW * stride:
        stride *= _HALF_WINDOW
        if stride >= _MOST_CYCLES:
            raise SettingError(
                f"separation_frequency {separation_frequency:g} rad/s takes over "
                f"{_MOST_CYCLES:.0e} cycles to settle; choose one nearer {_FASTEST_RHO / period:g}"
            )
    last = -1
    while stride:
        last = memory.last_above(tolerance, max(last, 0), stride)
        stride //= _HALF_WINDOW
    return last + 1


def separation_frequency_for(
    design: Design, period: float, cycles: int, tolerance: float = 0.05
) -> float:
    """The lowest separation frequency, in rad/s, at which an IIR design forgets in ``cycles``.

    This is the inverse of `settling_cycles`. At order 1 and 5% it is about 3 / (cycles × period).
    """
    period = checks.positive("period", period, "s")
    cycles = checks.whole("cycles", cycles, _MOST_CYCLES)
    tolerance = checks.fraction("tolerance", tolerance)
    if isinstance(design, FirDesign):
        raise SettingError(
            "design must be iir(...): a FIR filter forgets in `order` cycles at any separation "
            f"frequency, so use fir(order={cycles})"
        )
    fastest = settling_cycles(design, 1.0, _FASTEST_RHO, tolerance)
    if cycles < fastest:
        raise SettingError(
            f"cycles must be at least {fastest} at order {design.order}; got {cycles}"
        )
    low, high = 1e-16, _FASTEST_RHO
    while high > low * (1.0 + 1e-6):
        middle = math.sqrt(low * high)
        if _Memory(design, design.lifted(middle)).left_after(cycles) > tolerance:
            low = middle
        else:
            high = middle
    return high / period


class _Memory:
    """The periodic part of a filter that has learnt a cycle of size 1 and is then fed zeros."""

    def __init__(self, design: Design, lifted: LiftedFilter) -> None:
        to_parts, to_state = block_matrices(lifted, design.state_size, 1)
        self._output, self._transition = to_parts[0, 0, :-1], to_state[:, :-1]
        self._learnt = design.settled_state(1.0)

    def left_after(self, cycles: int) -> float:
        return abs(float(self._output @ self._state(cycles)))

    def last_above(self, tolerance: float, start: int, stride: int) -> int:
        """The last cycle in a window, sampled each ``stride``, that exceeds tolerance; or −1."""
        state, last = self._state(start), -1
        jump = np.linalg.matrix_power(self._transition, stride)
        for cycle in range(start, start + 2 * _HALF_WINDOW * stride, stride):
            if abs(self._output @ state) > tolerance:
                last = cycle
            state = jump @ state
        return last

    def _state(self, cycles: int) -> Array:
        return np.linalg.matrix_power(self._transition, cycles) @ self._learnt
