"""How much the effort has just changed, beyond what the motion explains.

A joint's friction, or an error of the fit, is an offset that lasts for a move. A knock rises in a
tenth of a second, so it stands out from the blocks just before it when it is lost in that offset.
"""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

NEWEST, OLDEST = 4, 6
"""The blocks, counted back, whose mean a block is compared with."""


class Jolts:
    """Takes the residuals of one block after another."""

    def __init__(self) -> None:
        self._earlier: Array | None = None
        self._seen = 0

    def beside(self, residuals: Array, widening: Array) -> tuple[Array, Array]:
        """The residuals and jolts of the next blocks, and the fit's widening for each.

        Both have the shape (blocks, 2, joints). The first few jolts are NaN.
        """
        every = np.array([residuals, widening]).transpose(1, 0, 2)
        if self._earlier is not None:
            every = np.concatenate([self._earlier, every])
        count, start = len(residuals), len(every) - len(residuals)
        # Until there are enough, a block is compared with the second one; the first holds a start.
        back = np.arange(start, start + count)[:, None] - np.arange(NEWEST, OLDEST + 1)
        first = min(max(1 + start - self._seen, 0), len(every) - 1)
        before = every[np.maximum(back, first)].sum(axis=1) / back.shape[1]
        # An offset that fades is no knock.
        size = np.abs(residuals)
        jolts = np.minimum(np.maximum(residuals - before[:, 0], -size), size)
        jolts[: max(2 - self._seen, 0)] = np.nan
        self._earlier, self._seen = every[-OLDEST:], self._seen + count
        both = np.array([[residuals, jolts], [widening, np.fmax(widening, before[:, 1])]])
        return both[0].transpose(1, 0, 2), both[1].transpose(1, 0, 2)
