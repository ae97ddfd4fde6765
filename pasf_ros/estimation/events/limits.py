"""From the usual scatter to the residuals that count as unusual."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.events.scatter import FITTED, JOLT, Scatter
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import EFFORT, LIMIT_SCORE, POSITION, VELOCITY, Array

SIGNAL_OF_ROW = [POSITION, VELOCITY, EFFORT, EFFORT, EFFORT]

OTHER_POSE = 0.1
"""A limit over this share of the robot's motion is due to poses that vary, not to scatter."""

LOCAL = 10.0
"""It is also this many times the limit in the quietest quarter of the move."""

SHARED, POSE_REACH = 0.6, 4
"""Where one joint's pose varies, the others may by this share of it, that many sectors around: the
next spot on a pallet needs other joints than the last, and the move to it another time."""

FINEST_SCATTER = 0.0015
"""No robot repeats better, for long, than this share of a signal's own motion."""

TWITCH = 0.02
"""Seconds in which a held joint slips and sticks again. Unless it gets anywhere, it is no event."""

BLOCK_SCORE = 3.5
"""The least limit of a mean over a few samples, in standard deviations of one sample."""

FIT_LEADS = 0.4
"""Where the fit's limit is under this share of the pattern's, for a tenth of a move, the effort
depends on more than the place, even if the robot keeps time."""


