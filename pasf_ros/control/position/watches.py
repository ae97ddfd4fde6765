"""Tells a yield that follows a push from one that swings by itself, or meets an obstacle."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from pasf_ros.estimation.results import Array

_SMALLEST_SWING = 0.005
"""In rad or m. Friction's chatter is smaller, and limits itself."""

_SWINGING = ((4, 0.4, False), (6, 1.5, False), (4, 2.5, True))
"""Turns, the time in s that they take, and whether they must reach as far to either side of zero.

Pushes make none of these. An arm's own inertia makes it swing at several Hz, a stiff wall makes
it bounce at 2 to 4 Hz, and an effort reading that understates the friction makes it sway slowly.
"""

_SUSTAINED = 0.7
"""Swings whose last has this share of the size of the first are not dying away."""

_BALANCED = 0.5
"""The return from a push overshoots by less than this share of it."""

_SLOTS = 16
"""The parts of a cycle that count as one phase each."""

_UNLEARNT = 0.7
"""A distance that keeps this share of its size for a cycle is no load's, which learning halves."""


class SwingWatch:
    """Watches the turning points of one joint's yield."""

    def __init__(self) -> None:
        self._turns: deque[tuple[float, float]] = deque(maxlen=max(_SWINGING)[0])
        self._direction = 0.0
        self._extreme = (0.0, 0.0)

    def frequency(self, time: float, value: float) -> float:
        """Take the next value. Returns the frequency in Hz of a swing that lasts; else 0."""
        change = value - self._extreme[1]
        if change * self._direction > 0:
            self._extreme = time, value
        elif abs(change) > _SMALLEST_SWING:
            if self._direction:
                self._turns.append(self._extreme)
            self._direction, self._extreme = math.copysign(1.0, change), (time, value)
            return self._judge()
        return 0.0

    def _judge(self) -> float:
        for count, span, two_sided in _SWINGING:
            if len(self._turns) < count:
                continue
            times, values = zip(*list(self._turns)[-count:])
            if two_sided and min(max(values), -min(values)) < _BALANCED * max(map(abs, values)):
                continue
            first, last = abs(values[1] - values[0]), abs(values[-1] - values[-2])
            if times[-1] - times[0] < span and last > _SUSTAINED * first:
                return (count - 1) / 2 / (times[-1] - times[0])
        return 0.0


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
        run[:] = (run + 1) * (distance > _SMALLEST_SWING)
        usual[run == 0] = error[run == 0]
        lasting = distance * ((run >= self._cycles) & (distance > _UNLEARNT * self._last[ended]))
        self._last[ended] = distance
        return int(lasting.argmax()) if lasting.any() else None
