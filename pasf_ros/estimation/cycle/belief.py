"""How likely each place and pace is, given all the motion so far.

A hidden Markov model over (node, pace), run forwards on the best path into each state, as in the
bar-pointer models of beat tracking (Krebs, Böck and Widmer, ISMIR 2015). Costs are negative log
probabilities. One more state stands for motion that no known move explains.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.atlas import LONGEST_STRIDE, Atlas
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.results import Array

PACES = np.append(0.0, 2.0 ** (np.arange(-10, 8) / 3))
"""Waiting, and a tenth to five times the pace at which a move was first seen."""

CHANGE_OF_PACE = 1.0
"""The cost of going to the next pace."""

STOP, STRANGEST_STOP = 1.5, 6.0
"""The cost of stopping, per node from a known stop, and at most."""

UNREST, NEAR_REST = 0.3, 4
"""The cost of each beat of waiting within that many nodes of a rest. Their poses are often nearly
the rest's own, so a robot that stays there is more likely in the rest."""

BRANCH, JUMP = 6.0, 12.0
"""The cost of going to a stop or the start of a branch, and to any other node."""

RIVAL = 8.0
"""The cost under which another move is still in the running."""

NOVELTY, NOVEL = 8.0, 8.2
"""The cost of leaving every known move, and of each beat off them."""

OTHER_POSE, FURTHEST = 0.6, 5.0
"""The distance from a node, in reaches, that costs 1 a beat; and the most that distance costs."""

OTHER_STEP = 0.2
"""The share by which the last beat's step may differ cheaply. The paces are 26% apart."""

MISFIT, CLOSE = 1.5, 0.01
"""Moves that run close together are told apart by two more costs: that of a beat outside a node's
limits, and the logarithm of the distance from its path, in units of this share of the reach."""


@dataclass(slots=True)
class Guess:
    """The likeliest state.

    Attributes:
        index: Of its node in the atlas.
        progress: Within the node; the start of a rest.
        rest: The seconds of progress that the node spans.
        pace: 0 while the robot waits.
        novel: Whether no known move explains the motion.
    """

    index: int
    move: Move
    progress: float
    rest: float
    pace: float
    novel: bool


