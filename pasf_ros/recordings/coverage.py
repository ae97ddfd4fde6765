"""For how much of a recording the cycle was followed, and events could be raised."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import Chunk

_SLOT = 0.5
"""Seconds over which the robot is taken to move or to rest."""

_REST = 0.05
"""It rests while it travels less than this share of what it does in its cycle's fast parts."""

_GAP_STEPS = 10
_GAP = 1.0
"""Nothing was watched in a step longer than both this many usual ones and this many seconds."""


class Coverage:
    """Takes chunks.

    Attributes:
        duration: Seconds from the first answer to the last.
        watched_unlocked: Those of them in which events could be raised without a lock.
    """

    def __init__(self) -> None:
        self.duration = self.watched_unlocked = 0.0
        self._blind = 0.0
        self._watching = False
        self._first_watched: float | None = None
        self._slots: list[Array] = []

    @property
    def watched_share(self) -> float:
        """The share of the time in which an event could have been raised."""
        if self._first_watched is None or not self.duration:
            return 0.0
        return max(1 - self._blind / self.duration, 0.0)

    @property
    def blind_at_start(self) -> float:
        """Seconds until the first event could have been raised."""
        return self.duration if self._first_watched is None else self._first_watched

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk, which has answers."""
        steps = np.diff(chunk.elapsed, prepend=self.duration)
        gaps = steps > max(_GAP, _GAP_STEPS * float(np.median(steps)))
        self.duration = float(chunk.elapsed[-1])
        watched = chunk.watching & np.append(self._watching, chunk.watching[:-1]) & ~gaps
        self._blind += float(steps[~watched].sum())
        self.watched_unlocked += float(steps[watched & ~chunk.locked].sum())
        self._watching = chunk.watching[-1]
        if self._first_watched is None and chunk.watching.any():
            self._first_watched = float(chunk.elapsed[chunk.watching.argmax()])
        steps[gaps] = 0.0
        starts = np.flatnonzero(np.diff(chunk.elapsed // _SLOT, prepend=-1))
        seconds = [np.add.reduceat(own, starts) for own in (steps, steps * chunk.locked)]
        self._slots.append(np.column_stack([*seconds, _travel(chunk, starts)]))

    def in_motion(self) -> tuple[float, float]:
        """The seconds in which the robot moved, and those of them under lock."""
        seconds, locked, travel = np.concatenate(self._slots).T
        pace = np.quantile(travel[locked > 0], 0.9) if locked.any() else 0.0
        moving = travel >= _REST * pace
        return float(seconds[moving].sum()), float(locked[moving].sum())


def _travel(chunk: Chunk, starts: np.ndarray) -> Array:
    """The widest range of any joint in each slot, in the first signal that was recorded."""
    signal = int(np.isfinite(chunk.periodic[-1]).any(axis=1).argmax())
    values = chunk.periodic[:, signal] + chunk.aperiodic[:, signal]
    # With the sample before it, so that a slot of one sample has a range too.
    before = values[np.maximum(starts - 1, 0)]
    low, high = (pick(pick.reduceat(values, starts), before) for pick in (np.fmin, np.fmax))
    return np.nan_to_num(np.fmax.reduce(high - low, axis=1))
