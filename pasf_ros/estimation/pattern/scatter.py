"""How far each signal usually strays from the pattern, at each part of a move."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array

PASSES_KEPT = 32

FIRST_PASSES = 3
"""Passes that outvote an event in any one of them, and from which on the scatter is known."""

MANY = 8
"""Passes from which on the worst that is usual has probably been seen."""

MARGIN = 2.2
"""From the usual peak in a sector, about 2.7 standard deviations of white noise, to the limit."""

OUTLIER = 3.0
"""A peak this many times the typical one is an event, and says nothing about the usual."""

RECURRING = 6
"""An outlier that comes in one pass of so many counts after all, cut off at `OUTLIER`. So friction
that holds a joint here or there is usual, and a hard knock that recurs is not."""

DELIBERATE, DELIBERATE_SHARE = 0.7, 0.4
"""Seconds that another pose or another load lasts, at least; or this share of a short move. A knock
is shorter."""

Index = NDArray[np.intp]


def sectors_for(bins: int, beats: float) -> int:
    """How many parts a move of ``bins`` grid points and that many ``beats`` is cut into."""
    return int(max(4, min(bins // 3, max(64, beats / 2, bins / 128), 512)))


def _near_runs(marks: NDArray[np.bool_], width: int) -> NDArray[np.bool_]:
    """The rows in or near a run of ``width`` marks down one column: within half that many."""
    sums = np.pad(marks[:, marks.any(axis=0)], [(width, 0), (0, 0)]).cumsum(axis=0, dtype=np.int32)
    ends = (sums[width:] - sums[:-width] == width).any(axis=1)
    return np.convolve(ends, np.ones(2 * width))[width + width // 2 :][: len(marks)] > 0


def _at_rank(ordered: np.ndarray, ranks: Index) -> Array:
    """From each column, the row that ``ranks`` names."""
    return np.take_along_axis(ordered, ranks.clip(0, len(ordered) - 1)[None], axis=0)[0]


class Scatter:
    """Keeps, for each sector of a move, the peak residual of each of the last passes.

    Peaks cover heavy tails and narrow features, which a variance misses. What is usual follows
    from the peaks alone, not from earlier limits, so a limit can neither stay blunt nor run away.

    Attributes:
        peaks: Shape (passes, sectors, 3, joints), in no order; NaN where there was no reading.
        visits: How many passes each sector has had.
        usual: The residual up to which a sector is ordinary; NaN until it has had a few passes.
        doubtful: The highest peak, event or not, of a sector that has not had `MANY`.
    """

    def __init__(self, sectors: int, joints: int) -> None:
        self.peaks = np.full((PASSES_KEPT, sectors, 3, joints), np.nan, dtype=np.float32)
        self.visits = np.zeros(sectors, dtype=int)
        self.usual, self.doubtful, self._quiet = np.full((3, sectors, 3, joints), np.nan)
        self._due = 0

    def newest(self, passes: int = PASSES_KEPT) -> Array:
        """The peaks of up to that many passes, newest last."""
        back = np.arange(-min(max(self.visits.max(), 1), passes), 0)[:, None]
        return self.peaks[(self.visits + back) % PASSES_KEPT, np.arange(len(self.visits))]

    def note(self, sectors: slice, peaks: Array) -> None:
        """Take in one pass through these sectors."""
        slot = self.visits[sectors] % PASSES_KEPT, np.arange(sectors.start, sectors.stop)
        self.peaks[slot] = peaks
        self.visits[sectors] += 1
        self._due = sectors.stop

    def restate_first(self, sectors: Index, peaks: Array) -> None:
        """Replace the peaks of the first passes, which had no pattern to go by."""
        self.peaks[:FIRST_PASSES, sectors] = peaks

    def forget(self, sectors: slice, which: NDArray[np.bool_]) -> None:
        """The last passes have become the pattern, so their marked peaks were no scatter."""
        slot = self._last_passes(sectors)
        enough = self.visits[sectors, None, None] >= 2 * FIRST_PASSES
        self.peaks[slot] = np.where(which & enough, np.nan, self.peaks[slot])

    def update(self, sectors: slice, typical: float = 0.6) -> None:
        """Bring ``usual`` up to date. The ``typical`` share of the passes is free of events."""
        peaks = self.peaks[: max(self.visits[sectors].max(), FIRST_PASSES), sectors]
        ordered, count = np.sort(peaks, axis=0), np.count_nonzero(peaks == peaks, axis=0)
        self._quiet[sectors] = _at_rank(ordered, (0.3 * count).astype(int))
        self.doubtful[sectors] = np.where(count < MANY, _at_rank(ordered, count - 1), 0.0)
        lasting = np.fmax(self.peaks[self._last_passes(sectors)].min(axis=0), 0.0)
        bound = OUTLIER * _at_rank(ordered, (typical * count - 0.5).astype(int))
        # Of many passes, the one with the highest peak may hold a small event.
        usual = _at_rank(ordered, np.count_nonzero(ordered <= bound, axis=0) - 1 - (count >= MANY))
        # Few passes have seldom shown the worst that is usual.
        usual = np.maximum(usual * (1 + 2.5 / count.clip(min=1)), lasting)
        often = _at_rank(ordered, count - np.maximum(count // RECURRING, FIRST_PASSES))
        usual = np.maximum(usual, np.minimum(often, bound))
        self.usual[sectors] = np.where(count < FIRST_PASSES, np.nan, MARGIN * usual)

    def habits(self, duration: float, floor: Array) -> Array:
        """For each sector of a move of that ``duration`` in s, the limit that its habits need.

        An outlier that lasts is another load or pose, which all signals feel, though some only as
        the robot speeds up or brakes. What two such passes have shown at a place is usual.
        """
        peaks, sectors = self.newest(), len(self.visits)
        width = max(round(sectors * min(DELIBERATE / duration, DELIBERATE_SHARE)), 2)
        outlying = peaks > np.maximum(OUTLIER * self._quiet, floor)
        # From the sector that is due next, each pass runs on into the following one.
        in_turn = np.roll(outlying, -self._due, axis=1).reshape(len(peaks) * sectors, -1)
        near = np.roll(_near_runs(in_turn, width).reshape(-1, sectors), self._due, axis=1)
        passes = near.any(axis=1)
        if np.count_nonzero(passes) < 2:
            return np.zeros_like(self.usual)
        return MARGIN * np.sort(np.fmax(peaks[passes], 0.0) * near[passes, :, None, None], 0)[-2]

    def base(self) -> Array:
        """``usual`` in the quieter half of the move; NaN for a signal that is mostly unknown.

        Stacked on it is the same for the quieter passes, which a lasting change has not reached.
        """
        # A knock is local. What the odd one of few passes shows nearly everywhere is no knock.
        usual = np.maximum(self.usual, MARGIN * self.doubtful)
        both = np.stack([usual, 2 * MARGIN * self._quiet + 0 * self.usual], axis=1)
        usual = both[:: 1 + len(both) // 128]
        known = np.count_nonzero(usual == usual, axis=0)
        base = _at_rank(np.sort(usual, axis=0), known // 2)
        return np.where(known > 0.3 * len(usual), base, np.nan)

    def _last_passes(self, sectors: slice) -> tuple[Index, Index]:
        back = np.arange(1, FIRST_PASSES + 1)[:, None]
        return (self.visits[sectors] - back) % PASSES_KEPT, np.arange(sectors.start, sectors.stop)
