"""The moves that the controller knows. The same path again is the next pass through one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pasf_ros.control.learning.pattern import LearntPattern, SavedPattern
from pasf_ros.control.reference.cycle import joint_order
from pasf_ros.control.reference.sources import Path
from pasf_ros.estimation.results import Array

MOST_MOVES = 100
"""Each takes about 50 kB for a second of six joints."""

SHAPE_POINTS = 64
"""The positions, evenly spread in time, by which paths are compared."""

_SETTLING = 0.4
"""Time in s after a goal's end that still belongs to its move, while the arm comes to rest."""

_SKIPPED = 0.6
"""Time in s that parts a goal's end from its start, so that the learning's filter mixes neither."""

_LIKE_DURATION = 0.03
"""Durations within this share are alike. So much of the error is then left unlearnt."""

_LIKE_SHARE, _LIKE_DISTANCE = 0.05, 0.03
"""Paths are alike within that share of their travel, and within that distance in rad or m. A plan
starts where the arm is seen, which before learning may be about so far from its last goal."""

_SMALLEST_MOVE = 0.005
"""In rad or m. A shorter goal leaves nothing to learn but friction."""

_AGEING = 1 / (10 * MOST_MOVES)
"""The share of its use that a move loses with each pass through any, so old programs give way."""


class Move:
    """A clock that runs on from pass to pass, and what the laws have learnt by it.

    Args:
        duration: Of a pass, in s.
        repeats: Whether it follows itself, as a cycle does; and for learning, a hold or a stream.

    Attributes:
        period: Of its clock, for each pass.
        progress: Its clock; ``end`` is where that stops, in the present pass.
        shape: Its positions in the last pass, as `Repertoire` compares them.
        use: Its passes, counted by their age.
        patterns: Those that are being learnt, by name; ``saved`` has those that were only loaded.
        facts: A value for each joint, by name. They are saved with the patterns.
        lessons: Whatever else a law keeps for it, by name.
    """

    def __init__(self, duration: float, repeats: bool = True) -> None:
        self.duration, self.repeats = duration, repeats
        self._reach = 0.0 if repeats else duration + _SETTLING
        self.period = duration if repeats else self._reach + _SKIPPED
        self.progress = self._origin = self.use = 0.0
        self.end, self._stretch = math.inf, 1.0
        self.shape: Array = np.zeros((0, 0))
        self.forget()

    def forget(self) -> None:
        """The next pass is a first one."""
        self.patterns: dict[str, LearntPattern] = {}
        self.saved: dict[str, SavedPattern] = {}
        self.facts: dict[str, Array] = {}
        self.lessons: dict[str, Any] = {}

    def keep(self, name: str, pattern: LearntPattern) -> None:
        """Take a new pattern as this move's, and give it the values that were loaded, if any."""
        self.patterns[name], pattern.reach = pattern, self._reach
        if saved := self.saved.pop(name, None):
            pattern.restore(saved, self.progress)

    def join(self, place: float, duration: float) -> None:
        """Go on at the time ``place`` of a path of that ``duration``, in this pass or the next."""
        self._stretch = self.duration / duration if duration else 1.0
        passes = math.ceil((self.progress - self._within(place)) / self.period - 1e-9)
        self._origin = passes * self.period
        self.end = math.inf if self.repeats else self._origin + self._reach
        self.advance(place)

    def advance(self, place: float) -> None:
        """Follow the path's time."""
        self.progress = self._origin + self._within(place)

    def _within(self, place: float) -> float:
        place *= self._stretch
        return place if self.repeats else min(max(place, 0.0), self._reach)


class Repertoire:
    """Up to `MOST_MOVES`; the least used makes room for a new one.

    Attributes:
        moves: May be replaced at any time.
    """

    def __init__(self, joints: tuple[str, ...]) -> None:
        self.joints = joints
        self.moves: list[Move] = []

    def recall(self, path: Path) -> Move:
        """The move that ``path`` is a pass through, known or new."""
        times = np.linspace(0, path.duration, SHAPE_POINTS)
        shape = path.positions(times)[:, joint_order(path.joints, self.joints)]
        travel = np.ptp(shape, axis=0).max()
        if not path.repeats and travel < _SMALLEST_MOVE:
            return Move(path.duration, repeats=False)
        distances = {
            move: np.abs(move.shape - shape).max()
            for move in self.moves
            if move.repeats == path.repeats
            and abs(move.duration - path.duration) <= _LIKE_DURATION * path.duration
        }
        move = min(distances, key=distances.__getitem__, default=None)
        if not move or distances[move] > min(_LIKE_SHARE * travel, _LIKE_DISTANCE):
            move = self._add(Move(path.duration, path.repeats))
        for each in self.moves:
            each.use *= 1 - _AGEING
        move.shape, move.use = shape, move.use + 1
        return move

    def forget_failures(self) -> None:
        """Give the moves another try whose learning the guard has stopped."""
        for move in self.moves:
            if any(pattern.stopped for pattern in move.patterns.values()):
                move.forget()

    def _add(self, move: Move) -> Move:
        if len(self.moves) >= MOST_MOVES:
            self.moves.remove(min(self.moves, key=lambda each: each.use))
        self.moves.append(move)
        return move
