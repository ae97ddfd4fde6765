"""The recent motion of all joints, on one even grid of times."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.repeats import detrended
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.resampling import average_between, bridge
from pasf_ros.estimation.results import POSITION, Array

MOST_POINTS = 768
FEWEST_POINTS = 14
MOST_JOINTS = 16

SMALLEST_MOTION = 5e-4
"""A position that varies less than this, in rad or m, is a vibration and no work cycle."""

STANDING = 30.0
"""Seconds without motion after which a robot is said to stand still."""


@dataclass(frozen=True)
class Window:
    """One signal of the joints that keep moving; arrays have a column for each.

    Attributes:
        times: Even, in s.
        weights: How much each joint counts: less for one that is only dragged along.
        noise: The standard deviation of the noise in ``values``.
    """

    signal: int
    times: Array
    values: Array
    weights: Array
    noise: Array

    @property
    def step(self) -> float:
        """Seconds between points."""
        return float(self.times[1] - self.times[0])


def read_window(streams: list[Stream], start: float, end: float) -> Window | None:
    """The positions between two times, or failing that velocities or efforts; None if all rest."""
    streams = [stream for stream in streams if stream.history.start <= start < stream.sample.time]
    for signal in range(3):
        pieces = [(g, *g.history.since(start, signal, 2 * MOST_POINTS)) for g in streams]
        pieces = [piece for piece in pieces if len(piece[1]) >= FEWEST_POINTS]
        stirring = [(g, t, x, _stirs(g, signal, x)) for g, t, x in pieces]
        stirring = [piece for piece in stirring if piece[3].any()]
        if not stirring:
            continue
        count = min(MOST_POINTS, *(len(times) - 1 for _, times, _, _ in stirring))
        edges = np.linspace(
            start, min(end, max(times[-1] for _, times, _, _ in stirring)), count + 1
        )
        values = np.hstack(
            [average_between(t, bridge(t, x[:, c]), edges) for _, t, x, c in stirring]
        )
        roughness = np.hstack([g.noise.roughness[signal, c] for g, _, _, c in stirring])
        window = _keep_moving(signal, (edges[1:] + edges[:-1]) / 2, values, roughness)
        if window or not _leaves_it_open(signal, values, roughness):
            return window
    return None


def stands_still(stream: Stream) -> bool:
    """Whether no position of a stream has left its noise in the last seconds."""
    values = stream.history.since(stream.history.end - STANDING, most=256)[1]
    moves = np.fmax.reduce(values[:, POSITION]) - np.fmin.reduce(values[:, POSITION])
    return not (_stirs(stream, POSITION, values[:, POSITION]) & (moves > SMALLEST_MOTION)).any()


def _leaves_it_open(signal: int, values: Array, roughness: Array) -> bool:
    """Positions that move are the judge, unless a joint turns steadily, round and round.

    Over less than a turn it may be part of a slow move, in which only the gears' ripple repeats.
    """
    least = 5 * roughness + SMALLEST_MOTION
    if np.any(detrended(values).std(axis=0) > least):
        return False
    travel = np.abs(values[-1] - values[0])
    return bool(signal != POSITION or travel.max() > TURN or np.all(travel < 4 * least))


def _stirs(stream: Stream, signal: int, values: Array) -> np.ndarray:
    noise = stream.noise
    reach = np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)
    least = np.maximum(1.5 * noise.flicker[signal], 8 * noise.roughness[signal])
    return (reach > least) & (signal == POSITION or stream.sample.sent[signal])


def _keep_moving(signal: int, times: Array, values: Array, roughness: Array) -> Window | None:
    level = detrended(values)
    half = len(times) // 2
    # A joint that takes part in the cycle moves in both halves; one that was bumped does not.
    motion = np.minimum(level[:half].std(axis=0), level[half:].std(axis=0))
    motion *= motion > np.maximum(2 * roughness, SMALLEST_MOTION)
    columns = np.argsort(-motion, kind="stable")[:MOST_JOINTS]
    columns = columns[motion[columns] > 0.01 * motion.max()]
    if not len(columns):
        return None
    weights = np.minimum(motion[columns] / (0.1 * motion.max()), 1.0) ** 2
    bumps = np.diff(level[:, columns], n=3, axis=0).std(axis=0) / np.sqrt(20)
    return Window(signal, times, values[:, columns], weights, np.minimum(roughness[columns], bumps))
