"""A coarse, smooth view of a pattern, for working out where in the cycle the robot is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.pattern import Pattern
from pasf_ros.estimation.results import POSITION, Array

POINTS = 256
MOST_JOINTS = 12
"""More joints than this add cost, and nothing to the phase."""


@dataclass(frozen=True)
class Outline:
    """One signal of the joints that move most clearly in the cycle; arrays have a column for each.

    Attributes:
        signal: The signal's row: position, unless only another one cycles.
        columns: The joints' places in the pattern.
        curve: The signal at even phases, without any advance.
        slope: Its change per cycle there, with the advance.
        motion: Its standard deviation over the cycle.
        still: How much it may vary in a joint at rest.
        base: The residual that is no longer usual, in the quieter half of the cycle.
        limit: The same for each sector of the cycle.
    """

    pattern: Pattern
    signal: int
    columns: NDArray[np.intp]
    curve: Array
    slope: Array
    motion: Array
    still: Array
    base: Array
    limit: Array

    @classmethod
    def of(
        cls, pattern: Pattern, signal: int, still: Array, base: Array, limit: Array
    ) -> Outline | None:
        """The outline, or None if no joint has a whole cycle that stands out from its scatter."""
        table = pattern.table[:, signal]
        points = min(POINTS, pattern.bins)
        known = ~np.isnan(table).all(axis=0)
        grid = np.arange(pattern.bins, dtype=float)
        if np.isnan(table[:, known]).any():
            table = table.copy()
            for column in np.flatnonzero(known):
                held = ~np.isnan(table[:, column])
                table[:, column] = np.interp(
                    grid, grid[held], table[held, column], period=len(grid)
                )
        # Cutting the spectrum short resamples the cycle; a taper keeps noise out of the slope.
        spectrum = np.fft.rfft(np.nan_to_num(table), axis=0)[: points // 2] * points / pattern.bins
        harmonics = np.arange(points // 2)[:, None]
        curve = np.fft.irfft(spectrum, points, axis=0)
        taper = np.exp(-((harmonics / 32) ** 2))
        slope = np.fft.irfft(spectrum * 2j * np.pi * harmonics * taper, points, axis=0)
        motion = curve.std(axis=0)
        clarity = motion / base
        if signal == POSITION:
            slope += pattern.advance
            # A wheel's drift would pull the phase along, so it guides only when nothing else can.
            clarity = np.where(pattern.advance != 0, np.minimum(clarity, 1e-3) * 1e3, clarity)
            steady = clarity * (pattern.advance == 0)
            clarity = steady if steady.max() > 1 else clarity
        count = min(MOST_JOINTS, int((clarity > max(0.15, 0.1 * clarity.max())).sum()))
        if not count:
            return None
        columns = np.argsort(-clarity, kind="stable")[:count]
        return cls(
            pattern, signal, columns, curve[:, columns], slope[:, columns],
            motion[columns], still[columns], base[columns], limit[:, columns],
        )  # fmt: skip

    @cached_property
    def steepness(self) -> float:
        """The squared slope over ``base``, summed over the joints and averaged over the cycle."""
        return float(np.square(self.slope / self.base).sum(axis=1).mean())

    @cached_property
    def clarity(self) -> float:
        """How well the phase can be told from these joints; only for comparing outlines."""
        return float((self.motion / self.base).sum())

    def residuals(self, phases: Array, values: Array) -> Array:
        """``values`` (n, columns) minus the pattern at ``phases``; 0 where either is unknown."""
        expected = self.pattern.along(phases, self.signal)
        if self.pattern.shifted and self.signal == POSITION:
            expected += self.pattern.shift_at(phases)
        residuals = values - expected[:, self.columns]
        residuals[np.isnan(residuals)] = 0.0
        return residuals

    def departure(self, phase: float, pose: Array) -> float:
        """The first phase after ``phase`` at which the pattern has gone as far as to ``pose``."""
        phases = phase + np.arange(4 * POINTS) / (4 * POINTS)
        ahead = self.residuals(phases, pose) / self.base
        gone = np.linalg.norm(ahead - ahead[0], axis=1) >= np.linalg.norm(ahead[0])
        return float(phases[np.argmax(gone)])

    def rest_ends(self, phase: float) -> float:
        """The first phase, from ``phase`` on, at which the pattern moves."""
        phases = phase + np.arange(len(self.slope)) / len(self.slope)
        steepness = np.square(self.slope_at(phases) / self.base).sum(axis=1)
        return float(phases[np.argmax(steepness > 0.01 * self.steepness)])

    def slope_at(self, phases: Array) -> Array:
        """The change per cycle at ``phases``."""
        return self.slope[np.rint(phases * len(self.slope)).astype(int) % len(self.slope)]

    def limit_at(self, phases: Array) -> Array:
        """The residual that is no longer usual at ``phases``."""
        return self.limit[np.floor(phases * len(self.limit)).astype(int) % len(self.limit)]