class Limits:
    """The limits of one publisher's joints on one move. Arrays end in the scatter's rows.

    Attributes:
        table: For each sector; infinite until the move is learnt.
        watched: The same divided by the sensitivity.
        floor: The least that a limit can be.
        base: The limit in the quieter half of the move; ``quiet`` likewise, in its quieter passes.
        stand_in: The limit of a sector that has had too few passes: the widest of its loop.
        motion: The standard deviation of each signal along the move.
        sharp: For each sector, how far the effort's pattern bends within a beat.
        mismatch: The relative scatter to assume until it has been measured.
        fit_leads: Whether the effort's fit is far closer than its pattern.
    """

    def __init__(self, scatter: Scatter, noise: NoiseMeter, closed: bool) -> None:
        self._scatter, self._noise, self._closed = scatter, noise, closed
        self.table = np.full(scatter.usual.shape, np.inf)
        self.watched = self.table.copy()
        self.signals: list[Array] = list(self.watched[:, :FITTED])
        self.floor, self.motion = np.zeros((2, *self.table.shape[1:]))
        self.base, self.quiet, self.stand_in = np.full((3, *self.table.shape[1:]), np.inf)
        self.sensitivity = np.ones(self.table.shape[2])
        self._varied = np.zeros_like(self.table[:, :EFFORT])
        self.sharp = np.zeros_like(self.table[:, EFFORT])
        self._inherited = self.floor
        self.mismatch = 0.003
        self.fit_leads = False

    @property
    def rough(self) -> Array:
        """``base``, or until that is known a guess of it for finding the place."""
        noise = self._noise.roughness[SIGNAL_OF_ROW]
        guess = self.floor + LIMIT_SCORE * (self.mismatch * self.motion + 1.5 * noise)
        return np.where(np.isinf(self.base), guess, self.base)

    def set_sensitivity(self, sensitivity: Sequence[float]) -> None:
        """One for each joint."""
        self.sensitivity = np.array(sensitivity)
        self.watched[:] = self.table / self.sensitivity

    def inherit(self, loop: Limits) -> None:
        """Give a branch the limits of its loop, as far as it has none of its own yet."""
        self.floor, self.motion, self.mismatch = loop.floor, loop.motion, loop.mismatch
        own = ~np.isnan(self._scatter.base()[0]) & np.isfinite(self.base)
        self.base, self.quiet = np.where(own, [self.base, self.quiet], [loop.base, loop.quiet])
        self.stand_in = np.where(own, self.stand_in, loop.stand_in)
        self._inherited = np.where(np.isinf(loop.base), 0.0, loop.base)
        self.update(slice(0, len(self.table)))

    def review(self, curve: Array, turning: NDArray[np.bool_], learnt: bool) -> None:
        """Go over the whole move, whose pattern at each beat is ``curve``."""
        noise, scatter = self._noise, self._scatter
        effort = np.nan_to_num(curve[:, EFFORT])
        bends = np.abs(effort - (np.roll(effort, 1, axis=0) + np.roll(effort, -1, axis=0)) / 2)
        bends = self._widest(bends, 2)
        self.sharp = bends[np.arange(len(self.table)) * len(bends) // len(self.table)]
        if self._closed:
            self.motion = np.nan_to_num(curve.std(axis=0))[SIGNAL_OF_ROW]
            floor = LIMIT_SCORE * FINEST_SCATTER * self.motion
            floor = np.maximum(floor, noise.flicker[SIGNAL_OF_ROW])
            unseen = (noise.flicker + LIMIT_SCORE * noise.roughness)[POSITION]
            held = (self.motion[POSITION] < unseen) & ~turning
            floor[VELOCITY] = np.maximum(floor[VELOCITY], held * unseen / TWITCH)
            floor[FITTED:] = np.maximum(floor[FITTED:], BLOCK_SCORE * noise.roughness[EFFORT])
            self.floor = floor
        if learnt:
            base, quiet = np.maximum(scatter.base(), np.maximum(self.floor, self._inherited))
            self.quiet = np.where(np.isnan(base), self.quiet, np.minimum(quiet, base))
            widest = np.fmax(np.fmax.reduce(scatter.usual, axis=0), base)
            self.base = np.where(np.isnan(base), self.base, base)
            self.stand_in = np.where(np.isnan(base), self.stand_in, widest)
            self._share_variation()
        self.update(slice(0, len(self.table)))
        closer = self.table[:, FITTED:].min(axis=1) < FIT_LEADS * self.table[:, EFFORT]
        self.fit_leads = bool(closer.mean(axis=0).max() > 0.1)

    def _widest(self, values: np.ndarray, reach: int) -> np.ndarray:
        """The largest of ``values`` within ``reach`` rows along the move."""
        index = np.arange(len(values)) + np.arange(-reach, reach + 1)[:, None]
        return values.take(index, axis=0, mode="wrap" if self._closed else "clip").max(axis=0)

    def _share_variation(self) -> None:
        usual = np.nan_to_num(self._scatter.usual[:, :EFFORT])
        motion = self.motion[POSITION]
        # What lasts for only a sector or two is a leap of some counter.
        lasting = -self._widest(-usual, 2)
        large = motion > OTHER_POSE * motion.max()
        # Some poses vary and others do not, whereas a robot that repeats poorly does so all over.
        elsewhere = LOCAL * ranked(usual[:, POSITION], 0.25)
        varies = lasting[:, POSITION] > np.maximum(OTHER_POSE * motion.max(), elsewhere)
        if not varies.any():
            self._varied[:] = 0.0
            return
        nearby = self._widest(lasting, POSE_REACH + 2)
        varies = self._widest(varies, 2 * POSE_REACH + 2)
        takes_part = large | varies | (nearby[:, POSITION] > 5 * self.floor[POSITION])
        widest = (nearby * takes_part[:, None]).max(axis=2, keepdims=True)
        shared = np.maximum(SHARED * widest, nearby) * takes_part[:, None]
        self._varied = shared * varies.max(axis=1)[:, None, None]

    def update(self, sectors: slice) -> None:
        """Take up the scatter of these sectors, which reaches into those next to them."""
        count = len(self.table)
        index = np.arange(sectors.start - 4, sectors.stop + 4)
        index = index % count if self._closed else index.clip(0, count - 1)
        usual = self._scatter.usual[index]
        limit = np.maximum(np.fmax(usual[1:-3], usual[3:-1]), usual[2:-2])
        # Where a joint takes up another friction varies more than where the signals turn.
        wider = np.fmax(usual[:-4, JOLT], usual[4:, JOLT])
        np.maximum(limit[:, JOLT], np.nan_to_num(wider), out=limit[:, JOLT])
        limit = np.maximum(np.where(np.isnan(limit), self.stand_in, limit), self.base)
        # An early peak that is not far over the limit may have been no event, so it may recur.
        doubtful = self._scatter.doubtful[index]
        doubtful = np.fmax(np.fmax(doubtful[1:-3], doubtful[3:-1]), doubtful[2:-2])
        limit = np.where(doubtful < 2 * self.base, np.maximum(limit, 1.5 * doubtful), limit)
        np.maximum(limit[:, :EFFORT], self._varied[index[2:-2]], out=limit[:, :EFFORT])
        # An end of a branch stands several times in the index, with one neighbour or none.
        own = slice(None) if self._closed else np.unique(index[2:-2], return_index=True)[1]
        self.table[index[2:-2][own]] = limit[own]
        self.watched[index[2:-2][own]] = limit[own] / self.sensitivity
