"""The effort that a motion takes, fitted place by place, with no model of the robot.

Near one place of a move, effort is close to linear in the joints' positions and accelerations and
in a joint's own speed and direction. So a fit over earlier passes carries over to another pose or
speed, and its own uncertainty says when it cannot.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array

MOST_JOINTS = 64
"""A publisher with more has no fit, whose memory grows with the joints."""

PEERS = 8
"""Neighbouring joints whose motion a joint's effort may depend on: one arm."""

PATCH, MOST_PATCHES = 6, 128
"""Beats of a move that share one fit, and how many fits a move has at most."""

ROWS, ROWS_PER_PASS = 128, 8

SLIDING = np.array([[0.003], [0.012], [0.05]])
"""Shares of the robot's top speed at which a joint's friction may have turned round."""

Q, V, EFF, A, JERK = 0, 1, 5, 6, 7
"""Rows of a block; the three between velocity and effort are directions, one for each `SLIDING`."""

PLACE, AGE, TRUST = 8, 9, 10
"""Further rows of a stored block."""

SETTLED = 8
"""Passes after which a patch that foresees the effort well is fitted only every third time."""


@dataclass(frozen=True)
class Scales:
    """The sizes of a robot's motion, which say how large each term of a fit can be.

    Attributes:
        table: Rows, with a column per joint: the effort's size and noise, the middle pose, the
            velocity's noise; and for the whole robot its reach, top speed and acceleration.
    """

    table: Array

    @classmethod
    def of(cls, times: Array, values: Array, noise: Array, beat: float) -> Scales:
        """From the estimates (rows, 3, joints) of a pass or more, and their noise (3, joints)."""
        values = np.nan_to_num(values)
        position, velocity, effort = values.transpose(1, 0, 2)
        skip = max(1, round(beat / float(np.median(np.diff(times)))))
        acceleration = np.diff(velocity[::skip], axis=0) / np.diff(times[::skip])[:, None]
        top = [
            np.quantile(np.linalg.norm(x, axis=1), 0.95) if len(x) else 0.0
            for x in (position - position.mean(axis=0), velocity, acceleration)
        ]
        size = effort.std(axis=0) + 0.1 * np.abs(effort.mean(axis=0)) + 1e-9
        quiet = np.maximum(noise[EFFORT], 1e-3 * size)
        whole = np.maximum(top, 1e-6)[:, None] + np.zeros_like(size)
        return cls(np.vstack([size, quiet, position.mean(axis=0), noise[VELOCITY], whole]))


