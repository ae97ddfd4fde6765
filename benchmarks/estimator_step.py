"""The cost of one estimator step, beside filterpy's Kalman filter alone.

Joints with position, velocity and effort at 1 kHz, default settings. The estimator's figure is the
mean CPU time over 8 s after lock, so it includes its share of tracking, learning and
searching. The peer is one filterpy KalmanFilter (value and rate) per joint and signal, with a
predict and an update each, and no separation. All take turns for five rounds, so that a change in
the machine's speed meets each of them, and each figure is the best round.

The figures named after a stream come from a run from a cold start, twice over, with a few steps of
filterpy after every few hundred of ours. The estimator is deterministic, so each step counts with
its lesser time, as does each of filterpy's, and a hiccup of the machine does not. The mean is over
the second half; the longest step is of the whole run. ``watching`` is the share of that half in
which events could be raised, without which a time says little. The streams:

- ``fixed``: the seven joints above, at 1 kHz and at 125 Hz;
- ``cell``: the simulated arm's six, in a work cell with waits, a branch, poses that vary, a pallet
  and changes of speed, at both rates;
- ``no_cycle``: seven joints that wander between random poses, at 125 Hz.
"""

from __future__ import annotations

import time
from array import array
from collections.abc import Callable, Iterator

import numpy as np
from filterpy.kalman import KalmanFilter
from scipy.interpolate import CubicSpline

from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import Arm, ArmSettings
from pasf_ros.simulation.arm.cell import TRAITS, Cell

RATE, SLOW_RATE = 1000, 125

RUNS = 2
"""Of each stream. A hiccup hardly ever meets the same step twice."""

TURN, PEER_TURN = 400, 20
"""The steps that we and filterpy take in turn, so that both meet the machine at the same speed."""

NOISE = np.array([[1e-4], [5e-3], [5e-2]])


def _messages(signals: np.ndarray, rate: int, first: int = 0) -> list[tuple]:
    """Values of shape (samples, 3, joints) as joint states, with the field types of rclpy."""
    names = [f"joint_{number}" for number in range(signals.shape[2])]
    return [
        (1_790_000_000 * 10**9 + k * 10**9 // rate, names, *(array("d", row) for row in rows))
        for k, rows in enumerate(signals.tolist(), first)
    ]


def _states(joints: int, period: float, first: int, count: int, rate: int = RATE) -> list[tuple]:
    """A fixed cycle."""
    random = np.random.default_rng(first)
    index = np.arange(first, first + count)
    angle = 2 * np.pi * index[:, None] / (rate * period) + np.arange(joints)
    signals = np.stack(
        [np.sin(angle), 2 * np.pi / period * np.cos(angle), 5 * np.sin(angle + 1)], 1
    )
    return _messages(signals + random.normal(size=signals.shape) * NOISE, rate, first)


def _wandering(seconds: float) -> list[tuple]:
    """Motion with no cycle: a spline through a random pose every second or two."""
    random = np.random.default_rng(0)
    knots = np.cumsum([0, *random.uniform(1, 2, round(seconds))])
    path = CubicSpline(knots, random.uniform(-1, 1, (len(knots), 7)))
    times = np.arange(round(seconds * SLOW_RATE)) / SLOW_RATE
    position, velocity, acceleration = (path(times, order) for order in range(3))
    effort = 5 * np.sin(position + 1) + velocity + 0.5 * acceleration
    signals = np.stack([position, velocity, effort], 1)
    return _messages(signals + random.normal(size=signals.shape) * NOISE, SLOW_RATE)


def _streams(seconds: float) -> Iterator[tuple[str, list[tuple]]]:
    """Each lasts ``seconds`` at the slow rate, and less at the fast one, which costs more."""
    arm = Arm(ArmSettings(rate=RATE))
    arm.cycle = Cell(TRAITS)
    cell = np.array([reading[2:] for reading in arm.run(seconds)])
    yield "fixed_1khz", _states(7, 2.0, 0, round(seconds * RATE / 4))
    yield "cell_1khz", _messages(cell[: len(cell) * 3 // 4], RATE)
    yield "fixed_125hz", _states(7, 2.0, 0, round(seconds * SLOW_RATE), SLOW_RATE)
    yield "cell_125hz", _messages(cell[:: RATE // SLOW_RATE], SLOW_RATE)
    yield "no_cycle_125hz", _wandering(seconds)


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


def _run(states: list[tuple]) -> tuple[np.ndarray, np.ndarray, list[bool]]:
    """The seconds of each of our steps and of filterpy's; and whether we watched after a turn."""
    estimator, filterpy = JointEstimator(), _filterpy(len(states[0][1]))
    ours, peers, watching = [], [], []
    for start in range(0, len(states), TURN):
        ours.append(_seconds_each(estimator.step, states[start : start + TURN]))
        peers.append(_seconds_each(filterpy, states[start : start + PEER_TURN]))
        watching.append(estimator.status().watching)
    return np.concatenate(ours), np.concatenate(peers), watching


def against_filterpy(states: list[tuple]) -> dict[str, float]:
    """The figures of one stream."""
    ours, peers, watching = (
        np.min(each, axis=0) for each in zip(*(_run(states) for _ in range(RUNS)))
    )
    step, peer, watched = (each[len(each) // 2 :].mean() for each in (ours, peers, watching))
    return {
        "step_us": 1e6 * step,
        "filterpy_over_step": peer / step,
        "longest_step_us": 1e6 * ours.max(),
        "longest_over_filterpy": ours.max() / peer,
        "watching": watched,
    }


def measure(quick: bool = False) -> dict:
    """Times in µs, and their ratios."""
    streams = {name: against_filterpy(states) for name, states in _streams(6 if quick else 64)}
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
        "longest_step_us": streams["fixed_1khz"]["longest_step_us"],
        "filterpy_us": 1e6 * peer,
        "filterpy_over_step": peer / usual,
        "long_period_over_short": long / short,
        "seventy_joints_over_seven": many / usual,
        **{f"{name}_{key}": value for name, own in streams.items() for key, value in own.items()},
        "longest_over_filterpy": max(own["longest_over_filterpy"] for own in streams.values()),
    }
