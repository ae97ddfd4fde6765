"""From one publisher's raw readings to a clean estimate of its joints."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.kinematic import KinematicKalman
from pasf_ros.estimation.noise import NoiseMeter
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.timeline import Timeline

TURN = 2 * math.pi

Mask = NDArray[np.bool_]


class JointFilter:
    """The Kalman filter, with what real readings need: missing values, wraps, measured noise.

    Attributes:
        unseen: The signals that the last sample said nothing about, or None.
        absent: Those among them that have been missing for too long to bridge, or None.
        bridging: Whether any of them is not absent yet.
        seen_count: How many signals are not among them.
        sent: The signals that the last sample had a reading of.
        turns: What was added to each position to undo wrapping, or None if nothing ever was.
        wraps: The joints that have been seen to wrap.
    """

    def __init__(
        self, joints: tuple[str, ...], settings: EstimatorSettings, timeline: Timeline
    ) -> None:
        self._timeline = timeline
        self.noise = NoiseMeter(joints)
        self.kalman = KinematicKalman(self.noise.levels(settings))
        self._settings = settings
        self.sent: Mask = np.zeros((3, len(joints)), dtype=bool)
        self._sent_key = b""
        self.seen_count = 0
        self._unsent: Mask | None = None
        self._unseen_since = np.full(self.sent.shape, -np.inf)
        self.bridging = False
        self._continuous = False
        self.unseen: Mask | None = ~self.sent
        self.absent: Mask | None = ~self.sent
        self.turns: Array | None = None
        self.wraps: Mask = np.zeros(len(joints), dtype=bool)

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up new noise settings."""
        self._settings = settings
        self.kalman.set_noise(self.noise.levels(settings))
        self._weigh()

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self.kalman.restart()
        self.noise.interrupt()
        self._continuous = False

    def is_far_from_zero(self) -> bool:
        """Whether some joint could not be at position zero in the next sample."""
        position, velocity, _ = np.abs(self.kalman.mean)
        reach = 1e-3 + 10 * self.noise.roughness[POSITION] + 5 * velocity * self._timeline.interval
        return bool((position > reach).any())

    def step(self, readings: Array, acceleration: Array | None) -> Array:
        """Filter one sample, shape (3, joints), which this takes over. NaN where none was read."""
        kalman = self.kalman
        sent = readings == readings  # Not NaN, in one operation.
        if sent.tobytes() != self._sent_key or self.bridging:
            self._note_sent(sent)
        kalman.predict(self._timeline.elapsed if self._continuous else 0.0, acceleration)
        if self.turns is not None:
            readings[POSITION] += self.turns
        innovation = readings - kalman.mean
        if self._unsent is not None:
            innovation[self._unsent] = 0.0
        leap = innovation[POSITION]
        if leap.dot(leap) > 25.0 and self._continuous:
            self._unwrap(readings[POSITION], leap)
        self._continuous = True
        kalman.update(innovation, self._weights)
        if self.noise.add(self._timeline.time, readings):
            self.configure(self._settings)
        estimate = kalman.mean.copy()
        if self.unseen is not None:
            estimate[self.unseen] = np.nan
        return estimate

    def _note_sent(self, sent: Mask) -> None:
        time = self._timeline.time
        seen = sent.copy()
        seen[VELOCITY] |= sent[POSITION]
        if self.absent is not None:
            self.kalman.restart((self.absent & seen)[POSITION])
        self._unseen_since = np.where(seen, np.inf, np.minimum(self._unseen_since, time))
        absent = time - self._unseen_since > self._timeline.patience
        self.bridging = bool((~seen & ~absent).any())
        self.sent, self._sent_key = sent, sent.tobytes()
        self.seen_count = int(seen.sum())
        self._unsent = None if sent.all() else ~sent
        self.unseen = None if seen.all() else ~seen
        self.absent = absent if absent.any() else None
        self._weigh()

    def _weigh(self) -> None:
        self._weights = self.kalman.weights * self.sent

    def _unwrap(self, position: Array, leap: Array) -> None:
        """Take whole turns out of a leap in position, in place."""
        turns = np.zeros_like(position) if self.turns is None else self.turns
        whole = TURN * np.round(leap / TURN)
        # Readings in degrees or millimetres can leap by 2π too, but they do not stay this small.
        wrapped = (
            (whole != 0)
            & (np.abs(leap - whole) < 1.0)
            & (np.abs(position - turns) < 2 * TURN + 1)
            & (np.abs(whole) < 2.5 * TURN)
            & (self.noise.roughness[POSITION] < 0.2)
        )
        if wrapped.any():
            whole *= wrapped
            position -= whole
            leap -= whole
            self.turns = turns - whole
            self.wraps |= wrapped