class EffortFit:
    """One publisher's effort along one move: a Bayesian linear fit for each patch and joint.

    It works on *blocks*, the means over about a beat. The mean acceleration is then a difference
    of two velocities, which is neither late nor noisy.

    Attributes:
        rows: The blocks of the last passes; shape (patches, `ROWS`, 11, joints), NaN where unused.
        passes: The age that a block gets now, which lets the fit follow a robot that warms up.
    """

    def __init__(self, move: Move, scales: Scales) -> None:
        self._move, self.scales = move, scales
        self._size, self._noise, self._middle, slipping, reach, speed, acceleration = scales.table
        self._units = 0.3 * reach, 0.5 * speed, 0.5 * acceleration
        self._sliding = np.maximum(SLIDING * speed, np.array([[3], [6], [12]]) * slipping)
        self._slipping = 2.5 * slipping
        joints = len(self._size)
        arms = np.array_split(np.arange(joints), -(-joints // PEERS))
        self._peers = np.array([np.resize(arm, len(arms[0])) for arm in arms for _ in arm])
        self.patches = int(np.clip(move.duration / (PATCH * move.beat), 2, MOST_PATCHES))
        self._width = move.duration / self.patches
        terms = 10 + 2 * self._peers.shape[1]
        self.rows: np.ndarray = np.full(
            (self.patches, ROWS, TRUST + 1, joints), np.nan, dtype=np.float32
        )
        self.passes = 0
        self._filled = [0] * self.patches
        self._fits = [0] * self.patches
        self._due: dict[int, bool] = {}
        self._weights = np.full((self.patches, joints, terms, 1), np.nan)
        self._doubts = np.zeros((self.patches, joints, terms, terms))

    def blocks(self, times: Array, values: Array, samples: int) -> tuple[Array, Array]:
        """The middle times and the blocks of that many ``samples``, the last ending at the end."""
        edges = slice((len(times) - 1) % samples, None, samples)
        columns = np.empty((len(times), EFF + 1, values.shape[2]))
        columns[:, : V + 1], columns[:, EFF] = values[:, POSITION : VELOCITY + 1], values[:, EFFORT]
        # Noise in a still joint's direction would pass for proof that its friction is nil.
        sliding = values[:, VELOCITY] - values[:, VELOCITY].clip(-self._slipping, self._slipping)
        np.tanh(sliding[:, None] / self._sliding, out=columns[:, V + 1 : EFF])
        ends, velocity = times[edges], values[edges, VELOCITY]
        if len(ends) < 3:
            return times[:0], np.empty((0, JERK + 1, values.shape[2]))
        areas = (columns[1:] + columns[:-1]) * (times[1:] - times[:-1])[:, None, None]
        spans = (ends[1:] - ends[:-1])[:, None]
        blocks = np.empty((len(spans), JERK + 1, values.shape[2]))
        sums = areas[edges.start :].reshape(len(spans), samples, EFF + 1, -1).sum(axis=1)
        blocks[:, : EFF + 1] = sums / (2 * spans[:, None])
        blocks[:, A] = (velocity[1:] - velocity[:-1]) / spans
        blocks[1:, JERK] = blocks[1:, A] - blocks[:-1, A]
        return (ends[2:] + ends[1:-1]) / 2, blocks[1:]

    def residuals(self, blocks: Array, progress: Array) -> tuple[Array, Array]:
        """The effort less its fit, NaN with none; and how many times the fit's doubt widens it."""
        patch = self._patch_of(progress)
        terms = self._terms(blocks, self._offsets(progress, patch), self.passes)[:, :, None]
        doubt = (terms @ self._doubts[patch] * terms).sum(axis=(2, 3))
        fitted = (terms @ self._weights[patch])[:, :, 0, 0]
        return blocks[:, EFF] - fitted, np.sqrt(1 + np.abs(doubt))

    def note(self, blocks: Array, progress: Array, surprise: Array, widening: Array) -> None:
        """Keep blocks of a pass. ``surprise`` is their residual over its limit; NaN with none."""
        stored = np.empty((len(blocks), TRUST + 1, blocks.shape[2]))
        stored[:, :PLACE], stored[:, AGE] = blocks, self.passes
        stored[:, PLACE] = (progress % self._move.duration)[:, None]
        stored[:, TRUST] = 1 / (1 + np.nan_to_num(surprise) ** 4)
        patches, news = self._patch_of(progress), (surprise > 0.6) | (widening > 1.3)
        for patch in dict.fromkeys(patches.tolist()):
            own = stored[patches == patch]
            own = own[:: 1 + (len(own) - 1) // ROWS_PER_PASS]
            self.rows[patch, (self._filled[patch] + np.arange(len(own))) % ROWS] = own
            self._filled[patch] += len(own)
            self._due[patch] = self._due.pop(patch, False) or bool(news[patches == patch].any())

    def restore(self, rows: Array) -> None:
        """Take over the ``rows`` of a saved fit."""
        for patch, own in enumerate(rows):
            own = own[~np.isnan(own[:, AGE, 0])]
            self.rows[patch, : len(own)] = own[np.argsort(own[:, AGE, 0], kind="stable")]
            self._filled[patch] = len(own)
        for patch in range(self.patches):
            deque(self._fit(patch), maxlen=0)

    def refit(self, finished: bool) -> Iterator[None]:
        """Fit the patches that have new blocks; the newest only if it is ``finished``."""
        while len(self._due) > (not finished):
            patch = next(iter(self._due))
            surprised = self._due.pop(patch)
            self._fits[patch] += 1
            if surprised or self._fits[patch] <= SETTLED or (self._fits[patch] + patch) % 3 == 0:
                yield from self._fit(patch)

    def _patch_of(self, progress: Array) -> np.ndarray:
        patch = (progress // self._width).astype(int)
        return patch.clip(0, self.patches - 1) if self._move.home else patch % self.patches

    def _offsets(self, progress: Array, patch: np.ndarray | int) -> Array:
        """From the middle of the patch, in patches."""
        offsets, half = progress / self._width - patch - 0.5, self.patches / 2
        return offsets if self._move.home else (offsets + half) % self.patches - half

    def _terms(self, blocks: Array, offsets: Array, age: Array | float) -> Array:
        """Shape (blocks, joints, terms), scaled so that a weight of 1 is large but possible."""
        reach, speed, acceleration = self._units
        blocks, peers = np.where(blocks == blocks, blocks, 0.0), self._peers
        terms = np.empty((len(blocks), len(peers), 10 + 2 * peers.shape[1]))
        velocity = blocks[:, V] / speed
        terms[..., 0], terms[..., 1] = 100.0, 0.01 * age
        terms[..., 2], terms[..., 3] = 0.05 * offsets[:, None], 0.05 * offsets[:, None] ** 2
        terms[..., 4], terms[..., 5] = velocity, 0.3 * (velocity * velocity)[:, peers].sum(axis=2)
        terms[..., 6] = 0.5 * blocks[:, JERK] / acceleration
        terms[..., 7:10] = 0.5 * blocks[:, V + 1 : EFF].transpose(0, 2, 1)
        terms[..., 10::2] = ((blocks[:, Q] - self._middle) / reach)[:, peers]
        terms[..., 11::2] = (blocks[:, A] / acceleration)[:, peers]
        return terms

    def _fit(self, patch: int) -> Iterator[None]:
        near = np.arange(patch - 1, patch + 2)
        near = near[(near >= 0) & (near < self.patches)] if self._move.home else near
        rows = self.rows[np.unique(near % self.patches)].reshape(-1, *self.rows.shape[2:])
        offsets = self._offsets(rows[:, PLACE, 0], patch)
        used = np.abs(offsets) < 1.2
        if np.count_nonzero(used) < 3:
            return
        rows, offsets = rows[used].astype(float), offsets[used]
        terms = np.ascontiguousarray(self._terms(rows, offsets, rows[:, AGE]).transpose(1, 0, 2))
        read = (rows[:, EFF] == rows[:, EFF]).T
        effort = np.where(read, rows[:, EFF].T, 0.0)[:, :, None]
        closeness = np.minimum(1.8 - 1.5 * np.abs(offsets), 1.0) * read
        trust, spread = rows[:, TRUST].T, self._noise / 2
        identity = np.eye(terms.shape[2])
        for last in (False, True):
            yield
            weighted = (terms * (closeness * trust)[:, :, None]).transpose(0, 2, 1)
            prior = ((spread / self._size) ** 2)[:, None, None] * identity
            doubts = np.linalg.inv(weighted @ terms + prior)
            weights = doubts @ (weighted @ effort)
            if not last:
                # Rows that the others do not bear out hold a knock.
                off = np.abs(effort - terms @ weights)[:, :, 0]
                rank = int(0.6 * off.shape[1])
                spread = np.maximum(spread, 1.2 * np.partition(off, rank, axis=1)[:, rank])
                trust = 1 / (1 + (off / (3 * spread[:, None])) ** 4)
        weights[~read.any(axis=1)] = np.nan
        self._weights[patch], self._doubts[patch] = weights, doubts
        yield
