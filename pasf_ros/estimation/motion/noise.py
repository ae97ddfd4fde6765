"""Measures each signal's noise and resolution from the readings themselves."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.intake.course import COARSEST_COUNT
from pasf_ros.estimation.motion.kinematic import NoiseLevels
from pasf_ros.estimation.resampling import bridge, cubic_weights, ranked, weigh
from pasf_ros.estimation.results import EFFORT, LIMIT_SCORE, POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings

FIRST_BLOCK = 16
LONGEST_BLOCK = 256
SPOT_CHECKS = 757
QUIETEST = 1e-9

RECALLED = 16
"""Measurements that saved levels count for: the first ones see only a part of the cycle."""

USUAL_ACCELERATION = 10.0
"""What any joint may do without warning, in rad/s² or m/s²; smoothing more would hide a push."""

EFFORT_LAG = 1e-3
"""Seconds, roughly, that smoothing may delay the effort."""

LAG = 4
"""Samples that a difference spans, to rise above the noise."""


FINEST_SCATTER = 0.0015
"""No robot repeats better, for long, than this share of a signal's own motion."""

TWITCH = 0.02
"""Seconds in which a held joint slips and sticks again. Unless it gets anywhere, it is no event."""


def _mean_square(values: Array) -> Array:
    """The mean square of each column, blind to a few spikes, and true for Gaussian values."""
    keep = max(1, int(0.9 * len(values)))
    return 1.6 * np.partition(values * values, keep - 1, axis=0)[:keep].mean(axis=0)


def _bumpiness(times: Array, readings: Array, reach: int) -> Array:
    """The variance of white noise that would put readings this far off their neighbours' curve."""
    middle = np.arange(2 * reach, len(times) - 2 * reach)
    neighbours = middle[:, None] + reach * np.array([-2, -1, 1, 2])
    weights = cubic_weights(times[neighbours], times[middle])
    bumps = readings[middle] - weigh(weights, readings[neighbours])
    return _mean_square(bumps / np.sqrt(1 + (weights**2).sum(axis=1))[:, None, None])


def _acceleration_power(times: Array, position: Array, noise: Array, lag: int) -> Array:
    """The mean square acceleration over ``lag`` samples, less twice what the noise would give."""
    spans = (times[lag:] - times[:-lag])[:, None]
    speed = (position[lag:] - position[:-lag]) / spans
    span = float(np.median(spans))
    return (_mean_square(speed[lag:] - speed[:-lag]) - 12 * noise / span**2) / span**2


