"""The recent motion of all joints, on one even grid of times."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.cycle.members import comes_back
from pasf_ros.estimation.cycle.repeats import detrended
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.resampling import average_between, bridge, ranked
from pasf_ros.estimation.results import POSITION, Array

MOST_POINTS = 768
FEWEST_POINTS = 14
MOST_JOINTS = 16

SMALLEST_MOTION = 5e-4
"""A position that varies less than this, in rad or m, is a vibration and no work cycle."""

DRAGGED = 0.1
"""A joint that moves by less than this share of the one that moves most counts for less, and with
the square of it not at all."""

STANDING = 30.0
"""Seconds without motion after which a robot is said to stand still."""


@dataclass(frozen=True)
class Window:
    """One signal of the joints that keep moving and come back; arrays have a column for each.

    Attributes:
        times: Even, in s.
        weights: How much each joint counts: less for one that is only dragged along.
        noise: The standard deviation of the noise in ``values``.
        joints: The names or numbers of the columns.
        apart: Those of the joints that move, but are no part of the others' cycle.
        share: That of the columns among all that move, by their weights.
    """

    signal: int
    times: Array
    values: Array
    weights: Array
    noise: Array
    joints: NDArray[Any]
    apart: NDArray[Any]
    share: float

    @property
    def step(self) -> float:
        """Seconds between points."""
        return float(self.times[1] - self.times[0])


def read_window(
    streams: list[Stream], start: float, end: float
) -> Generator[None, None, Window | None]:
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
        joints = np.hstack([np.array(g.joints)[c] for g, _, _, c in stirring])
        yield
        window = window_of(signal, (edges[1:] + edges[:-1]) / 2, values, roughness, joints)
        if window or not _leaves_it_open(signal, values, roughness):
            return window
    return None


def window_of(
    signal: int, times: Array, values: Array, roughness: Array, joints: NDArray[Any]
) -> Window | None:
    """That of the ``joints`` which may make a cycle; None if there are none."""
    # The rest before the robot starts is no part of its cycle.
    away = np.abs(values - values[0]).max(axis=1)
    first = min(int(np.argmax(away > DRAGGED**2 * away.max())), max(len(times) - FEWEST_POINTS, 0))
    times, values = times[first:], values[first:]
    level, half = detrended(values), len(times) // 2
    # A joint that takes part in the cycle moves in both halves; one that was bumped does not.
    motion = np.minimum(level[:half].std(axis=0), level[half:].std(axis=0))
    bumps = ranked(np.abs(np.diff(values, n=3, axis=0)), 0.68) / np.sqrt(20)
    motion *= motion > least_motion(np.maximum(roughness, bumps))
    columns = np.argsort(-motion, kind="stable")[: min(MOST_JOINTS, np.count_nonzero(motion))]
    if not len(columns):
        return None
    back = comes_back(values[:, columns], roughness[columns])
    size = (
        np.where(back, motion[columns], values[:, columns].std(axis=0))
        / motion[columns[back]].max()
    )
    weights = np.minimum(size / DRAGGED, 1.0) ** 2 * (size > DRAGGED**2)
    own, others = back & (weights > 0), ~back & (weights > 0)
    columns, apart = columns[own], joints[columns[others]]
    noise, share = np.minimum(roughness, bumps)[columns], float(weights[own].sum() / weights.sum())
    return Window(
        signal, times, values[:, columns], weights[own], noise, joints[columns], apart, share
    )


def least_motion(noise: Array) -> Array:
    """The standard deviation from which on a signal with that ``noise`` moves."""
    return np.maximum(2 * noise, SMALLEST_MOTION)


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
