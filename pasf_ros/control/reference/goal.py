"""A trajectory that is run once, between its points as joint_trajectory_controller takes it."""

from __future__ import annotations

import bisect
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly

from pasf_ros.control.reference.blending import powers
from pasf_ros.control.reference.cycle import checked_array, joint_order
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Rows = Sequence[Sequence[float]] | Array
"""A row for each point, with a value for each joint."""

_LONGEST = 3600.0
"""In s, as for a cycle."""

_AT_REST = 1e-4
"""A last velocity under this, in rad/s or m/s, is a planner's rounding."""

_INSTANT = 1e-6
"""In s. Points that are nearer are one."""

_BRIEF = 0.01
"""In s. Of a shorter piece, such as a planner's last, a drive feels only the mean acceleration."""

_WIDER = 1.3
"""The factor by which the rounding of corners is widened until it keeps the limit."""


def parse_points(
    joints: Sequence[str], names: Sequence[str], times: Sequence[float] | Array, *signals: Rows
) -> tuple[Array, Array]:
    """The times, and the points with shape (signals, times, joints); or a SettingError.

    Args:
        signals: Positions, velocities and accelerations. One counts only if every point has it,
            and those before it.
    """
    if Counter(names) != Counter(joints):
        raise SettingError(
            f"it must name each of {', '.join(joints)} once, but names [{', '.join(names)}]"
        )
    if not len(times):
        raise SettingError("it has no points")
    knots, shape = checked_array(times, (len(times),), "time_from_start"), (len(times), len(names))
    if knots[0] < 0 or (np.diff(knots) <= 0).any() or knots[-1] > _LONGEST:
        raise SettingError(
            f"time_from_start must increase from each point to the next, within 0 to {_LONGEST:g} s"
        )
    points = [checked_array(signals[0], shape, "positions")]
    for order, label in enumerate(("velocities", "accelerations"), start=1):
        if given := [row for row in signals[order] if len(row)]:
            values = checked_array(given, (len(given), len(names)), label)
            if order == 1 and len(signals[1][-1]) and np.abs(values[-1]).max() > _AT_REST:
                raise SettingError("it must end at rest, but its last velocity is not 0")
            if len(points) == order and values.shape == shape:
                points.append(values)
    distinct = np.append(np.diff(knots) >= _INSTANT, True)
    return knots[distinct], np.array(points)[:, distinct][..., joint_order(names, joints)]


class Goal:
    """Lines, cubics or quintics, as the points have positions, velocities or accelerations.

    No arm can take a corner, so those between lines are rounded, in the same time in all.

    Args:
        times: With ``points``, as from `parse_points`.
        state: The position and velocity to set out from, if the first time is later than 0.
        acceleration: What each joint may have in a corner.

    Attributes:
        duration: In s. Before 0 and after that, it rests.
    """

    repeats = False

    def __init__(
        self, joints: Sequence[str], times: Array, points: Array, state: Array, acceleration: Array
    ) -> None:
        self.joints, self.duration = tuple(joints), float(times[-1])
        if times[0] >= _INSTANT:
            start = np.vstack([state, 0 * acceleration])[: len(points), None]
            times, points = np.append(0.0, times), np.concatenate([start, points], axis=1)
        self._ends = np.zeros((2, 3, len(joints)))
        self._ends[:, 0] = points[0, [0, -1]]
        if len(times) == 1:
            self._curve = PPoly(points[:1], [0.0, 1.0])
        elif len(points) == 1:
            self._curve = _rounded_lines(times, points[0], acceleration)
        else:
            self._curve = _splines(times, points)
        self._knots: list[float] = self._curve.x[:-1].tolist()
        self._coefficients = np.zeros((len(self._knots), 6, len(joints)))
        self._coefficients[:, : len(self._curve.c)] = self._curve.c[::-1].transpose(1, 0, 2)

    def at(self, time: float) -> Array:
        """Position, velocity and acceleration at ``time`` s, with shape (3, joints)."""
        if not 0 <= time < self.duration:
            return self._ends[int(time > 0)].copy()
        piece = max(bisect.bisect_right(self._knots, time) - 1, 0)
        return np.dot(powers(time - self._knots[piece]), self._coefficients[piece])

    def positions(self, times: Array) -> Array:
        """A row for each of ``times``."""
        return self._curve(times)

    def extent(self) -> tuple[Array, Array]:
        """Each joint's lowest and highest position, between the points too."""
        positions = self._sampled(0).reshape(-1, len(self.joints))
        return positions.min(axis=0), positions.max(axis=0)

    @cached_property
    def peaks(self) -> Array:
        """Each joint's highest speed and acceleration, with shape (2, joints)."""
        speeds, spans = self._sampled(1), np.diff(self._curve.x)[:, None]
        mean = (speeds[-1] - speeds[0]) / spans
        accelerations = np.where(spans < _BRIEF, mean, self._sampled(2))
        return np.abs([speeds, accelerations]).max(axis=(1, 2))

    def _sampled(self, derivative: int) -> Array:
        """Shape (samples, pieces, joints)."""
        knots = self._curve.x
        return self._curve(np.linspace(knots[:-1], np.nextafter(knots[1:], 0), 17), derivative)


def _splines(times: Array, points: Array) -> PPoly:
    if len(points) == 2:
        return CubicHermiteSpline(times, *points)
    span, (position, velocity, acceleration) = np.diff(times)[:, None], points[:, :-1]
    # What the end of a piece lacks, of the parabola from its start.
    gap = (points[0, 1:] - position - span * (velocity + span * acceleration / 2)) / span**2
    slope = (points[1, 1:] - velocity - span * acceleration) / span
    bend = points[2, 1:] - acceleration
    higher = [
        (6 * gap - 3 * slope + bend / 2) / span**3,
        (7 * slope - 15 * gap - bend) / span**2,
        (10 * gap - 4 * slope + bend / 2) / span,
    ]
    return PPoly(np.array([*higher, acceleration / 2, velocity, position]), times)


def _rounded_lines(times: Array, positions: Array, acceleration: Array) -> PPoly:
    """The moving mean of the lines, which are run a little faster to make room for its width."""
    duration = times[-1]
    width = min(2 * _BRIEF, duration / 2)
    while True:
        corners = width / 2 + times * (1 - width / duration)
        slopes = np.diff(positions, axis=0) / np.diff(corners)[:, None]
        rest = np.zeros((1, positions.shape[1]))
        pieces = [np.vstack([rest, slopes, rest]), np.vstack([positions[:1], positions])]
        lines = PPoly(np.array(pieces), np.r_[-duration, corners, 2 * duration])
        knots = np.sort(np.r_[corners - width / 2, corners + width / 2])
        knots = knots[np.append(True, np.diff(knots) > width / 1000)]
        mean, speed = (
            (curve(knots + width / 2) - curve(knots - width / 2)) / width
            for curve in (lines.antiderivative(), lines)
        )
        gentle = (np.abs(np.diff(speed, axis=0)) <= np.diff(knots)[:, None] * acceleration).all()
        if gentle or width >= duration / 2:
            return CubicHermiteSpline(knots, mean, speed)
        width = min(_WIDER * width, duration / 2)
