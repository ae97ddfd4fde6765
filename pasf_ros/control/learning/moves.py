"""The moves that the controller knows. The same path again is the next pass through one."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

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

_JUST_BEGUN = 0.05
"""In s: a step or two."""

_LIKE_DURATION = 0.03
"""Durations within this share are alike. So much of the error is then left unlearnt."""

_LIKE_SHARE, _LIKE_DISTANCE = 0.03, 0.02
"""Paths are alike within that share of their travel, and within that distance in rad or m."""

_SMALLEST_MOVE = 0.005
"""In rad or m. A shorter goal leaves nothing to learn but friction."""

_AGEING = 1 / (10 * MOST_MOVES)
"""The share of its use that a move loses with each pass through any, so old programs give way."""


class Shape(NamedTuple):
    """A path, as it is compared with others.

    Attributes:
        positions: `SHAPE_POINTS` rows.
        duration: In s.
        slack: How far it starts from the reference before it. A plan starts where the arm is seen,
            so its start, its middle and its duration carry that much of the arm's error.
    """

    positions: Array
    duration: float
    slack: float

    @property
    def travel(self) -> float:
        """Of the joint that goes furthest."""
        return float(np.ptp(self.positions, axis=0).max())

    def unlikeness(self, other: Shape) -> float:
        """Up to 1 for two passes through one move."""
        travel, slack = max(self.travel, _SMALLEST_MOVE), self.slack + other.slack
        near = min(_LIKE_SHARE * travel, _LIKE_DISTANCE)
        gaps = np.abs(self.positions - other.positions)
        longer = abs(other.duration / self.duration - 1) / (_LIKE_DURATION + slack / travel)
        return max(gaps[-1].max() / near, gaps.max() / (near + slack), longer)


class Move:
    """A clock that runs on from pass to pass, and what the laws have learnt by it.

    Args:
        duration: Of a pass, in s.
        repeats: Whether it follows itself, as a cycle does; and for learning, a hold or a stream.

    Attributes:
        period: Of its clock, for each pass.
        progress: Its clock; ``end`` is where that stops, in the present pass.
        shape: That of its last pass.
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
        self.shape = Shape(np.zeros((0, 0)), duration, 0.0)
        self.forget()

    @property
    def is_at_start(self) -> bool:
        """Whether it is a goal's, and its pass has just begun."""
        return not self.repeats and self.progress - self._origin < _JUST_BEGUN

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

    def recall(self, path: Path, slack: float) -> Move:
        """The move that ``path`` is a pass through, known or new. ``slack`` is as in `Shape`."""
        positions = path.positions(np.linspace(0, path.duration, SHAPE_POINTS))
        shape = Shape(positions[:, joint_order(path.joints, self.joints)], path.duration, slack)
        if not path.repeats and shape.travel < _SMALLEST_MOVE + slack:
            return Move(path.duration, repeats=False)
        known = {m: shape.unlikeness(m.shape) for m in self.moves if m.repeats == path.repeats}
        move = min(known, key=known.__getitem__, default=None)
        if not move or known[move] > 1:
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
