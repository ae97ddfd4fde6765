"""One cycle of waypoints, repeated smoothly."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from pasf_ros.control.text_file import read_text
from pasf_ros.errors import SettingError, require
from pasf_ros.estimation.results import Array

LARGEST_VALUE = 1e6
"""No position, velocity or acceleration of a reference may exceed this."""

_TIME_TOLERANCE = 1e-6
_CLOSURE_TOLERANCE = 1e-3

_OVERSHOOT = 1e-3
"""In rad or m: so little is not worth a corner in the acceleration."""

_FINE, _FINE_OVERSHOOT = 1 / 8, 0.02
"""Waypoints that are nearer than this share of a joint's range are samples of a smooth path. That
turns between two of them, and may keep so much of the range for it."""

_BULGE = 8 / 27
"""How far a cubic leaves its chord at most, per slope at its ends and per s between them."""

_PERIOD_ROUNDING = 0.01
"""A period this much shorter than a file's own is that period, rounded."""


def joint_order(names: Sequence[str], joints: Sequence[str]) -> list[int]:
    """Where each of ``joints`` stands in ``names``. No names mean the same order."""
    listed = list(names) or list(joints)
    for joint in joints:
        if listed.count(joint) != 1:
            raise SettingError(f"it must name '{joint}' once, but names {', '.join(listed)}")
    return [listed.index(joint) for joint in joints]


def checked_array(values: ArrayLike, shape: tuple[int, ...], label: str) -> Array:
    """``values`` as an array, or a SettingError if they have another shape or are not finite."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise SettingError(f"{label} must be {shape[-1]} numbers to a row") from None
    if array.shape != shape:
        sizes = [" by ".join(map(str, item)) or "one" for item in (shape, array.shape)]
        raise SettingError(f"{label} must hold {sizes[0]} values; got {sizes[1]}")
    if not (np.abs(array) <= LARGEST_VALUE).all():
        raise SettingError(f"{label} must be finite and at most {LARGEST_VALUE:g} in size")
    return array


class Cycle:
    """A periodic curve of cubics through waypoints.

    The last waypoint leads back to the first, one period after it. It may repeat the first there.

    Args:
        joints: The names of the columns.
        period: In s.
        times: Of each waypoint, increasing, in s.
        positions: A row per waypoint.
        velocities: Likewise, or empty for a smooth curve that does not overshoot the waypoints,
            and waits between equal ones.
    """

    repeats = True

    def __init__(
        self,
        joints: Sequence[str],
        period: float,
        times: Sequence[float] | Array,
        positions: ArrayLike,
        velocities: Sequence[Sequence[float]] | Array = (),
    ) -> None:
        if not len(times):
            raise SettingError("a cycle needs at least one point")
        self.joints = tuple(joints)
        self.period = self.duration = period
        shape = (len(times), len(joints))
        knots = checked_array(times, shape[:1], "time_from_start")
        rows = [checked_array(positions, shape, "positions")]
        if any(len(row) for row in velocities):
            rows.append(checked_array(velocities, shape, "velocities"))
        count = self._distinct_points(knots, rows[0])
        knots = np.append(knots[:count], knots[0] + period)
        closed = [np.vstack([values[:count], values[:1]]) for values in rows]
        slopes = closed[1] if len(closed) == 2 else _monotone_slopes(knots, closed[0])
        self._spline = CubicHermiteSpline(knots, closed[0], slopes)
        self._knots: list[float] = knots[:-1].tolist()
        self._coefficients = np.ascontiguousarray(self._spline.c.transpose(1, 0, 2))

    def _distinct_points(self, times: Array, positions: Array) -> int:
        if (np.diff(times) < _TIME_TOLERANCE).any():
            raise SettingError("time_from_start must increase from each point to the next")
        span = times[-1] - times[0]
        if span > self.period + _TIME_TOLERANCE:
            raise SettingError(f"the points span {span:g} s, but period is {self.period:g} s")
        if span < self.period - _TIME_TOLERANCE:
            return len(times)
        gap = np.abs(positions[-1] - positions[0])
        if gap.max() > _CLOSURE_TOLERANCE:
            raise SettingError(
                f"the cycle must end where it begins, but '{self.joints[gap.argmax()]}' "
                f"ends {gap.max():.4g} away"
            )
        return len(times) - 1

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Cycle)
            and (self.joints, self.period, self._knots)
            == (other.joints, other.period, other._knots)
            and np.array_equal(self._coefficients, other._coefficients)
        )

    def at(self, time: float) -> Array:
        """Position, velocity and acceleration at ``time`` s, with shape (3, joints)."""
        first = self._knots[0]
        time = first + (time - first) % self.period
        piece = bisect.bisect_right(self._knots, time) - 1
        t = time - self._knots[piece]
        # Calling the spline for each derivative would cost ten times as much.
        powers = [[t**3, t * t, t, 1.0], [3 * t * t, 2 * t, 1.0, 0.0], [6 * t, 2.0, 0.0, 0.0]]
        return np.dot(powers, self._coefficients[piece])

    def positions(self, times: Array) -> Array:
        """A row for each of ``times``."""
        return self._spline(self._knots[0] + (times - self._knots[0]) % self.period)

    def stretched(self, period: float) -> Cycle:
        """The same path in another ``period``."""
        knots, slower = np.array(self._knots), period / self.period
        return Cycle(
            self.joints,
            period,
            knots * slower,
            self._spline(knots),
            self._spline(knots, 1) / slower,
        )

    def extent(self) -> tuple[Array, Array]:
        """Each joint's lowest and highest position, between the waypoints too."""
        positions = self._sampled(0)
        return positions.min(axis=0), positions.max(axis=0)

    @cached_property
    def peaks(self) -> Array:
        """Each joint's highest speed and acceleration, with shape (2, joints)."""
        return np.array([np.abs(self._sampled(order)).max(axis=0) for order in (1, 2)])

    def _sampled(self, derivative: int) -> Array:
        knots = self._spline.x
        times = np.linspace(knots[:-1], np.nextafter(knots[1:], -np.inf), 33)
        return self._spline(times.ravel(), derivative)


