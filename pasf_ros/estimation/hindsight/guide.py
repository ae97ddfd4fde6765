"""The motion that tells where in its cycle the robot is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pasf_ros.estimation.cycle.repeats import detrended
from pasf_ros.estimation.cycle.window import FEWEST_POINTS, least_motion
from pasf_ros.estimation.hindsight.arrays import Index, Mask, block_means, spread_by
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.resampling import interpolate_cubic, ranked
from pasf_ros.estimation.results import Array

FINEST_STEP = 0.005
"""Seconds. Faster samples are averaged: no work cycle has finer detail."""

RESTING = 0.015
"""The share of its top speed below which a robot rests."""

REST_KEPT = 2
"""Points at each end of a rest that count as motion, so that a stop is seen to its end."""


@dataclass(frozen=True)
class Guide:
    """One signal of some joints, a column each, at nearly even times.

    Attributes:
        noise: The standard deviation of the noise in ``values``.
        step: The usual seconds between points.
    """

    signal: int
    times: Array
    values: Array
    noise: Array
    step: float

    def part(self, points: slice | Mask) -> Guide:
        """Some of the points."""
        return replace(self, times=self.times[points], values=self.values[points])

    def between(self, start: float, end: float) -> Guide:
        """The points from one time to another."""
        return self.part(slice(*np.searchsorted(self.times, [start, end])))

    def scaled(self, columns: Index, scale: Array) -> Guide:
        """Some of the columns, each divided by its ``scale``."""
        values, noise = self.values[:, columns] / scale, self.noise[columns] / scale
        return replace(self, values=values, noise=noise)

    def averaged(self, step: float) -> Guide:
        """The means over about ``step`` seconds, but for those that span a gap."""
        size = max(round(step / self.step), 1)
        times, values = block_means(self.times, size), block_means(self.values, size)
        spans = self.times[size - 1 :: size] - self.times[::size][: len(times)]
        guide = Guide(self.signal, times, values, self.noise / np.sqrt(size), size * self.step)
        return guide.part(spans < 2 * guide.step)

    @cached_property
    def velocity(self) -> Array:
        """The change of ``values`` per second."""
        return np.gradient(self.values, self.times, axis=0)

    @cached_property
    def moving(self) -> Mask:
        """The points at which the robot moves, or has just stopped, or is about to start."""
        speed = np.linalg.norm(self.velocity, axis=1)
        top = ranked(speed[speed >= speed.mean()], 0.8)
        unseen = min(3 * np.linalg.norm(self.noise) / self.step, 0.1 * top)
        return spread_by(speed >= max(RESTING * top, unseen), REST_KEPT)


def guide_of(tracks: Sequence[Track], signal: int) -> Guide | None:
    """The joints in which a signal does more than stand or climb steadily; None without any."""
    guides, sizes = [], []
    for track in tracks:
        whole = Guide(
            signal, track.times, track.values[:, signal], track.noise.roughness[signal],
            track.interval,
        )  # fmt: skip
        guide = whole.averaged(FINEST_STEP)
        if len(guide.times) < FEWEST_POINTS:
            continue
        size = np.nan_to_num(detrended(guide.values).std(axis=0))
        columns = np.flatnonzero(size > least_motion(whole.noise))
        if len(columns):
            guides.append(guide.scaled(columns, np.ones(1)))
            sizes.append(size[columns].sum() * len(guide.times))
    if not guides:
        return None
    main = guides[int(np.argmax(sizes))]
    values = [
        guide.values if guide is main else interpolate_cubic(guide.times, guide.values, main.times)
        for guide in guides
    ]
    return replace(main, values=np.hstack(values), noise=np.hstack([g.noise for g in guides]))
