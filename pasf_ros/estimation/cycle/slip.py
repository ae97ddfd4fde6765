"""Notices a phase that stays ahead of the robot's, or behind it."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.outline import Outline
from pasf_ros.estimation.results import Array

STRETCHES = 3
"""Parts of a cycle's motion that must all show the same slip. A push or an offset does not."""

EXPLAINED = 0.5
"""The share of a stretch's squared residual that the slip must account for."""


class SlipMeter:
    """Fits one error of the phase to all residuals, large ones too, of each stretch of a cycle.

    The tracker ignores large residuals and distrusts a signal with a wide scatter. When both are
    due to its own error, it would never catch up.
    """

    def __init__(self) -> None:
        self._slips = deque([0.0], maxlen=STRETCHES)
        self._products = np.zeros((2, 2))

    def add(self, outline: Outline, residuals: Array, slopes: Array, cycles: float) -> float:
        """Take in ``cycles`` more. Returns the slip, in cycles, if a whole cycle has shown one."""
        both = (np.array([residuals, slopes]) / outline.base).reshape(2, -1)
        self._products += both @ both.T * (max(cycles, 0.0) / len(slopes))
        (off, shared), (_, steep) = self._products.tolist()
        if steep * STRETCHES < outline.steepness:
            return 0.0
        self._slips.append(shared / steep if shared**2 > EXPLAINED * off * steep else 0.0)
        self._products[:] = 0.0
        if min(self._slips) * max(self._slips) <= 0:
            return 0.0
        slip = abs(self._slips[-1] + min(self._slips, key=abs)) / 2
        self._slips.append(0.0)
        return slip