def _monotone_slopes(knots: Array, positions: Array) -> Array:
    """The periodic spline's, but where it would overshoot, the nearest that do not (Hyman 1983)."""
    slopes = CubicSpline(knots, positions, bc_type="periodic")(knots[:-1], 1)
    spans = np.diff(knots)[:, None]
    after = np.diff(positions, axis=0) / spans
    before = np.roll(after, 1, axis=0)
    bound = 3 * np.sign(after) * np.minimum(np.abs(before), np.abs(after)) * (before * after > 0)
    safe = np.clip(slopes, np.minimum(bound, 0.0), np.maximum(bound, 0.0))
    bulge = _BULGE * np.abs(slopes - safe) * np.maximum(spans, np.roll(spans, 1, axis=0))
    steps, span = np.abs(after * spans), np.ptp(positions, axis=0)
    fine = (steps > 0) & (steps < _FINE * span)
    allowed = _OVERSHOOT + _FINE_OVERSHOOT * span * (fine & np.roll(fine, 1, axis=0))
    slopes = np.where(bulge > allowed, safe, slopes)
    return np.vstack([slopes, slopes[:1]])


def load_cycle(path: str, joints: Sequence[str], period: float) -> Cycle:
    """Read a cycle from a YAML file that is laid out as a JointTrajectory.

    A file with a ``period`` of its own is played slower to fill a longer one, but never faster.
    """
    yaml = require("yaml", "Reading cycle_file", "PyYAML")
    try:
        content = yaml.safe_load(read_text(path))
        points = content["points"]
        taught = float(content.get("period", period))
        if not 0 < taught <= period * (1 + _PERIOD_ROUNDING):
            raise SettingError(f"it lasts {taught:g} s, but period is {period:g} s")
        cycle = Cycle(
            [str(name) for name in content.get("joint_names") or joints],
            taught,
            [_seconds(point["time_from_start"]) for point in points],
            [point["positions"] for point in points],
            [point.get("velocities") or () for point in points],
        )
        return cycle if taught == period else cycle.stretched(period)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise SettingError(f"cycle_file '{path}' cannot be used: {error}") from error
    except (KeyError, TypeError) as error:
        raise SettingError(
            f"cycle_file '{path}' must hold joint_names and a list of points, each with "
            "time_from_start and positions"
        ) from error


def _seconds(time: Any) -> Any:
    """A number as it is; a Duration, as ``ros2 topic echo`` prints it, in s."""
    if isinstance(time, dict):
        return time.get("sec", 0) + 1e-9 * time.get("nanosec", 0)
    return time
