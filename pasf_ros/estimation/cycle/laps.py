"""Finds a loop in motion whose timing varies, and whose passes need not all be alike.

Along the distance travelled, waits and changes of speed vanish. The path is cut into laps where it
crosses one point in one direction, and the loop is the lap that most others resemble.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.window import Window
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.resampling import interpolate, ranked
from pasf_ros.estimation.results import Array

POINTS, LAP_POINTS = 384, 48

NEAR, AWAY = 0.5, 0.9
"""Distances, in reaches, at which the robot passes a point, and has left it."""

ALIKE, VARIED = 0.03, 0.35
"""RMS distances between laps, in reaches: of the same path, and of one to poses that vary."""

SHARE = 0.4
"""Of the path, that the laps which resemble the loop must cover."""


@dataclass(frozen=True)
class Laps:
    """The laps that resemble each other.

    Attributes:
        starts: When each began, in s; ``ends`` likewise.
        model: The one that the others resemble most.
        mismatch: How far they typically are from it, in reaches.
        covered: Their share of the path.
        joints: How many move, counting one that hardly does as a fraction.
    """

    starts: Array
    ends: Array
    model: int
    mismatch: float
    covered: float
    joints: float

    @property
    def needed(self) -> int:
        """How many laps rule out chance: more where they differ, or show in one joint only."""
        if self.mismatch > ALIKE:
            return 3 if self.joints > 3.5 and self.mismatch < VARIED / 2 else 4
        return 2 if self.joints > 1.5 and self.covered > 0.6 else 3

    @property
    def even(self) -> bool:
        """Whether they begin at even times, which the search by time measures far more exactly."""
        steps = np.diff(np.append(self.starts, self.ends[-1]))
        gaps = steps if self.starts[1] == self.ends[0] else steps[:-1]
        return bool(np.ptp(gaps) < 0.015 * gaps.mean())


def find_laps(window: Window) -> Laps | None:
    """The best set of two or more laps in a window."""
    values = window.values
    # A joint that turns for ever never comes back.
    travel = np.abs(values[-1] - values[0])
    returns = travel < np.maximum(0.6 * np.abs(np.diff(values, axis=0)).sum(axis=0), TURN)
    if not returns.any():
        return None
    values, weights = values[:, returns], window.weights[returns]
    squares = (np.diff(values, axis=0) ** 2).sum(axis=1)
    steps = np.sqrt(np.maximum(squares - 8 * (window.noise[returns] ** 2).sum(), 0.0)) + 1e-12
    distance = np.concatenate([[0.0], np.cumsum(steps)])
    along = np.linspace(0.0, distance[-1], POINTS)
    path = interpolate(distance, values, along)
    reach = float(np.linalg.norm(path.std(axis=0)))
    if not 10 * reach < distance[-1] < 0.4 * reach * POINTS:
        return None
    path /= reach
    joints = weights.sum() ** 2 / (weights**2).sum()
    heading = np.gradient(path, axis=0)
    heading /= np.linalg.norm(heading, axis=1)[:, None] + 1e-30
    # Where the robot is slow, the path says little about the time.
    speed = np.interp(along, distance[1:], steps)
    fast = np.flatnonzero((speed >= ranked(speed, 0.5)) & (np.arange(POINTS) > 0.6 * POINTS))
    found = []
    for anchor in fast[np.linspace(0, len(fast) - 1, 5).astype(int)] if len(fast) else ():
        cuts = _crossings(path, heading, anchor)
        if len(cuts) > 2:
            times = np.interp(cuts * along[1], distance, window.times)
            found.append(_resembling(path, cuts, times, joints))
    enough = [laps for laps in found if len(laps.starts) > 1 and laps.covered > SHARE]
    return max(enough, key=lambda laps: laps.covered, default=None)


def _crossings(path: Array, heading: Array, anchor: int) -> Array:
    """Where, in points, the path passes its point ``anchor`` in the same direction."""
    offsets = path - path[anchor]
    off = np.linalg.norm(offsets, axis=1) + 1 - heading @ heading[anchor]
    ahead = offsets @ heading[anchor]
    at = np.flatnonzero((ahead[:-1] <= 0) & (ahead[1:] > 0) & (off[:-1] < NEAR))
    # Of several crossings in one visit, the first counts.
    at = at[np.diff(np.cumsum(off > AWAY)[at], prepend=-1) > 0]
    return at + ahead[at] / (ahead[at] - ahead[at + 1])


def _resembling(path: Array, cuts: Array, times: Array, joints: float) -> Laps:
    tolerance = min(ALIKE + 0.12 * (joints - 1), VARIED)
    lengths = np.diff(cuts)
    places = cuts[:-1, None] + lengths[:, None] * np.linspace(0, 1, LAP_POINTS)
    laps = interpolate(np.arange(float(len(path))), path, places.ravel()).reshape(len(lengths), -1)
    products = laps @ laps.T
    squares = np.diag(products)[:, None] + np.diag(products) - 2 * products
    apart = np.sqrt(np.maximum(squares, 0.0) / LAP_POINTS)
    model = int(np.argmin(np.minimum(apart, tolerance) @ lengths))
    alike = apart[model] < tolerance
    return Laps(
        times[:-1][alike],
        times[1:][alike],
        int(alike[:model].sum()),
        float(ranked(apart[model, alike], 0.7)),
        float(lengths[alike].sum() / len(path)),
        joints,
    )
