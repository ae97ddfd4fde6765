"""Finds a driver that reports our own commands as the position, as KUKA's does with open_loop."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

_LONGEST_DELAY = 16
"""In samples."""

_EXACT = 1e-6
"""Two shares that are this near are one number. No encoder's readings come near it."""

_CHANGING = 1e-4
"""The share by which a step must differ from the last. At one speed, any lag looks exact."""

_PROOF = 10
"""Samples in a row."""

_LOOKS = 4000
"""Samples in motion after which the positions are taken for measured."""


class EchoCheck:
    """Such a position goes exactly the same share of the way to an earlier command in each step.

    Attributes:
        found: Whether it has been seen.
    """

    def __init__(self, position: Array) -> None:
        self._commands = np.tile(position, (_LONGEST_DELAY, 1))
        self._position, self._step = position.copy(), np.zeros(len(position))
        self._shares, self._runs = np.zeros((2, *self._commands.shape))
        self._looks, self.found = 0, False

    def step(self, command: Array, position: Array) -> bool:
        """Take the last command that was sent and the reading after it, and return `found`."""
        if self._looks > _LOOKS:
            return False
        self._commands[1:], self._commands[0] = self._commands[:-1], command
        step = position - self._position
        self._looks += bool(np.count_nonzero(command != self._commands[-1]))
        with np.errstate(all="ignore"):
            shares = step / (self._commands - self._position)
            same = np.abs(shares - self._shares) < _EXACT * shares
        changing = np.abs(step - self._step) > _CHANGING * np.abs(step)
        self._runs, self._shares = (self._runs + changing) * same, shares
        self._position, self._step = position.copy(), step
        self.found = bool(self._runs.max() >= _PROOF)
        return self.found
