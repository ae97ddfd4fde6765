"""From moments over their limits to a finding: one moment alone may be a glitch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.results import Array

BEGUN = 0.5
"""The share of its limit from which on a signal that goes on to pass it counts as unusual."""

SAMPLES, BLOCKS, PASSES = "samples", "blocks", "passes"
"""The sources of a finding."""


@dataclass(slots=True)
class Finding:
    """Signals that have been unusual for long enough. Arrays have the shape (3, joints).

    Attributes:
        time: Of the newest moment in it.
        excess: The largest multiple of the limit so far; 0 for the other signals.
        total: The sum of those multiples over its run, in which one noisy moment counts little.
        peak: The residual at the largest.
        start: When each became unusual.
        source: What found it: samples, blocks or passes.
        sensitivity: Each joint's, by which its limits were divided.
        residual: That of the newest moment.
    """

    joints: tuple[str, ...]
    time: float
    excess: Array
    total: Array
    peak: Array
    start: Array
    source: str
    sensitivity: Array
    residual: Array


@dataclass(slots=True)
class Moment:
    """A block, unusual or not.

    Attributes:
        residual: Each signal less what was expected; shape (3, joints), NaN where nothing was.
        velocity: Each joint's.
        weights: Turn each joint's position into a share of the robot's reach.
        changed: Whether a change that has been told still lasts, and is not learnt.
    """

    joints: tuple[str, ...]
    time: float
    residual: Array
    velocity: Array
    weights: Array
    changed: bool


class Evidence:
    """The evidence against each signal, from its run of moments over the limit on one side.

    Args:
        strongest: The multiple of its limit beyond which a moment is no stronger evidence.
    """

    def __init__(self, joints: tuple[str, ...], source: str, strongest: float) -> None:
        self._joints, self._source, self._strongest = joints, source, strongest
        self._sum, self._total, self._excess, self._peak, self._start = np.zeros(
            (5, 3, len(joints))
        )
        self._pending = False

    def clear(self) -> None:
        """A moment was within all limits."""
        if self._pending:
            self._excess, self._pending = np.zeros_like(self._excess), False

    def add(
        self, time: float, residual: Array, excess: Array, weight: float, sensitivity: Array
    ) -> list[Finding]:
        """Take in a moment's ``excess``, in limits. At the limit it is ``weight`` of a proof."""
        size = np.abs(excess) * sensitivity
        if not (self._pending or np.count_nonzero(size > BEGUN)):
            return []
        # Limits vary from moment to moment, so a residual that still grows is the same run.
        agreement = residual * self._peak
        going = (size > BEGUN) & (agreement > 0) | (agreement > self._peak * self._peak)
        running = going & (self._excess > BEGUN)
        gain = weight * np.minimum(size, self._strongest)
        self._sum = np.where(size > 1, self._sum * running + gain, 0.0)
        self._total = np.where(running, self._total + size, size)
        self._start = np.where(running, self._start, time)
        larger = ~running | (size > self._excess)
        self._excess, self._peak = np.where(larger, [size, residual], [self._excess, self._peak])
        self._pending = bool(np.count_nonzero(self._excess > BEGUN))
        proven = np.where(self._sum >= 1, self._excess, 0.0)
        if not proven.any():
            return []
        found = proven, self._total, self._peak, self._start
        return [Finding(self._joints, time, *found, self._source, sensitivity, residual)]
