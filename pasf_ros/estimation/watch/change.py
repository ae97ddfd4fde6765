"""Notices that the effort has moved away from what it was, pass after pass."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

import numpy as np

from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

FEWEST_BLOCKS = 50
"""Blocks of motion that make a pass, however short the cycle is."""

POOLED = 5
"""Blocks of which the mean is taken, since a change outlasts the noise."""

WIDESPREAD = 0.6
"""The quantile of a pass's errors that stands for it, so a change must cover 40% of the motion."""

LASTING, KNOWN, KEPT = 3, 4, 32
"""Passes in a row that make a change; and how many before them it needs and looks back on."""

ODD = 6
"""One in so many of those passes may have been disturbed."""

CHANGED = 2.5
"""The multiple of how far passes used to differ that is a change. A robot that has been warming
up all along reaches 2."""


class ChangeWatch:
    """Takes the blocks in which the robot moves.

    Attributes:
        since: When a change that the last passes show had begun, at the latest.
        shift: The effort's typical error in the last one.
        lasts: Whether a change has been told, and is neither over nor learnt.
    """

    def __init__(self) -> None:
        self._known: deque[Array] = deque(maxlen=KEPT)
        self._last: deque[tuple[float, Array, Array]] = deque()
        self._errors: list[tuple[Array, Array]] = []
        self._began = self.since = 0.0
        self.shift, self.lasts = np.zeros(0), False

    @property
    def known(self) -> list[Array]:
        """The size of the errors in each pass that later ones are held against, oldest first."""
        return [*self._known, *(size for _, size, _ in self._last if not self.lasts)][-KEPT:]

    @known.setter
    def known(self, sizes: Iterable[Array]) -> None:
        self._known = deque(sizes, KEPT)

    def take(self, time: float, error: Array, excused: Array, period: float) -> bool:
        """Whether this block completes a pass, which is then to be judged.

        So much of the effort's ``error`` is ``excused`` by unlike motion or by noise.
        """
        if not self._errors:
            self._began = time
        self._errors.append((error, excused))
        if len(self._errors) < FEWEST_BLOCKS or time - self._began < period:
            return False
        rows, self._errors = np.nan_to_num(self._errors[len(self._errors) % POOLED :]), []
        errors, excuses = rows.reshape(-1, POOLED, *rows.shape[1:]).mean(axis=1).swapaxes(0, 1)
        size, unexcused = (ranked(np.abs(errors) - x, WIDESPREAD) for x in (0.0, excuses))
        self._last.append((self._began + WIDESPREAD * (time - self._began), size, unexcused))
        self.shift = np.copysign(size, errors.sum(axis=0))
        return True

    def judge(self, floor: Array, sensitivity: Array, learns: bool) -> Array | None:
        """Each joint's change as a multiple of its limit, or 0; None unless there is one to tell.

        If the robot ``learns``, what is told is usual from then on. If not, passes are held against
        the same ones for ever, so that no change is too slow to show.
        """
        if len(self._last) > LASTING:
            _, size, _ = self._last.popleft()
            if learns or len(self._known) < KNOWN:
                self._known.append(size)
        if len(self._known) < KNOWN or len(self._last) < LASTING:
            return None
        starts, _, changes = map(np.array, zip(*self._last))
        usual = np.maximum(np.sort(self._known, axis=0)[-1 - len(self._known) // ODD], floor)
        excesses = sensitivity * changes / (CHANGED * usual)
        excess, told = excesses.min(axis=0), self.lasts
        self.since, self.lasts = float(starts[0]), (excesses if told else excess).max() >= 1
        if not self.lasts:
            return None
        if learns:
            self._known.clear()
            self._last.clear()
            self.lasts = False
        return None if told else excess * (excess >= 1)
