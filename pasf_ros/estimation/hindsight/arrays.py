"""Small operations on long arrays. Time, or the pass, is on axis 0."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Index = NDArray[np.intp]
Mask = NDArray[np.bool_]
Floats = NDArray[Any]
"""Of either precision: what is as long as the recording is kept in single."""


def block_means(values: Floats, size: int) -> Floats:
    """The mean of each ``size`` rows; rows left over at the end are dropped."""
    if size == 1:
        return values
    blocks = values[: len(values) // size * size].reshape(-1, size, *values.shape[1:])
    return np.einsum("ij...->i...", blocks) / size


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The start and the stop of each run of true values."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2]))


def spread_by(mask: Mask, reach: int) -> Mask:
    """True within ``reach`` rows of a true value."""
    counts = np.cumsum(np.pad(mask, (reach + 1, reach)))
    return counts[2 * reach + 1 :] > counts[: len(mask)]


def at_share(ordered: Floats, count: Index, share: float) -> Floats:
    """The value at ``share`` of the first ``count`` sorted rows, for each column."""
    rank = np.rint(share * (count - 1)).astype(int).clip(min=0)
    return np.take_along_axis(ordered, rank[None], axis=0)[0]


def median_of_known(values: Floats) -> Floats:
    """Each column's median without its NaN; NaN where there is nothing else."""
    ordered, count = np.sort(values, axis=0), np.count_nonzero(values == values, axis=0)
    return (at_share(ordered, count, 0.5 - 1e-9) + at_share(ordered, count, 0.5 + 1e-9)) / 2


class Cubic:
    """Reads any signal on one set of rows at given ``places`` between them.

    Args:
        places: In rows. Beyond the ends, the end's value is held.
        times: Those of the rows, if they are uneven; ``places`` are times then too.
    """

    _PIECE = 1 << 15
    """Places handled together, which keeps the intermediate arrays in the cache."""

    def __init__(self, places: Floats, rows: int, times: Floats | None = None) -> None:
        self._first = np.empty(len(places), np.int32)
        self._weights = np.empty((4, len(places)), np.float32)
        for piece in self._pieces():
            if times is None:
                at = places[piece].clip(0, rows - 1)
                first = (at.astype(int) - 1).clip(0, rows - 4)
                nodes = [first + k - at for k in range(4)]
            else:
                at = places[piece].clip(times[0], times[-1])
                first = (np.searchsorted(times, at, "right") - 2).clip(0, rows - 4)
                nodes = [times[first + k] - at for k in range(4)]
            self._first[piece], self._weights[:, piece] = first, _lagrange(*nodes)

    def __call__(self, signal: Floats) -> Floats:
        result = np.zeros(len(self._first), np.float32)
        for piece in self._pieces():
            first, own = self._first[piece].astype(np.intp), result[piece]
            for k, weights in enumerate(self._weights[:, piece]):
                own += weights * signal[k:].take(first)
        return result

    def _pieces(self) -> list[slice]:
        return [slice(at, at + self._PIECE) for at in range(0, len(self._first), self._PIECE)]


def _lagrange(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """The weights of four nodes for the value at 0; a line's where they bunch."""
    ab, ac, ad, bc, bd, cd = b - a, c - a, d - a, c - b, d - b, d - c
    weights = np.array(
        [
            b * c * d / (ab * ac * ad),
            -a * c * d / (ab * bc * bd),
            a * b * d / (ac * bc * cd),
            -a * b * c / (ad * bd * cd),
        ]
    )
    wild = np.flatnonzero(np.abs(weights).sum(axis=0) > 1.8)
    share = (c[wild] / bc[wild]).clip(0, 1)
    weights[:, wild] = 0 * share, share, 1 - share, 0 * share
    return weights
