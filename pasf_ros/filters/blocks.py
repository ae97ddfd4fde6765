"""Runs a lifted filter over many cycles at once.

The filter is linear, so a block of cycles is one matrix product. The matrix is recorded from the
filter's own ``step``, which therefore stays the only statement of the algorithm.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from pasf_ros.filters.design import Array, LiftedFilter

# A longer block saves calls but costs arithmetic; the two balance at this length² × width.
_BALANCE = 64_000
_SHORTEST_BLOCK = 8
# This many columns at a time keep a block in the CPU's cache.
_COLUMNS = 2048


def run_cycles(lifted: LiftedFilter, state: Array, cycles: Array, parts: Array) -> None:
    """Do ``parts[:, k] = lifted.step(state, cycles[k])`` for each k, equal up to rounding.

    Args:
        state: Shape ``(state_size, width)``; advanced in place.
        cycles: Shape ``(count, width)``.
        parts: Shape ``(2, count, width)``; receives the periodic and the aperiodic part.
    """
    size, (count, width) = len(state), cycles.shape
    length = min(
        max(_SHORTEST_BLOCK, size, math.isqrt(_BALANCE // width)), math.isqrt(count) + 1, count
    )
    whole = count - count % length
    _run_blocks(lifted, length, state, cycles[:whole], parts[:, :whole])
    if whole < count:
        _run_blocks(lifted, count - whole, state, cycles[whole:], parts[:, whole:])


def _run_blocks(
    lifted: LiftedFilter, length: int, state: Array, cycles: Array, parts: Array
) -> None:
    size, width = state.shape
    to_parts, to_state = block_matrices(lifted, size, length)
    for left in range(0, width, _COLUMNS):
        columns = slice(left, left + _COLUMNS)
        stack = np.empty((size + length, min(_COLUMNS, width - left)))
        stack[:size] = state[:, columns]
        for start in range(0, len(cycles), length):
            rows = slice(start, start + length)
            stack[size:] = cycles[rows, columns]
            np.matmul(to_parts, stack, out=parts[:, rows, columns])
            stack[:size] = to_state.dot(stack)
        state[:, columns] = stack[:size]


@functools.lru_cache(maxsize=32)
def block_matrices(lifted: LiftedFilter, size: int, length: int) -> tuple[Array, Array]:
    """The matrices that take a state, stacked on ``length`` inputs, to the parts and next state."""
    basis = np.eye(size + length)
    state = basis[:size]
    steps = [lifted.step(state, x) for x in basis[size:]]
    return np.stack(steps, axis=1), state
