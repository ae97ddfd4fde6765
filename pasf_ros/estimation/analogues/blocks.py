"""Smooths a stream of samples into blocks, in which motion and effort are blurred alike."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.resampling import bridge, interpolate
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array

BLOCK = 0.04
"""Seconds between blocks: the briefest knock spans a few."""

BLUR, LEAST_BLUR = 0.035, 0.8
"""The blur's standard deviation, in s and at least in samples. Less leaves accelerations noisy."""

BLUR_REACH = 2.2
"""Standard deviations at which the blur is cut off. A block is known that much later."""

MOST_SAMPLES = 256
"""Samples that a step or the blur spans at most: stamps may be any number of nanoseconds apart."""

UNEVEN = 0.5
"""Samples by which stamps may stray from an even grid and still be taken for jitter."""

WRONG_VELOCITY = 0.3
"""The share by which a velocity that is sent may differ from the positions' slope, and be used."""

AGREEMENT_KEPT = 0.998
"""What each block keeps of that comparison, which gives it a memory of 20 s."""

POLLING_LEARNT = 0.1
"""The share that each block has in the effort's polling interval, which so settles in a second."""

POSE, SPEED, ACCELERATION = range(3)
"""The rows of `Block.motion`."""


@dataclass(slots=True)
class Block:
    """A moment, blurred. Arrays end in the joints.

    Attributes:
        time: Its middle, in s.
        step: The seconds that it stands for in what is learnt; 0 if it is only judged.
        motion: Position, velocity and acceleration; 0 for a joint that sends no position.
        velocities: That of each sample in it, which ``weights`` blur.
        effort: NaN where none is sent.
        roughness: The effort's noise from sample to sample, as a standard deviation.
        residual: The three signals less the pattern; NaN where there is none.
        samples: How many there are from one block to the next.
    """

    time: float
    step: float
    motion: Array
    velocities: Array
    weights: Array
    effort: Array
    roughness: Array
    residual: Array
    samples: int = 1


class Blocker:
    """Takes one publisher's samples, ``interval`` s apart.

    Attributes:
        hop: Samples from one block to the next.
        lag: The same from a block's middle to the newest sample in it.
    """

    def __init__(self, joints: int, interval: float) -> None:
        self.interval, self.hop = interval, max(1, round(min(BLOCK / interval, MOST_SAMPLES)))
        width = max(min(BLUR / interval, MOST_SAMPLES), LEAST_BLUR)
        self.lag = math.ceil(BLUR_REACH * width) + 1
        bell = np.exp(-0.5 * (np.arange(-self.lag, self.lag + 1) / width) ** 2)
        self._weights = weights = (bell - bell[0])[1:-1] / (bell - bell[0]).sum()
        # A difference of velocities is a mean acceleration, and Simpson's rule the same of effort.
        stencils = [(0, 1, 0), (-0.5, 0, 0.5), (1, -2, 1), np.array([1, 4, 1]) / 6]
        self._filters = np.array([np.convolve(weights, stencil) for stencil in stencils])
        self._agreement, self._polling = np.zeros((2, joints)), 2.0 * self.lag
        self._times, self._values = np.empty(0), np.empty((0, 2, 3, joints))

    def interrupt(self) -> None:
        """The next sample does not follow on from the last."""
        self._times, self._values = self._times[:0], self._values[:0]

    def take(self, times: Array, values: Array, interval: float, flicker: Array) -> Block | None:
        """The block that ends with these samples; None until there are enough.

        Args:
            values: Shape (samples, 2, 3, joints): the readings, and the same less the pattern.
            interval: The usual seconds between samples now.
            flicker: The largest change of each effort that its resolution explains.
        """
        count = self._filters.shape[1]
        self._times = times = np.concatenate([self._times, times])[-count - 2 :]
        self._values = values = np.concatenate([self._values, values])[-count - 2 :]
        if len(times) < count:
            return None
        grid = times[-1] - interval * np.arange(count - 1, -1, -1)
        efforts = values[:, 0, EFFORT]
        if stale := self._stale(efforts, flicker):
            # An effort that is polled more slowly than it is sent has steps; the true one has none.
            values = values.copy()
            values[stale, 0, EFFORT] = np.nan
            values[:, 0, EFFORT] = bridge(times, values[:, 0, EFFORT])
        # Fourth differences leave out all that is smooth; white noise gains √70 in them.
        bumps = np.diff(values[-count:, 0, EFFORT], 4, axis=0)
        roughness = np.sqrt(self._weights[1:-1] @ np.fmax(bumps * bumps, 0.0) / 70)
        if np.abs(times[-count:] - grid).max() > UNEVEN * interval:
            values = interpolate(times, values, grid)
        readings, residuals = values[-count:, 0], values[-count:, 1]
        unread = np.isnan(readings)
        if unread.any() and (unread != unread[0]).any():
            readings = bridge(grid, readings)
        shape = readings.shape[1:]
        filtered = (self._filters @ readings.reshape(count, -1)).reshape(-1, *shape)
        motion, velocities = self._motion(readings, filtered, interval)
        residual = (self._filters[3] @ residuals.reshape(count, -1)).reshape(shape)
        time, step, effort = grid[self.lag], self.hop * interval, filtered[3, EFFORT]
        blurred = motion, velocities, self._weights, effort
        return Block(time, step, *blurred, roughness, residual, self.hop)

    def _stale(self, efforts: Array, flicker: Array) -> list[int]:
        """The samples that repeat an effort for want of a newer one.

        A coarse effort repeats too, while the robot rests. So the repeats count that follow a step
        of more than ``flicker``, and those within one polling interval of the next change. The
        closest changes tell that interval.
        """
        changes = np.flatnonzero((efforts[1:] != efforts[:-1]).any(axis=1)) + 1
        if len(changes) > 1:
            self._polling += POLLING_LEARNT * (np.diff(changes).min() - self._polling)
        if len(changes) == len(efforts) - 1:
            return []
        lasts = np.append(0, changes)[:-1]
        lively = (np.abs(efforts[lasts] - efforts[np.maximum(lasts - 1, 0)]) > flicker).any(axis=1)
        firsts = np.where(lively, lasts, np.maximum(lasts, changes - round(self._polling))) + 1
        return [at for span in zip(firsts.tolist(), changes.tolist()) for at in range(*span)]

    def _motion(self, readings: Array, filtered: Array, interval: float) -> tuple[Array, Array]:
        """From the velocity that is sent, where it agrees with the positions; else from these."""
        motion = filtered[:3, POSITION] / np.array([[1.0], [interval], [interval**2]])
        sent = filtered[:2, VELOCITY] / np.array([[1.0], [interval]])
        compared = np.array([sent[0] - motion[SPEED], WRONG_VELOCITY * motion[SPEED]])
        self._agreement = AGREEMENT_KEPT * self._agreement + np.fmax(compared * compared, 0.0)
        trusted = (self._agreement[0] <= self._agreement[1]) & (sent[0] == sent[0])
        np.copyto(motion[SPEED:], sent, where=trusted)
        velocities = readings[1:-1, VELOCITY]
        if not trusted.all():
            index, reach = np.arange(1, len(readings) - 1), max(self.hop // 2, 1)
            before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(index) + 1)
            slopes = readings[after, POSITION] - readings[before, POSITION]
            slopes /= ((after - before) * interval)[:, None]
            velocities = np.where(trusted, velocities, np.where(slopes == slopes, slopes, 0.0))
        return np.where(motion == motion, motion, 0.0), velocities
