"""Notes when the robot leaves the limits of its move, and when it is back."""

from __future__ import annotations

import math

from pasf_ros.estimation.cycle.route import RUN_UP, Excursion, Place, Route

BACK, HALTED = 8.0, 6.0
"""Beats within its limits after which the robot is back; and of a halt that a new move includes."""


class ExcursionWatch:
    """Adds excursions to the route.

    Attributes:
        present: The one under way.
        fitted: The last place within the limits; None if there has been none since a gap.
        halt: The last place at a halt.
    """

    def __init__(self, route: Route, place: Place) -> None:
        self._route = route
        self.present: Excursion | None = None
        self.fitted: Place | None = place
        self.halt = place
        self._halted = -math.inf

    def note(self, place: Place, fits: bool, halts: bool, beat: float) -> None:
        """Take in the next place. A ``beat`` is in s at the robot's pace."""
        excursion = self.present
        if halts and not place.astray:
            self.halt = place
        if fits:
            self.fitted = place
            if excursion is not None:
                if halts and self._halted <= excursion.end:
                    self._halted = place.time
                # A new move goes on to its halt, even if it ends close to a known one.
                halted = excursion.end < self._halted < place.time - HALTED * beat
                beats = RUN_UP if excursion.is_new_move and not halted else BACK
                if place.time - excursion.end > beats * beat:
                    excursion.back, self.present = place, None
        elif excursion is not None:
            excursion.end = place.time
        elif self.fitted is not None:
            self.present = Excursion(self.fitted, place.time)
            self._route.excursions.append(self.present)

    def note_novelty(self, beats: float) -> None:
        """No known move explains the last ``beats``."""
        if self.present is not None:
            self.present.fork = self.present.fork or self.halt
            self.present.novel += beats

    def interrupt(self, place: Place) -> None:
        """The robot was out of sight until ``place``, so what it did is no move."""
        if self.present is not None:
            self.present.novel, self.present.back = 0.0, place
        self.present = self.fitted = None
