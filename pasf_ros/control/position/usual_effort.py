"""What effort one move usually takes, and how far a pass may differ before the arm yields."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern
from pasf_ros.control.position.obstacle import ObstacleWatch
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array

LEAST_YIELD = 1e-4
"""In rad or m. An effort that would move the joint less is in the dead band."""

_BANDWIDTH = 5.0
"""Of the pattern, in Hz. The yield's filters leave little of anything faster."""

_LEARNING_RATE = 0.5

_LEARNING_CYCLES = 4
"""Cycles beyond ``push_cycles`` that a lasting force is given to be learnt."""

_BAND_GROWTH = 1.5
"""The most by which the dead band widens in a cycle, so that a lasting force is not met at once."""

_FORGETTING = 0.01
"""The share by which, in each cycle, the effort that a joint once needed gives way to today's."""


class UsualEffort:
    """Starts as the constant ``effort``, and holds for the pace of ``now``.

    Attributes:
        in_use: Whether the move's last step asked for the dead band. If not, that is made anew.
    """

    def __init__(
        self, settings: ControllerSettings, move: Move, now: Moment, effort: Array, step: float
    ) -> None:
        count = len(effort)
        self._least = LEAST_YIELD * settings.array("admittance_stiffness")
        self.pattern = pattern = LearntPattern(
            LearningGrid.finest(move.period, step).narrowed(_BANDWIDTH),
            np.full(count, _LEARNING_RATE),
            np.full(count, np.inf),
            self._least,
            settings.push_cycles,
        )
        pattern.restart(now.progress, np.nan_to_num(effort))
        pattern.pace = now.pace
        move.keep("effort", pattern)
        self.obstacles = ObstacleWatch(count, move.period, settings.push_cycles + _LEARNING_CYCLES)
        self._band = self._of_old = np.zeros((1, count))
        self._bin, self.in_use = -1, False

    def dead_band(self) -> tuple[Array, Array]:
        """Its half width here, and the effort of old less the learnt one."""
        pattern, index = self.pattern, self.pattern.bin
        if not self.in_use:
            self._band, self._of_old = pattern.push_thresholds.copy(), pattern.values.copy()
        if index != self._bin:
            self._bin = index
            widest = _BAND_GROWTH * self._band[index] + self._least
            self._band[index] = np.minimum(pattern.push_thresholds[index], widest)
            self._of_old[index] += _FORGETTING * (pattern.values[index] - self._of_old[index])
        return self._band[index], self._of_old[index] - pattern.values[index]
