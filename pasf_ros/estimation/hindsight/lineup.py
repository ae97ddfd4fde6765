"""Where on which move the robot is at each time, and its passes laid side by side."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pasf_ros.estimation.hindsight.arrays import Index, Mask
from pasf_ros.estimation.results import Array

LOOP = 0
"""The number of the move that follows itself. The others are its branches."""

HELD_PACE = 0.45
"""The share of a rest, at each end, in which progress runs on with the clock."""


@dataclass(frozen=True)
class Lineup:
    """Knots, between which progress is linear in time.

    *Progress* is the seconds that a typical pass needs to get to a place. It never falls, and
    counts on from pass to pass: pass ``n`` of a move covers ``n`` to ``n + 1`` times its duration.

    Attributes:
        durations: Of each move.
        moves: The move that each knot is on.
        joined: Whether a knot leads on to the next one; if not, the robot leapt.
    """

    durations: tuple[float, ...]
    times: Array
    moves: Index
    progress: Array
    joined: Mask

    @classmethod
    def by_clock(cls, start: float, end: float, period: float) -> Lineup:
        """That of a robot that keeps time."""
        times = np.array([start, end])
        return cls((period,), times, np.full(2, LOOP), times - start, np.array([True, False]))

    @property
    def keeps_time(self) -> bool:
        """Whether it is `by_clock`."""
        return len(self.times) == 2

    def at(self, times: Array) -> tuple[Index, Array]:
        """The move and the progress at each time."""
        left = self._left(times)
        between = np.interp(times, self.times, self.progress)
        return self.moves[left], np.where(self.joined[left], between, self.progress[left])

    def pace(self, times: Array) -> Array:
        """Progress per second at each time."""
        return self._paces[self._left(times)]

    @property
    def leaps(self) -> Array:
        """The times at which the robot changes its move, or its place on it."""
        return self.times[:-1][~self.joined[:-1]]

    def passes(self, move: int) -> int:
        """How many passes through a move were begun."""
        return int(self.progress[self.moves == move].max(initial=0) / self.durations[move]) + 1

    def grid(self, move: int, bins: int) -> tuple[Array, Mask]:
        """When each pass was at each of ``bins`` even places, and whether it was; flattened."""
        own = self.moves == move
        places = np.arange(self.passes(move) * bins) * (self.durations[move] / bins)
        progress = self.progress[own]
        left = np.searchsorted(progress, places, "right") - 1
        return np.interp(places, progress, self.times[own]), self.joined[own][left] & (left >= 0)

    def _left(self, times: Array) -> Index:
        return (np.searchsorted(self.times, times, "right") - 1).clip(0, len(self.times) - 2)

    @cached_property
    def _paces(self) -> Array:
        return np.where(self.joined[:-1], np.diff(self.progress) / np.diff(self.times), 1.0)


@dataclass(frozen=True)
class Route:
    """The robot's place at those beats of a guide in which it moves.

    Attributes:
        beats: Their numbers, rising; ``times``, ``moves`` and ``progress`` have a value for each.
        joined: As in `Lineup`.
        chained: For each beat but the last, whether the motion goes straight on to the next.
            Between two that are only joined, the robot or its typical pass rests.
        span: The start and the end of the time that the route accounts for, rests included.
    """

    durations: tuple[float, ...]
    beats: Index
    times: Array
    moves: Index
    progress: Array
    joined: Mask
    chained: Mask
    step: float
    span: tuple[float, float]

    def lineup(self) -> Lineup:
        """The knots, with those that lead through rests and up to leaps.

        What happens just after a stop, or just before a start, keeps its time in a rest of any
        length. So the waiting is done in the middle.
        """
        times, moves, joined, progress = self.times, self.moves, self.joined, self.progress.copy()
        for move in range(len(self.durations)):
            progress[moves == move] = np.maximum.accumulate(progress[moves == move])
        at = np.flatnonzero(~self.chained)
        pause, ahead, rests = times[at + 1] - times[at], progress[at + 1] - progress[at], joined[at]
        seconds = np.where(rests, HELD_PACE * np.minimum(pause, ahead), 0.499 * pause) + 1e-7
        gain = np.where(rests, seconds, np.minimum(seconds, self.step / 2))
        beyond = np.maximum([times[0] - self.span[0], self.span[1] - times[-1]], 1e-7)
        onward = np.where(beyond < 2 * self.step, beyond, 0.0) * [-1, 1]
        ends = times[[0, -1]] + beyond * [-1, 1], moves[[0, -1]], progress[[0, -1]] + onward, (1, 0)
        knots = np.concatenate(
            [
                [times, moves, progress, np.ones(len(times))],
                [times[at] + seconds, moves[at], progress[at] + gain, rests],
                [times[at + 1] - seconds, moves[at + 1], progress[at + 1] - gain, np.ones(len(at))],
                ends,
            ],
            axis=1,
        )
        times, numbers, progress, links = knots[:, np.argsort(knots[0], kind="stable")]
        moves = numbers.astype(int)
        for move in range(len(self.durations)):
            progress[moves == move] = np.maximum.accumulate(progress[moves == move].clip(min=0))
        return Lineup(self.durations, times, moves, progress, links > 0)
