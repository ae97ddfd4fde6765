"""Notices a stop where the robot has never stopped, and makes it a known one once it is over."""

from __future__ import annotations

from pasf_ros.estimation.cycle.atlas import Atlas
from pasf_ros.estimation.cycle.belief import Belief, Guess

NEAR_STOP = 3
"""Nodes round a known stop that count as that stop."""

SHORTEST = 4.0
"""Beats of standing that make a stop, and no hitch."""

LEFT = 2.0
"""Beats of progress after which the robot has gone on, and was not just knocked."""


class NewStop:
    """Attributes:
    beats: For how long the robot has stood in a place that is no known stop.
    """

    def __init__(self) -> None:
        self.beats = 0.0
        self._at: Guess | None = None

    def goes_on(self, guess: Guess, seconds: float, atlas: Atlas, belief: Belief) -> bool:
        """Whether the robot is in a new stop, ``seconds`` after the last guess."""
        if not (guess.novel or guess.pace) and atlas.to_stop[guess.index] > NEAR_STOP:
            self.beats, self._at = self.beats + seconds / atlas.beat, guess
            return True
        if self._at is not None and self.beats > SHORTEST and not guess.novel:
            move, progress = self._at.move, self._at.progress
            apart = abs(move.between(progress, guess.progress))
            if move is guess.move and apart < LEFT * atlas.beat:
                return True
            if move in atlas.outlines:
                move.stops.append(progress)
                atlas.mark_stops()
                belief.note_stops()
        self.beats = 0.0
        return False
