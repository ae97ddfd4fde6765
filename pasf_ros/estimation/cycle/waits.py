"""The points of a program at which the robot waits for varying times."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

from pasf_ros.estimation.cycle.phase import apart

HABIT = 2
"""Waits at one point after which the next one there is no event."""

SAME_WAIT = 0.06
"""Waits this close in phase are at the same point of the program."""


class Waits(deque[float]):
    """The phases of the last pauses, and of the last rests that were cut short."""

    def __init__(self, phases: Iterable[float] = ()) -> None:
        super().__init__(phases, maxlen=16)

    def note(self, phase: float) -> None:
        """The robot has waited at this phase."""
        self.append(phase % 1)

    def near(self, phase: float) -> int:
        """How often it has lately done so near this phase."""
        return sum(apart(phase, wait) < SAME_WAIT for wait in self)

    def are_usual_at(self, phase: float) -> bool:
        """Whether a wait at this phase is to be expected."""
        return self.near(phase) >= HABIT
