"""The low-pass filter Q over a cycle's bins, and the means to work on them a little at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import binom

from pasf_ros.estimation.results import Array

_SLICE = 1000
"""Values that one step works through when a cycle has ended: some tens of µs."""


def _low_pass() -> tuple[Array, Array]:
    """A binomial filter G, and 1 - (1 - G)³, which is far flatter and still never exceeds 1."""
    smooth = binom(8, np.arange(9)) / 2**8
    rest = np.eye(9)[4] - smooth
    return smooth, np.eye(25)[12] - np.convolve(np.convolve(rest, rest), rest)


SMOOTH, KERNEL = _low_pass()
REACH = len(KERNEL) // 2


def slices(bins: int, channels: int) -> Iterator[slice]:
    """Groups of channels whose whole cycle is little enough work for one step."""
    width = max(1, _SLICE // bins)
    return (slice(first, first + width) for first in range(0, channels, width))


def shift_in(rows: Array, row: Array) -> None:
    """Drop the first of ``rows``, and end them with ``row``."""
    rows[:-1] = rows[1:]
    rows[-1] = row
