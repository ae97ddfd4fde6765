"""The cost of one estimator step, beside filterpy's Kalman filter alone.

Joints with position, velocity and effort at 1 kHz, default settings. The estimator's figure is the
mean CPU time over 8 s after lock, so it includes its share of tracking, learning and
searching. The peer is one filterpy KalmanFilter (value and rate) per joint and signal, with a
predict and an update each, and no separation. All take turns for five rounds, so that a change in
the machine's speed meets each of them, and each figure is the best round.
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


def _learnt(joints: int, period: float) -> tuple[Callable[..., object], np.ndarray]:
    """The step of an estimator that has seen four cycles, and the seconds that each took."""
    estimator = JointEstimator()
    start = _seconds_each(estimator.step, _states(joints, period, 0, round(4 * period * RATE)))
    if not estimator.status().learnt:
        raise RuntimeError("the estimator did not lock, so its time would mean nothing")
    return estimator.step, start


def _filterpy(joints: int) -> Callable[..., object]:
    filters = [KalmanFilter(dim_x=2, dim_z=1) for _ in range(3 * joints)]
    for kalman in filters:
        kalman.F[0, 1], kalman.H[0, 0] = 1 / RATE, 1.0

    def step(
        _stamp: int, _names: list[str], position: array, velocity: array, effort: array
    ) -> None:
        for kalman, value in zip(filters, position + velocity + effort):
            kalman.predict()
            kalman.update(value)

    return step


def measure(quick: bool = False) -> dict:
    """Times in µs, and their ratios."""
    count, long_period = (500, 3.0) if quick else (8000, 30.0)
    cases = [(7, 2.0), (7, 0.5), (7, long_period), (70, 2.0)]
    steps, starts = zip(*(_learnt(*case) for case in cases))
    filterpy, rounds = _filterpy(7), []
    for done in range(0, 5 * count, count):
        ours = [
            _seconds_each(step, _states(*case, len(start) + done, count)).mean()
            for case, step, start in zip(cases, steps, starts)
        ]
        rounds.append([*ours, _seconds_each(filterpy, _states(7, 2.0, done, count // 8)).mean()])
    usual, short, long, many, peer = np.min(rounds, axis=0)
    return {
        "step_us": 1e6 * usual,
        "searching_step_us": 1e6 * starts[0][: len(starts[0]) // 2].mean(),
        "longest_step_us": 1e6 * starts[0].max(),
        "filterpy_us": 1e6 * peer,
        "filterpy_over_step": peer / usual,
        "long_period_over_short": long / short,
        "seventy_joints_over_seven": many / usual,
    }
