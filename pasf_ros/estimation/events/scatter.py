"""How far each signal usually strays from what is expected, at each part of a move."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import EFFORT, Array

FITTED, JOLT, ROWS = 3, 4, 5
"""After the three signals come two more rows: the effort less its fit to the motion, and how much
that has just changed."""

PASSES_KEPT = 32
FIRST_PASSES = 3
"""Passes that outvote an event in any one of them, and from which on the scatter is known."""

MANY = 8
"""Passes from which on the worst that is usual has probably been seen."""

MARGIN = 2.2
"""From the usual peak in a sector, about 2.7 standard deviations of white noise, to the limit."""

MARGINS = np.where(np.arange(ROWS) == FITTED, 1.7, MARGIN)[:, None]
"""The fit's residual is a mean, and must be over its limit twice, so it needs less."""

OUTLIER = 3.0
"""A peak this many times the typical one is an event, and says nothing about the usual."""

Index = NDArray[np.intp]


def sectors_for(bins: int, beats: float) -> int:
    """How many parts a move of ``bins`` grid points and that many ``beats`` is cut into."""
    return int(max(4, min(bins // 3, max(64, beats / 2, bins / 128), 512)))


class Scatter:
    """Keeps, for each sector of a move, the peak residual of each of the last passes.

    Peaks cover heavy tails and narrow features, which a variance misses. What is usual follows
    from the peaks alone, not from earlier limits, so a limit can neither stay blunt nor run away.

    Attributes:
        peaks: Shape (passes, sectors, ROWS, joints), in no order; NaN where there was no reading.
        deliberate: Shape (passes, sectors): whether the program, not a knock, caused the peaks.
        visits: How many passes each sector has had.
        usual: The residual up to which a sector is ordinary; NaN until it has had a few passes.
        doubtful: The highest peak, event or not, of a sector that has not had `MANY`.
    """

    def __init__(self, sectors: int, joints: int) -> None:
        self.peaks = np.full((PASSES_KEPT, sectors, ROWS, joints), np.nan, dtype=np.float32)
        self.deliberate = np.zeros((PASSES_KEPT, sectors), dtype=bool)
        self.visits = np.zeros(sectors, dtype=int)
        self.usual, self.doubtful, self._quiet, self._live = np.full(
            (4, sectors, ROWS, joints), np.nan
        )

    def note(self, sectors: slice, peaks: Array, deliberate: NDArray[np.bool_]) -> None:
        """Take in one pass through these sectors."""
        slot = self.visits[sectors] % PASSES_KEPT, np.arange(sectors.start, sectors.stop)
        self.peaks[slot], self.deliberate[slot] = np.fmax(peaks, self._live[sectors]), deliberate
        self._live[sectors] = np.nan
        self.visits[sectors] += 1

    def note_live(self, sector: int, rows: slice, sizes: Array) -> None:
        """Take in residuals as they were answered, with the place still catching up."""
        np.fmax(self._live[sector, rows], sizes, out=self._live[sector, rows])

    def restate_first(self, sectors: Index, peaks: Array) -> None:
        """Replace the signals' peaks of the first passes, which had no pattern to go by."""
        self.peaks[:FIRST_PASSES, sectors, :FITTED] = peaks

    def forget(self, sectors: slice, which: NDArray[np.bool_]) -> None:
        """The last passes have become the pattern, so their marked peaks were no scatter."""
        index = np.arange(sectors.start, sectors.stop)
        slot = (self.visits[sectors] - np.arange(1, FIRST_PASSES + 1)[:, None]) % PASSES_KEPT, index
        peaks = self.peaks[slot]
        enough = self.visits[sectors, None, None] >= 2 * FIRST_PASSES
        peaks[:, :, :FITTED][:, which & enough] = np.nan
        self.peaks[slot] = peaks

    def update(self, sectors: slice) -> None:
        """Bring ``usual`` up to date."""
        peaks, visits = self.peaks[:, sectors], self.visits[sectors]
        peaks = peaks[: max(visits.max(), FIRST_PASSES)]
        count = np.count_nonzero(peaks == peaks, axis=0)
        ordered = np.sort(peaks, axis=0)
        typical = _at_rank(ordered, (0.6 * count - 0.5).astype(int))
        self._quiet[sectors] = _at_rank(ordered, (0.3 * count).astype(int))
        self.doubtful[sectors] = np.where(count < MANY, _at_rank(ordered, count - 1), 0.0)
        # Of many passes, the one with the highest peak may hold a small event.
        inliers = np.count_nonzero(ordered <= OUTLIER * typical, axis=0)
        usual = _at_rank(ordered, inliers - 1 - (count >= MANY))
        deliberate = self.deliberate[: len(peaks), sectors, None, None]
        if deliberate.any():
            # One excursion is not yet a habit.
            poses = np.sort(np.where(deliberate, peaks[:, :, :EFFORT], 0.0), axis=0)[-2]
            usual[:, :EFFORT] = np.fmax(usual[:, :EFFORT], poses)
        # Few passes have seldom shown the worst that is usual.
        usual *= 1 + 2.5 / count.clip(min=1)
        last = (visits - np.arange(1, FIRST_PASSES + 1)[:, None]) % PASSES_KEPT
        lasting = self.peaks[last, np.arange(sectors.start, sectors.stop)].min(axis=0)
        self.usual[sectors] = np.where(
            count < FIRST_PASSES, np.nan, MARGINS * np.fmax(usual, lasting)
        )

    def base(self) -> Array:
        """``usual`` in the quieter half of the move; NaN for a signal that is mostly unknown.

        Stacked on it is the same for the quieter passes, which a lasting change has not reached.
        """
        # A knock is local. What the odd one of few passes shows nearly everywhere is no knock.
        usual = np.maximum(self.usual, MARGIN * self.doubtful)
        both = np.stack([usual, 2 * MARGIN * self._quiet + 0 * self.usual], axis=1)
        usual = both[:: 1 + len(both) // 128]
        known = np.count_nonzero(usual == usual, axis=0)
        # An error of the fit lasts for a whole move, so each sector has seen few of them.
        shares = np.where(np.arange(ROWS) == FITTED, 0.8, 0.5)[:, None]
        base = _at_rank(np.sort(usual, axis=0), (shares * known).astype(int))
        return np.where(known > 0.3 * len(usual), base, np.nan)


def _at_rank(ordered: np.ndarray, ranks: Index) -> Array:
    return np.take_along_axis(ordered, ranks.clip(0, len(ordered) - 1)[None], axis=0)[0]
