"""Takes the leaps out of positions that wrap."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.estimation.results import Array

TURN = 2 * math.pi


class Unwrapper:
    """Counts the turns of one publisher's joints.

    Attributes:
        turns: What is added to each position, or None if nothing ever was.
        spans: The span at which each joint has wrapped, or 0; None along with ``turns``.
        recent: The last few positions, unwrapped, with their times.
    """

    def __init__(self) -> None:
        self.turns: Array | None = None
        self.spans: Array | None = None
        self.recent: list[tuple[float, Array]] = []

    def unwrap(self, time: float, position: Array) -> None:
        """Add the turns to ``position``, in place."""
        if self.turns is not None:
            position += self.turns
        if len(self.recent) == 3:
            leap = position - self.recent[-1][1]
            if not leap.dot(leap) < 9.0:
                self._count(time, position)
        self.recent = [*self.recent[-2:], (time, position)]

    def _count(self, time: float, position: Array) -> None:
        (first, oldest), (second, older), (third, last) = self.recent
        speed = (last - older) / (third - second)
        bend = (speed - (older - oldest) / (second - first)) * (third - second)
        leap = position - last - speed * (time - third)
        turns = np.zeros_like(position) if self.turns is None else self.turns
        whole = TURN * np.round(leap / TURN)
        # Readings in degrees or millimetres can leap by 2π too, but they do not stay this small.
        wrapped = (
            (whole != 0)
            & (np.abs(leap - whole) < 1.0)
            & (np.abs(position - turns) < 2 * TURN + 1)
            & (np.abs(whole) < 2.5 * TURN)
            & (np.abs(bend) < 0.5)
        )
        if wrapped.any():
            whole = np.where(wrapped, whole, 0.0)
            position -= whole
            self.turns = turns - whole
            self.spans = np.where(wrapped, TURN, 0.0 if self.spans is None else self.spans)
