"""Judges the effort where passes differ: by its fit, and at rest by that rest's beginning."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.events.jolts import Jolts
from pasf_ros.estimation.events.limits import Limits
from pasf_ros.estimation.events.scatter import FITTED, MARGIN
from pasf_ros.estimation.pattern.effort import EFF
from pasf_ros.estimation.results import Array

STILL = 0.3
"""How far, from 0 to 1, a joint's direction may have left 0 while the robot rests."""

SETTLING = 3
"""Blocks after a stop in which the effort finds the level that it holds with."""

WARNING = 3
"""Blocks by which the effort can rise before a start shows in the motion."""

LEVEL_MEMORY = 32
"""Blocks over which a rest's level is averaged, and so follows a creep."""

NEW_LEVEL = 1.0
"""Seconds after which an effort that stays is the level from then on, as when brakes close."""

RESTS_KEPT = 8
SAME_REST = 8
"""Beats within which two rests are at the same point of the program."""


class Rest:
    """One stay. A geared joint holds with another effort after each stop, so only change counts.

    Args:
        peaks: The largest changes in the last stays at this point, to which this one's is added.
    """

    def __init__(self, peaks: deque[Array]) -> None:
        self._peaks = peaks
        # A gripper that closes, or a press, changes the effort in every stay.
        self._usual = MARGIN * np.median(peaks, axis=0) if len(peaks) > 1 else None
        self._blocks = 0
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=WARNING + 1)
        self.change = self._level = self._peak = self._calm = np.zeros(0)

    def take(
        self, time: float, effort: Array, fitted: Array, floor: Array, waits: bool
    ) -> tuple[Array, Array] | None:
        """The change of a few blocks ago, and its limit; None where the fit is to judge.

        ``fitted`` is the effort, cut to what the fit allows. ``waits`` says that the rest has gone
        on for longer than the pattern knows.
        """
        self._blocks += 1
        if self._blocks <= SETTLING:
            self._level, self._peak = fitted.copy(), np.zeros_like(effort)
            self._calm = np.full_like(effort, time)
            return None
        self.change = change = np.nan_to_num(effort - self._level)
        limit = floor if self._usual is None else np.maximum(floor, self._usual)
        quiet = np.abs(change) < limit
        self._calm[quiet] = time
        share = 1 / min(self._blocks - SETTLING + 1, LEVEL_MEMORY)
        self._level += change * np.where(time - self._calm > NEW_LEVEL, 1.0, share * quiet)
        self._recent.append((change, limit))
        if len(self._recent) <= WARNING:
            return change * 0.0, limit
        if self._blocks == SETTLING + WARNING + 1:
            self._peaks.append(self._peak)
        np.maximum(self._peak, np.abs(self._recent[0][0]), out=self._peak)
        return self._recent[0] if waits or self._usual is not None else None


class EffortWatch:
    """Takes one publisher's effort a block at a time.

    Attributes:
        residual: The last block's effort, less what is expected.
        excess: The size of ``judged`` as a multiple of its limit, where two blocks in a row were
            over it; None if none was.
    """

    def __init__(self, joints: int) -> None:
        self._habits: dict[tuple[Move, float], deque[Array]] = {}
        self._rest: Rest | None = None
        self._jumps, self._jolts = 0, Jolts()
        self.residual = self.judged = np.zeros(joints)
        self._last = np.zeros((3, joints))
        self.excess: Array | None = None

    def interrupt(self) -> None:
        """The next block does not follow on from the last."""
        self._rest, self._jolts, self.excess = None, Jolts(), None
        self._last = self._last * 0.0

    def take(
        self,
        place: Place,
        limits: Limits,
        sector: int,
        block: Array,
        residual: Array,
        widening: Array,
    ) -> Array | None:
        """Judge a block by its ``residual`` from the fit, which has that ``widening``.

        Returns the size of it and of its jolt, as the scatter counts them, if one is unusual.
        """
        self.residual = residual
        if place.jumps != self._jumps or not place.pace:
            self._jumps, self._jolts = place.jumps, Jolts()
        both, widened = self._jolts.beside(residual[None], widening[None])
        judged, effort = both[0], block[EFF]
        # What the effort does as a move starts or ends need not keep step with another pace.
        allowed = limits.watched[sector, FITTED:] * widened[0]
        allowed += limits.sharp[sector] * min(max(abs(place.pace - 1) * 2.5 - 0.15, 0), 1.0)
        floor = limits.floor[FITTED] / limits.sensitivity
        ratio = np.zeros((3, len(effort)))
        ratio[:2], changed = judged / allowed, residual
        if np.abs(block[EFF - 1]).max() > STILL or (self._rest is None and math.isnan(place.rest)):
            self._rest = None
        else:
            rest = self._rest = self._rest or Rest(self._habit_at(place))
            fitted = effort - np.nan_to_num(residual - residual.clip(-allowed[0], allowed[0]))
            verdict = rest.take(place.time, effort, fitted, floor, waits=not place.pace)
            if verdict is not None:
                changed, self.residual = verdict[0], rest.change
                ratio[:2], ratio[2] = 0.0, changed / verdict[1]
        last, self._last, size = self._last, ratio, np.abs(ratio)
        over = (np.abs(ratio + last) > 2) & (ratio * last > 0.4)
        self.judged, self.excess = residual, None
        if not over.any():
            return None
        size = np.where(over, np.maximum(size, 1.01), 0.0)
        self.judged = np.choose(size.argmax(axis=0), [*judged, changed])
        self.excess = size.max(axis=0)
        return np.abs(judged) / widened[0] if not ratio[2].any() else None

    def _habit_at(self, place: Place) -> deque[Array]:
        move = place.move
        for (other, progress), peaks in self._habits.items():
            if other is move and abs(move.between(progress, place.rest)) < SAME_REST * move.beat:
                return peaks
        if len(self._habits) > 256:
            self._habits.clear()
        return self._habits.setdefault((move, place.rest), deque(maxlen=RESTS_KEPT))