class NoiseMeter:
    """Noise levels of one publisher's joints.

    Attributes:
        roughness: How far a reading lies from the curve through its neighbours, as a standard
            deviation; shape (3, joints).
        flicker: The largest change that the sensor's resolution can explain, likewise.
    """

    def __init__(self, joints: tuple[str, ...]) -> None:
        self._joints = joints
        self.forget()

    def forget(self) -> None:
        """Start over, knowing nothing."""
        joints = self._joints
        self._times: list[float] = []
        self._readings: list[Array] = []
        self._block = FIRST_BLOCK
        self._idle = 0
        self._blocks: deque[Array] = deque(maxlen=48)
        self._count = np.full((3, len(joints)), np.inf)
        self._largest_effort = 0.0
        self._interval = 0.01
        self._mismatch, self._acceleration, self._effort_change = np.zeros((3, len(joints)))
        self.roughness = np.zeros((3, len(joints)))
        self.flicker = self._explainable()

    def add(self, time: float, readings: Array) -> bool:
        """Note one sample, NaN where a reading is missing. True when the levels are new."""
        if self._idle:
            self._idle -= 1
            return False
        self._times.append(time)
        self._readings.append(readings)
        if len(self._times) < self._block:
            return False
        times = np.array(self._times)
        self._measure(times, np.nan_to_num(bridge(times, np.array(self._readings))))
        self._block = min(self._block + self._block // 2, LONGEST_BLOCK)
        # Once the levels are well known, a spot check will do. Its odd spacing visits every phase.
        self._idle = SPOT_CHECKS * (len(self._blocks) > 20)
        self.interrupt()
        return True

    @property
    def measured(self) -> Array:
        """``roughness``, and under it the three levels that the filter needs besides."""
        return np.vstack([self.roughness, self._mismatch, self._acceleration, self._effort_change])

    def recall(self, measured: Array) -> None:
        """Start from what an earlier run ``measured`` of these joints."""
        self._blocks.extend([measured] * RECALLED)

    def interrupt(self) -> None:
        """The next sample does not follow on from the last."""
        self._times, self._readings = [], []

    @property
    def unseen(self) -> Array:
        """How far each joint may seem to move while it stands still."""
        return self.flicker[POSITION] + LIMIT_SCORE * self.roughness[POSITION]

    def least_limits(self, motion: Array) -> Array:
        """The residuals that are never unusual, in signals with these standard deviations."""
        limits, unseen = np.fmax(LIMIT_SCORE * FINEST_SCATTER * motion, self.flicker), self.unseen
        limits[VELOCITY] = np.maximum(
            limits[VELOCITY], (motion[POSITION] < unseen) * unseen / TWITCH
        )
        return limits

    def levels(self, settings: EstimatorSettings) -> NoiseLevels:
        """The levels for the Kalman filter: measured, unless the user gave them."""

        def choose(name: str, measured: Array) -> Array:
            given = np.array(settings.for_joints(name, self._joints))
            return np.where(given > 0, given, measured)

        position, velocity, effort = np.maximum(self.roughness, QUIETEST)
        # These floors keep the filter's lag to a few samples, however noisy the readings are.
        agile = np.maximum(0.2 * position / self._interval**2, 0.5 * velocity / self._interval)
        acceleration = np.maximum(np.maximum(2 * self._acceleration, agile), USUAL_ACCELERATION)
        automatic = choose("acceleration_noise", np.zeros_like(position)) == 0
        readings = [
            choose("position_noise", position),
            # A velocity that is stale, always zero or in other units must not bend the position.
            choose("velocity_noise", np.maximum(velocity, self._mismatch)),
            choose("effort_noise", effort),
        ]
        return NoiseLevels(
            np.array(readings),
            choose("acceleration_noise", acceleration),
            position_walk=0.5 * position * automatic,
            effort_walk=np.maximum(2 * self._effort_change, effort * self._interval / EFFORT_LAG),
        )

    def _measure(self, times: Array, readings: Array) -> None:
        steps = np.diff(times)
        self._interval = float(np.median(steps))
        near, far = _bumpiness(times, readings, 1), _bumpiness(times, readings, 2)
        # Noise is as rough from near as from far. Motion sampled coarsely is rougher from far.
        noise = np.maximum(near - np.maximum(far - 2 * near, 0.0) / 4, 0.0)

        position, velocity, effort = readings.transpose(1, 0, 2)
        spans = (times[LAG:] - times[:-LAG])[:, None]
        travel = np.cumsum((velocity[1:] + velocity[:-1]) / 2 * steps[:, None], axis=0)
        slip = position - np.concatenate([travel[:1] * 0, travel])
        span = LAG * self._interval
        # Position noise, and integrating a coarsely sampled velocity, also make the two differ.
        excusable = 4 * noise[POSITION] / span**2 + (0.05 * velocity.std(axis=0)) ** 2
        signal = [
            _mean_square((slip[LAG:] - slip[:-LAG]) / spans) - excusable,
            np.maximum(
                *(_acceleration_power(times, position, noise[POSITION], n) for n in (1, LAG))
            ),
            _mean_square(np.diff(effort, axis=0)) - 2 * noise[EFFORT],
        ]
        self._blocks.append(np.sqrt(np.maximum(np.concatenate([noise, signal]), 0.0)))
        # An upper quantile holds steady round the cycle, so the filter's own lag stays periodic.
        levels = ranked(np.array(self._blocks), 0.8)
        self.roughness = levels[:3]
        self._mismatch, self._acceleration, self._effort_change = levels[3:]

        changes = np.abs(np.diff(readings, n=2, axis=0))
        changes[changes <= 1e-6 * np.abs(readings[2:])] = np.inf
        self._count = np.minimum(self._count, changes.min(axis=0))
        self._largest_effort = max(self._largest_effort, float(np.median(np.abs(effort), 0).max()))
        self.flicker = self._explainable()

    def _explainable(self) -> Array:
        """A few counts; for a signal that has never changed, the coarsest likely count."""
        coarsest = np.empty_like(self._count)
        coarsest[POSITION] = COARSEST_COUNT
        flick = np.nan_to_num(2.5 * self._count[POSITION], posinf=0.0).clip(max=COARSEST_COUNT)
        coarsest[VELOCITY] = np.maximum(0.1, flick / self._interval)
        coarsest[EFFORT] = 0.1 * self._largest_effort
        return np.maximum(np.minimum(3.5 * self._count, coarsest), 1e3 * QUIETEST)
