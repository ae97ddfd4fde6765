"""The cost of one estimator step, beside filterpy's Kalman filter alone.

Joints with position, velocity and effort at 1 kHz, default settings. The estimator's figure is the
mean CPU time over whole cycles after lock, so it includes its share of tracking, learning and
searching. The peer is one filterpy KalmanFilter (value and rate) per joint and signal, with a
predict and an update each, and no separation. Each figure is the best of three rounds.
"""

from __future__ import annotations

import time
from array import array
from collections.abc import Callable

import numpy as np
from filterpy.kalman import KalmanFilter

from pasf_ros.estimation import JointEstimator

RATE = 1000


def _states(joints: int, period: float, first: int, count: int) -> list[tuple]:
    """Joint states with the field types that rclpy delivers."""
    random = np.random.default_rng(first)
    index = np.arange(first, first + count)
    angle = 2 * np.pi * index[:, None] / (RATE * period) + np.arange(joints)
    signals = np.stack(
        [np.sin(angle), 2 * np.pi / period * np.cos(angle), 5 * np.sin(angle + 1)], 1
    )
    signals += random.normal(size=signals.shape) * np.array([[1e-4], [5e-3], [5e-2]])
    names = [f"joint_{number}" for number in range(joints)]
    return [
        (1_790_000_000 * 10**9 + int(k) * 10**9 // RATE, names, *(array("d", row) for row in rows))
        for k, rows in zip(index, signals)
    ]


def _seconds_each(step: Callable[..., object], states: list[tuple]) -> np.ndarray:
    marks = [time.thread_time()]
    for state in states:
        step(*state)
        marks.append(time.thread_time())
    return np.diff(marks)


def _estimator(joints: int, period: float, count: int) -> tuple[float, float, float]:
    """Mean seconds per step when locked and when searching, and the longest step."""
    estimator = JointEstimator()
    warm_up = round(4 * period * RATE)
    start = _seconds_each(estimator.step, _states(joints, period, 0, warm_up))
    if not estimator.status().learnt:
        raise RuntimeError("the estimator did not lock, so its time would mean nothing")
    rounds = [
        _seconds_each(estimator.step, _states(joints, period, warm_up + k * count, count))
        for k in range(3)
    ]
    return min(r.mean() for r in rounds), start[: warm_up // 2].mean(), start.max()


def _filterpy(joints: int, count: int) -> float:
    filters = [KalmanFilter(dim_x=2, dim_z=1) for _ in range(3 * joints)]
    for kalman in filters:
        kalman.F[0, 1], kalman.H[0, 0] = 1 / RATE, 1.0

    def step(
        _stamp: int, _names: list[str], position: array, velocity: array, effort: array
    ) -> None:
        for kalman, value in zip(filters, position + velocity + effort):
            kalman.predict()
            kalman.update(value)

    return min(_seconds_each(step, _states(joints, 2.0, 0, count)).mean() for _ in range(3))


def measure(quick: bool = False) -> dict:
    """Times in µs, and their ratios."""
    count, long_period = (500, 3.0) if quick else (8000, 30.0)
    usual, searching, longest = _estimator(7, 2.0, count)
    short, long = (_estimator(7, period, count)[0] for period in (0.5, long_period))
    many = _estimator(70, 2.0, count)[0]
    peer = _filterpy(7, count // 8)
    return {
        "step_us": 1e6 * usual,
        "searching_step_us": 1e6 * searching,
        "longest_step_us": 1e6 * longest,
        "filterpy_us": 1e6 * peer,
        "filterpy_over_step": peer / usual,
        "long_period_over_short": long / short,
        "seventy_joints_over_seven": many / usual,
    }
