"""From the scatter to the residuals that the pattern cannot account for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.pattern.scatter import Scatter
from pasf_ros.estimation.results import LIMIT_SCORE, Array


class Limits:
    """The limits of one publisher's joints on one move. Arrays end in (3, joints).

    Attributes:
        table: For each sector; infinite until the move is learnt.
        watched: The same divided by the sensitivity; ``rows`` has it as a list.
        floor: The least that a limit can be.
        base: The limit in the quieter half of the move; ``quiet`` likewise, in its quieter passes.
        stand_in: The limit of a sector that has had too few passes: the widest of its loop.
        motion: The standard deviation of each signal along the move.
        mismatch: The relative scatter to assume until it has been measured.
    """

    def __init__(self, scatter: Scatter, noise: NoiseMeter, move: Move) -> None:
        self._scatter, self._noise, self._move = scatter, noise, move
        self.table = np.full(scatter.usual.shape, np.inf)
        self.watched = self.table.copy()
        self.rows: list[Array] = list(self.watched)
        self.floor, self.motion = np.zeros((2, *self.table.shape[1:]))
        self.base, self.quiet, self.stand_in = np.full((3, *self.table.shape[1:]), np.inf)
        self._sensitivity = np.ones(self.table.shape[2])
        self._habits = np.zeros_like(self.table)
        self._inherited = self.floor
        self.mismatch = 0.003

    @property
    def rough(self) -> Array:
        """``base``, or until that is known a guess of it for finding the place."""
        scatter = self.mismatch * self.motion + 1.5 * self._noise.roughness
        return np.where(np.isinf(self.base), self.floor + LIMIT_SCORE * scatter, self.base)

    def set_sensitivity(self, sensitivity: Sequence[float]) -> None:
        """One for each joint."""
        self._sensitivity = np.array(sensitivity)
        self.watched[:] = self.table / self._sensitivity

    def inherit(self, loop: Limits) -> None:
        """Give a branch the limits of its loop, as far as it has none of its own yet."""
        self.floor, self.motion, self.mismatch = loop.floor, loop.motion, loop.mismatch
        own = ~np.isnan(self._scatter.base()[0]) & np.isfinite(self.base)
        self.base, self.quiet = np.where(own, [self.base, self.quiet], [loop.base, loop.quiet])
        self.stand_in = np.where(own, self.stand_in, loop.stand_in)
        self._inherited = np.where(np.isinf(loop.base), 0.0, loop.base)
        self.update(slice(0, len(self.table)))

    def review(self, curve: Array, learnt: bool) -> None:
        """Go over the whole move, whose pattern at each beat is ``curve``."""
        scatter = self._scatter
        if self._move.home is None:
            self.motion = np.nan_to_num(curve.std(axis=0))
            self.floor = self._noise.least_limits(self.motion)
        if learnt:
            base, quiet = np.maximum(scatter.base(), np.maximum(self.floor, self._inherited))
            self.quiet = np.where(np.isnan(base), self.quiet, np.minimum(quiet, base))
            widest = np.fmax(np.fmax.reduce(scatter.usual, axis=0), base)
            self.base = np.where(np.isnan(base), self.base, base)
            self.stand_in = np.where(np.isnan(base), self.stand_in, widest)
            self._habits = scatter.habits(self._move.duration, self.floor)
        self.update(slice(0, len(self.table)))

    def update(self, sectors: slice) -> None:
        """Take up the scatter of these sectors, which reaches into those next to them."""
        count, closed = len(self.table), self._move.home is None
        index = np.arange(sectors.start - 2, sectors.stop + 2)
        index = index % count if closed else index.clip(0, count - 1)
        usual = np.maximum(self._scatter.usual[index], self._habits[index])
        doubtful = self._scatter.doubtful[index]
        limit = np.maximum(np.fmax(usual[:-2], usual[2:]), usual[1:-1])
        limit = np.maximum(np.where(np.isnan(limit), self.stand_in, limit), self.base)
        # An early peak that is not far over the limit may have been no event, so it may recur.
        doubtful = np.fmax(np.fmax(doubtful[:-2], doubtful[2:]), doubtful[1:-1])
        limit = np.where(doubtful < 2 * self.base, np.maximum(limit, 1.5 * doubtful), limit)
        # An end of a branch stands several times in the index, with one neighbour or none.
        own = slice(None) if closed else np.unique(index[1:-1], return_index=True)[1]
        self.table[index[1:-1][own]] = limit[own]
        self.watched[index[1:-1][own]] = limit[own] / self._sensitivity
