"""The pieces that a robot's program is made of."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.resampling import interpolate, ranked
from pasf_ros.estimation.results import Array

MAX_MOVES = 32
"""Loops and branches that are kept. Each costs memory, and time in every look."""

LONGEST_BEAT = 0.04
"""Seconds. A push is told from a change of timing in four beats, and lasts little longer."""

BEND = 1 / 6
"""The share by which the velocity may change in a beat, so that a beat is nearly a line."""

FEWEST_BEATS, MOST_BEATS = 32, 2048

REST_KEPT = (16, 8)
"""Beats at the start and the end of a rest that are part of a move. Between them is a wait."""

STOPS_KEPT = 16


@dataclass(eq=False)
class Move:
    """A path that the robot takes again and again: a loop, or a branch that leaves one.

    A place on it is its *progress*: the seconds that the robot needed to get there when the move
    was first seen. The *pace* is progress per second. On a loop, progress counts on for ever.

    Attributes:
        duration: The progress of one pass, in s.
        beat: The tracker's step along it, in s.
        cadence: The cycle time of the loop, which its branches share.
        home: For a branch, the loop that it leaves and rejoins.
        phases: The loop's phase at the start and the end of the move.
        origin: For a loop, its phase at which the published phase is 0.
        stops: Where the robot has lately stood still although the move goes on.
        last_used: When the robot was last on it, in stream time.
        joints: For a loop, those that made it when it was found; empty if that is not known.
    """

    duration: float
    beat: float
    cadence: Cadence
    home: Move | None = None
    phases: tuple[float, float] = (0.0, 1.0)
    origin: float = 0.0
    stops: deque[float] = field(default_factory=lambda: deque(maxlen=STOPS_KEPT))
    last_used: float = 0.0
    joints: tuple[str, ...] = ()

    @property
    def loop(self) -> Move:
        """Itself, or the loop that it is a branch of."""
        return self.home or self

    def phase_at(self, progress: float) -> float:
        """The loop's phase, in cycles, that a place stands for."""
        start, end = self.phases
        return start + (end - start) * progress / self.duration

    def between(self, start: float, end: float) -> float:
        """The progress from one place to another; on a loop, the short way round."""
        half = self.duration / 2
        return end - start if self.home else (end - start + half) % self.duration - half


def beat_of(times: Array, path: Array, interval: float) -> float:
    """The step, in s, in which a ``path`` (rows, joints) bends little, yet outruns its noise."""
    span = float(times[-1] - times[0])
    shortest = max(interval, span / MOST_BEATS / 2)
    even = interpolate(times, path, np.arange(times[0], times[-1], shortest))
    strides = np.unique(np.geomspace(1, max(span / FEWEST_BEATS / shortest, 1), 12).astype(int))
    bends = np.ones(len(strides))
    for index, stride in enumerate(strides):
        steps = np.diff(even[::stride], axis=0)
        if len(steps) > 2:
            lengths, turns = (np.linalg.norm(x, axis=1) for x in (steps, np.diff(steps, axis=0)))
            # A counter that is set back, or a corner, says nothing about the rest of the path.
            most = ranked(lengths[lengths >= lengths.mean()], 0.8) + 1e-30
            bends[index] = turns.clip(max=most / 2).sum() / (lengths.clip(max=most).sum() + 1e-30)
    beats = strides * shortest
    straight = (bends <= BEND) & (beats <= LONGEST_BEAT)
    if straight.any():
        return float(beats[straight][-1])
    return float(beats[np.argmax(bends <= max(2 * BEND, 1.3 * bends.min()))])


def without_waits(times: Array, path: Array, still: Array, beat: float) -> tuple[Array, Array]:
    """Times at each beat of one pass, and the progress then: a long rest counts as a short one.

    ``still`` is how far each joint may stray while it rests.
    """
    knots = np.linspace(times[0], times[-1], max(2, round((times[-1] - times[0]) / beat) + 1))
    poses = interpolate(times, path, knots)
    head, tail = REST_KEPT
    counted = np.diff(knots)
    if len(knots) > head + tail:
        middle = poses[head:-tail]
        waiting = np.ones(len(middle), dtype=bool)
        for start in range(0, head + tail + 1, 4):
            waiting &= (np.abs(poses[start : start + len(middle)] - middle) <= still).all(axis=1)
        counted[head : head + len(middle)][waiting] = 0.0
    return knots, np.concatenate([[0.0], np.cumsum(counted)])