class Observation:
    """What a pose and a step cost in each state."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        pose, weights = atlas.pose - atlas.guide.centre, atlas.guide.weights**2
        inverse, none = atlas.limit**-2.0, np.zeros_like(pose)

        def linear(squares: Array, poses: Array, steps: Array, constant: Array) -> Array:
            return np.hstack([squares + none, poses, steps, constant.sum(axis=1)[:, None]])

        # Each measure is linear in (pose², pose, step, 1), so one product gives all of them.
        self._measures = np.vstack(
            [
                linear(weights, -2 * pose * weights, none, pose**2 * weights),
                linear(inverse, -2 * pose * inverse, none, pose**2 * inverse),
                linear(none, atlas.slope * inverse, none, -pose * atlas.slope * inverse),
                linear(none, atlas.slope * weights, none, -pose * atlas.slope * weights),
                linear(none, none, atlas.step * weights, none),
            ]
        )
        self._steepness = (atlas.slope**2 * inverse).sum(axis=1) + 1e-9
        self._lengths = atlas.slope**2 @ weights + 1e-30
        self._strides = (PACES[:, None] ** 2 * (atlas.step**2 @ weights)).astype(np.float32)
        self._close = (CLOSE * atlas.reach) ** 2 + atlas.jitter**2
        self._twice = (2 * PACES[:, None]).astype(np.float32)

    def costs(self, pose: Array, step: Array, pace: float) -> tuple[Array, Array, Array, float]:
        """Of the place per node, and of the step per state; the offset in each node, in beats; and
        how surely the robot moves, from 0 to 1. ``pace`` is its usual one."""
        atlas = self._atlas
        pose = pose - atlas.guide.centre
        measures = self._measures @ np.concatenate([pose * pose, pose, step, (1.0,)])
        distance, misfit, ahead, along, agreement = measures.reshape(5, -1)
        offset = (ahead / self._steepness).clip(-0.6, 0.6)
        misfit = np.maximum(misfit - offset * (2 * ahead - offset * self._steepness), 0.0)
        place = np.minimum(distance / (OTHER_POSE * atlas.reach) ** 2, FURTHEST)
        nearest = (along / self._lengths).clip(-0.6, 0.6)
        across = np.abs(distance - nearest * (2 * along - nearest * self._lengths))
        place += MISFIT * misfit / (misfit + 2) + 0.5 * np.log1p(across / self._close)

        weighted = step * atlas.guide.weights
        length = float(weighted @ weighted)
        least = atlas.jitter**2 + (0.03 * atlas.stride * pace) ** 2
        tolerance = least + OTHER_STEP**2 * length
        off = self._strides - self._twice * agreement.astype(np.float32)
        off *= 1 / tolerance
        off += 1 + length / tolerance
        return place, 1.5 * np.log(np.maximum(off, 1.0)), offset, length / (length + 4 * least)


class Belief:
    """The cost of the best path into each state, less that of the best of all.

    Attributes:
        is_current: False once it has missed a look, until it is told where the robot is.
    """

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._observation = Observation(atlas)
        count = len(atlas.nodes)
        # The last column is where a path would come from that has no node to come from.
        self._table = np.full((len(PACES), count + 1), np.inf, dtype=np.float32)
        self._costs = self._table[:, :-1]
        self._rows = np.arange(len(PACES))[:, None] * (count + 1)
        self._travelled = np.full(len(PACES), 0.5)
        self.note_stops()
        self.forget()
        self.is_current = False

    def note_stops(self) -> None:
        """Take up the atlas's stops."""
        atlas = self._atlas
        self._stopping = np.minimum(STOP * atlas.to_stop, STRANGEST_STOP)
        self._unrest = UNREST * ((atlas.to_rest > 0) & (atlas.to_rest <= NEAR_REST))
        self._entry = np.where(atlas.first | (atlas.to_stop == 0), BRANCH, JUMP)

    def forget(self) -> None:
        """The robot could be anywhere."""
        self._costs[:] = 0.0
        self._novel, self.is_current = NOVELTY, True

    def settle(self, index: int, pace: float) -> None:
        """The robot is known to be at this node."""
        self._costs[:] = 2 * JUMP
        self._costs[np.argmin(np.abs(PACES - pace)), index] = 0.0
        self._travelled[:] = 0.5
        self._novel, self.is_current = NOVELTY, True

    def cost_near(self, index: int) -> float:
        """How much less likely than the best state the robot is at or next to this node."""
        return float(self._costs[:, max(index - 1, 0) : index + 2].min())

    def has_rival(self, move: Move) -> bool:
        """Whether some other move explains the motion about as well."""
        own, costs = self._atlas.nodes_of(move), self._costs
        others = (costs[1:, : own.start], costs[1:, own.stop :])
        return any(part.size and part.min() < RIVAL for part in others)

    def update(self, times: Array, poses: Array, beats: float, pace: float) -> Guess:
        """Take in the ``poses`` of at least the last beat, ``beats`` after the last update."""
        beat, time = self._atlas.beat, times[-1]
        then = max(min(int(times.searchsorted(time - 0.75 * beat)), len(times) - 1) - 1, 0)
        step = (poses[-1] - poses[then]) / max(float(time - times[then]) / beat, 1e-3)
        place, stride, offset, moving = self._observation.costs(poses[-1], step, pace)
        costs = self._transition(beats, pace, place)
        # Standing longer in one pose says no more about which pose it is.
        costs += stride
        costs[0] += self._unrest
        costs += (moving * place).astype(np.float32)
        row, index = divmod(int(costs.argmin()), costs.shape[1])
        known = float(costs[row, index])
        novel = min(self._novel, NOVELTY) + NOVEL * moving
        # A robot that has come to rest in a known pose is no longer on a new move.
        novel += (1 - moving) * 0.3 * max(NOVEL - 2 * float(place[index]), 0.0)
        best = min(known, novel)
        np.subtract(costs, best, out=self._costs)
        self._novel = novel - best
        node = self._atlas.nodes[index]
        progress, pace = node.start + float(offset[index]) * beat, float(PACES[row])
        return Guess(
            index,
            node.move,
            progress,
            node.end - node.start,
            pace * (not node.rests),
            novel < known,
        )

    def _transition(self, beats: float, pace: float, place: Array) -> np.ndarray:
        """Stop, start, change pace or jump; then go on at each state's pace."""
        costs = self._costs
        starting = np.minimum(1.5 * np.abs(np.log2(PACES[1:, None] / pace)), 3.0)
        waiting, going = costs[0], costs[1:]
        nearby = going + CHANGE_OF_PACE
        np.minimum(going[1:], nearby[:-1], out=going[1:])
        np.minimum(going[:-1], nearby[1:], out=going[:-1])
        place = place - place.min()
        arriving = np.minimum(waiting, self._entry + place)
        np.minimum(np.minimum(waiting, going.min(axis=0) + self._stopping),
                   self._entry + place + self._stopping, out=waiting)  # fmt: skip
        np.minimum(going, arriving.astype(np.float32) + starting.astype(np.float32), out=going)
        strides, self._travelled = np.divmod(self._travelled + beats * PACES, 1.0)
        before = self._atlas.before[strides.astype(int).clip(max=LONGEST_STRIDE), :-1]
        return self._table.take(before + self._rows)
