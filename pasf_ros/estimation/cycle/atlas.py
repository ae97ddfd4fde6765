"""The tracker's state space: every place, on every move, at which the robot can be."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.outline import Guide, Outline
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

MOST_NODES = 4096
"""Beyond this many, the nodes lie further apart than a beat."""

LONGEST_STRIDE = 8
"""Nodes that the robot can pass between two looks."""

SLOW = 0.15
"""The share of its usual speed under which the robot as good as stops: it may wait there."""

HALT = 0.06
"""The share under which it stays for two beats where a move ends, and not where it only turns."""

CREEP = 0.005
"""The share of its usual speed under which the robot rests, however fine its encoders are."""


@dataclass(frozen=True)
class Node:
    """A place. A rest is one node however long it is, from progress ``start`` to ``end``."""

    move: Move
    start: float
    end: float
    rests: bool


class Atlas:
    """The moves, cut into nodes a beat apart. Arrays have a row for each node.

    Attributes:
        beat: Seconds of progress between nodes.
        reach: The RMS distance of the robot from the middle of its newest loop.
        stride: How far it usually gets in a beat.
        jitter: How far it seems to get in a beat at rest.
        lone: Whether only one joint moves, so that a push can pass for a change of timing.
        pose: The guide's signal; ``step`` is its change in the last beat, ``slope`` per beat.
        limit: The residual that is no longer usual.
        before: For each stride from 0 on, the node that many back; past the last if there is none.
        to_stop: Nodes to the nearest place at which the robot is known to stop.
        to_halt: The same to a place at which a move ends; ``since_halt`` counts from the last.
    """

    def __init__(self, guide: Guide, outlines: dict[Move, Outline]) -> None:
        self.guide, self.outlines = guide, outlines
        whole = sum(move.duration for move in outlines)
        self.beat = max(min(move.beat for move in outlines), whole / MOST_NODES)
        self.nodes: list[Node] = []
        self._starts: dict[Move, tuple[int, list[float]]] = {}

    def build(self) -> Iterator[None]:
        """Fill the arrays, in slices."""
        weights = self.guide.weights
        loop = next(o for move, o in reversed(self.outlines.items()) if move.home is None)
        motion = loop.curve.std(axis=0) * weights
        self.reach = float(np.linalg.norm(motion)) + 1e-30
        self.lone = int(np.count_nonzero(motion > loop.floor * weights)) < 2
        parts = []
        for outline in self.outlines.values():
            parts.append(self._cut(outline))
            yield
        self.pose, self.step, self.slope, self.limit, before, self._slow, self._halts = map(
            np.concatenate, zip(*parts)
        )
        self.stride = _usual(np.linalg.norm(self.step * weights, axis=1))
        self.jitter = max(self._noise, CREEP * self.stride)
        back = np.append(np.where(before < 0, len(before), before), len(before))
        self.before = np.tile(np.arange(len(back)), (LONGEST_STRIDE + 1, 1))
        for stride in range(LONGEST_STRIDE):
            self.before[stride + 1] = back[self.before[stride]]
        self.first = before < 0
        self.mark_stops()

    def nodes_of(self, move: Move) -> slice:
        """Where a move's nodes are."""
        first, starts = self._starts[move]
        return slice(first, first + len(starts))

    def index_of(self, move: Move, progress: float) -> int:
        """The node that a place belongs to."""
        first, starts = self._starts[move]
        within = progress if move.home else (progress + self.beat / 2) % move.duration
        local = bisect.bisect_right(starts, within + self.beat / 2 * bool(move.home)) - 1
        return first + (max(local, 0) if move.home else local % len(starts))

    def mark_stops(self) -> None:
        """Bring the distances to stops and halts up to date with the moves' stops."""
        halts = self._halts.copy()
        for move in self.outlines:
            halts[[self.index_of(move, progress) for progress in move.stops]] = True
        self.since_halt, self.to_halt = self._distances(halts)
        self.to_stop = self._distances(halts | self._slow)[1]
        self.to_rest = self._distances(np.array([node.rests for node in self.nodes]))[1]

    def _distances(self, stops: np.ndarray) -> tuple[Array, Array]:
        """Nodes since the last of the marked ones, and to the nearest."""
        since, until = np.full((2, len(stops)), np.inf)
        for move, (first, starts) in self._starts.items():
            count = len(starts)
            own = np.flatnonzero(stops[first : first + count])
            if len(own):
                beyond = np.inf if move.home else count
                own = np.concatenate([own[-1:] - beyond, own, own[:1] + beyond])
                index = np.arange(count)
                since[first : first + count] = index - own[own.searchsorted(index, "right") - 1]
                until[first : first + count] = own[own.searchsorted(index)] - index
        return since, np.minimum(since, until)

    @property
    def _noise(self) -> float:
        return 3 * float(np.linalg.norm(self.guide.noise * self.guide.weights))

    def _cut(self, outline: Outline) -> tuple[np.ndarray, ...]:
        move, weights = outline.move, self.guide.weights
        count = max(4, round(move.duration / self.beat))
        progress = np.linspace(0.0, move.duration, count, endpoint=False)
        pose, slope, limit, _ = outline.at(progress)
        step = outline.at(progress - self.beat / 2)[1] * self.beat
        speed = np.linalg.norm(step * weights, axis=1)
        usual = _usual(speed)
        rests = speed <= np.clip(self._noise, CREEP * usual, SLOW * usual)
        # Noise lifts a node over the line now and then, and does not end a rest.
        rests |= np.roll(rests, 1) & np.roll(rests, -1) & (speed <= SLOW * usual)
        begins = ~(rests & np.roll(rests, 1))
        begins[0] |= bool(move.home) or not begins.any()
        kept = np.flatnonzero(begins)
        last = np.append(kept[1:], count if move.home else kept[0] + count) - 1
        first, starts = len(self.nodes), progress[kept].tolist()
        ends = (last * (move.duration / count)).tolist()
        self.nodes += map(Node, [move] * len(kept), starts, ends, rests[kept].tolist())
        self._starts[move] = first, starts
        before = first + np.roll(np.arange(len(kept)), 1)
        if move.home:
            before[0] = -1
        halts = speed <= HALT * usual
        halts = rests | halts & (np.roll(halts, 1) | np.roll(halts, -1))
        at, moving = last % count, ~rests[kept, None]
        return (
            pose[at], step[at] * moving, slope[at] * moving * self.beat,
            np.maximum(limit[at], limit[kept]), before, speed[at] <= SLOW * usual,
            halts[at],
        )  # fmt: skip


def _usual(speeds: Array) -> float:
    """A brisk speed of the robot's moves, which neither long rests nor a few leaps change."""
    return float(ranked(speeds[speeds >= 0.2 * speeds.mean()], 0.7)) + 1e-30
