"""Finds a loop in motion whose timing varies, and whose passes need not all be alike.

Along the distance travelled, waits and changes of speed vanish. The path is cut into laps where it
crosses one point in one direction, and the loop is the lap that most others resemble.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.chance import CONVINCING, surprise
from pasf_ros.estimation.cycle.window import Window
from pasf_ros.estimation.resampling import interpolate, ranked
from pasf_ros.estimation.results import Array

POINTS, LAP_POINTS = 384, 48

SHORTEST, LONGEST = 10.0, 150.0
"""Paths, in reaches, that hold two laps, and that `POINTS` can still follow."""

ANCHORS = 8
"""Points that are tried, since one may lie on a branch, on a stroke or near a pose that varies."""

MOST_CROSSINGS = 3
"""Of one point in one lap. A single axis passes most of its points more than once."""

NEAR, AWAY = 0.5, 0.9
"""Distances, in reaches, at which the robot passes a point, and has left it."""

ALIKE = 0.35
"""The RMS distance, in reaches, up to which two laps are one path to poses that vary."""

BRANCHING = 1.7
"""A lap that is not alike, but as long within this factor, has taken a branch of the same loop."""

STRETCHED = 5.0
"""Laps are cut and stretched to fit, which brings aimless ones close: of a single joint only the
turning points are left. So a squared distance counts as this much more mismatch than by the clock,
over the square of the number of joints."""


@dataclass(frozen=True)
class Laps:
    """The laps that resemble each other.

    Attributes:
        starts: When each began, in s; ``durations`` likewise.
        model: The start and the end of the one that the others resemble most.
        mismatch: How far they typically are from it, in reaches.
        surprise: Times the share of the path that they cover, and that with their branches. So a
            stroke counts for less than the cycle which holds it, though it comes more often.
        passes: How many there are with their branches; 0 if other motion lies between them.
    """

    starts: Array
    durations: Array
    model: tuple[float, float]
    mismatch: float
    surprise: float
    passes: int

    @property
    def spread(self) -> float:
        """How unevenly they follow each other, as a share of their duration."""
        return float(np.ptp([*np.diff(self.starts), *self.durations]) / self.durations.mean())

    @property
    def rank(self) -> tuple[float, int, float]:
        """Branches come in the same order twice by chance, so until thrice the most passes win.

        Of cuts that are as good, those at the most even times give each lap its own waits.
        """
        proven = len(self.starts) > 2 and self.surprise > CONVINCING and self.passes > 0
        score = self.surprise - min(self.spread, 1.0)
        return score * proven, self.passes, score


def travel(window: Window) -> tuple[Array, float]:
    """The distance up to each point, without the noise's, in reaches; and the reach."""
    squares = (np.diff(window.values, axis=0) ** 2).sum(axis=1)
    steps = np.sqrt(np.maximum(squares - 8 * (window.noise**2).sum(), 0.0)) + 1e-12
    shares = steps / steps.sum()
    reach = np.sqrt((shares @ (window.values[1:] - shares @ window.values[1:]) ** 2).sum()) + 1e-30
    return np.concatenate([[0.0], np.cumsum(steps)]) / reach, float(reach)


def find_laps(window: Window, joints: float) -> Generator[None, None, Laps | None]:
    """The best set of two or more laps of that many independent ``joints``."""
    distance, reach = travel(window)
    if not SHORTEST < distance[-1] < LONGEST:
        return None
    along = np.linspace(0.0, distance[-1], POINTS)
    path = interpolate(distance, window.values, along) / reach
    path -= path.mean(axis=0)
    heading = np.gradient(path, axis=0)
    heading /= np.linalg.norm(heading, axis=1)[:, None] + 1e-30
    # Where the robot is slow, the path says little about the time.
    speed = np.interp(along, distance[1:], np.diff(distance))
    fast = np.flatnonzero((speed >= ranked(speed, 0.5)) & (np.arange(POINTS) > POINTS / 2))
    found = []
    for index, anchor in enumerate(fast[:: len(fast) // ANCHORS + 1]):
        crossings = _crossings(path, heading, anchor)
        for each in range(1, min((len(crossings) - 1) // 2, MOST_CROSSINGS) + 1):
            cuts = crossings[::-each][::-1]
            times = np.interp(cuts * along[1], distance, window.times)
            found.append(laps := _resembling(path, cuts, times, joints))
            # Where most laps are alike as they are, no order of them is needed.
            if laps and 2 * len(laps.starts) > len(cuts):
                break
        if len(crossings) > 2 and index % 2:
            yield
    return max(filter(None, found), key=lambda laps: laps.rank, default=None)


def _crossings(path: Array, heading: Array, anchor: int) -> Array:
    """Where, in points, the path passes its point ``anchor`` in the same direction."""
    offsets = path - path[anchor]
    off = np.linalg.norm(offsets, axis=1) + 1 - heading @ heading[anchor]
    ahead = offsets @ heading[anchor]
    at = np.flatnonzero((ahead[:-1] <= 0) & (ahead[1:] > 0) & (off[:-1] < NEAR))
    # Of several crossings in one visit, the first counts.
    at = at[np.diff(np.cumsum(off > AWAY)[at], prepend=-1) > 0]
    return at + ahead[at] / (ahead[at] - ahead[at + 1])


def _resembling(path: Array, cuts: Array, times: Array, joints: float) -> Laps | None:
    lengths = np.diff(cuts)
    places = cuts[:-1, None] + lengths[:, None] * np.linspace(0, 1, LAP_POINTS)
    laps = interpolate(np.arange(float(len(path))), path, places.ravel()).reshape(len(lengths), -1)
    products = laps @ laps.T
    squares = np.abs(np.diag(products)[:, None] + np.diag(products) - 2 * products) / LAP_POINTS
    # A lap is measured by its own reach, since all small ones look alike in a large window.
    squares /= laps.reshape(len(laps), LAP_POINTS, -1).var(axis=1).sum(axis=1)[:, None] + 1e-30
    alike = squares < ALIKE**2
    each = surprise((0.5 + STRETCHED / joints**2) * squares, 2, joints) * alike
    np.fill_diagonal(each, 0.0)
    # What lies before the first cut and after the last may be parts of further laps.
    seen = lengths.sum() + np.maximum([[cuts[0]], [len(path) - cuts[-1]]] - lengths, 0).sum(axis=0)
    branches = np.abs(np.log(lengths[:, None] / lengths)) < np.log(BRANCHING)
    scores = each.sum(axis=1) * (alike @ lengths) * (branches @ lengths) / seen**2
    model = int(np.argmax(scores))
    own = alike[model]
    if own.sum() < 2:
        return None
    return Laps(
        times[:-1][own],
        np.diff(times)[own],
        (float(times[model]), float(times[model + 1])),
        float(np.sqrt(ranked(squares[model, own], 0.7))),
        float(scores[model]),
        len(laps) * bool(branches[model].all()),
    )
