"""Tells a yield that follows a push from one that meets an obstacle."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

SMALLEST_YIELD = 0.005
"""In rad or m. Friction's chatter is smaller, and limits itself."""

_SLOTS = 16
"""The parts of a cycle that count as one phase each."""

_UNLEARNT = 0.7
"""A distance that keeps this share of its size for a cycle is no load's, which learning halves."""


class ObstacleWatch:
    """Finds a joint that yields at one phase in each cycle, and that learning does not bring back.

    A new load is the same however far the joint yields, so it is learnt, and the joint returns to
    its path. An obstacle pushes back as hard as the joint presses.

    Args:
        cycles: For how many cycles running a joint may be off its path.
    """

    def __init__(self, joints: int, period: float, cycles: int) -> None:
        self._width, self._cycles = period / _SLOTS, cycles
        self._run, self._usual, self._last = np.zeros((3, _SLOTS, joints))
        self._peaks = np.zeros((2, joints))
        self._slot = 0

    def joint(self, time: float, offset: Array, error: Array) -> int | None:
        """Take the yield, and the tracking error if it is being learnt away; else zeros.

        Returns the joint that is kept from its path, if there is one.
        """
        self._peaks = np.maximum(self._peaks, np.abs((offset, error)))
        slot, ended = int(time / self._width) % _SLOTS, self._slot
        if slot == ended:
            return None
        (offset, error), run, usual = self._peaks, self._run[ended], self._usual[ended]
        self._slot, self._peaks = slot, np.zeros_like(self._peaks)
        # An obstacle's force is learnt too in the end, and then only the error shows it.
        distance = np.maximum(offset, (error - 2 * usual) * (run > 0))
        run[:] = (run + 1) * (distance > SMALLEST_YIELD)
        usual[run == 0] = error[run == 0]
        lasting = distance * ((run >= self._cycles) & (distance > _UNLEARNT * self._last[ended]))
        self._last[ended] = distance
        return int(lasting.argmax()) if lasting.any() else None
