"""From one publisher's samples to an estimate of its joints."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.intake.sample import Mask, Sample, Step
from pasf_ros.estimation.motion.kinematic import KinematicKalman
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings


class JointFilter:
    """The Kalman filter, with what real readings need: missing values and measured noise.

    Attributes:
        unseen: The signals that the last sample said nothing about, or None.
        absent: Those among them that have been missing for too long to bridge, or None.
        bridging: Whether any of them is not absent yet.
        seen_count: How many signals are not among them.
        sent: The signals that the last sample had a reading of.
        mean: The estimate, which runs on where a signal is unseen. Overwritten by every step.
        variance: Its variance, likewise.
    """

    def __init__(self, joints: tuple[str, ...], settings: EstimatorSettings) -> None:
        self.noise = NoiseMeter(joints)
        self.kalman = KinematicKalman(self.noise.levels(settings))
        self.mean, self.variance = self.kalman.mean, self.kalman.variance
        self._settings = settings
        self.sent: Mask = np.zeros((3, len(joints)), dtype=bool)
        self.seen_count = 0
        self._unseen_since = np.full(self.sent.shape, -np.inf)
        self.bridging = False
        self.unseen: Mask | None = ~self.sent
        self.absent: Mask | None = ~self.sent

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up new noise settings."""
        self._settings = settings
        self.kalman.set_noise(self.noise.levels(settings))

    def step(self, sample: Sample) -> Array:
        """The estimate after a sample, shape (3, joints); NaN where it says nothing."""
        kalman, readings, elapsed = self.kalman, sample.readings, sample.elapsed
        if sample.step is not Step.NEXT:
            self._restart(sample.step)
            elapsed = 0.0
        if sample.sent is not self.sent or self.bridging:
            self._note_sent(sample)
        kalman.step(elapsed, readings, sample.acceleration)
        if self.noise.add(sample.time, readings):
            self.configure(self._settings)
        estimate = kalman.mean.copy()
        if self.unseen is not None:
            np.putmask(estimate, self.unseen, np.nan)
        return estimate

    def _restart(self, step: Step) -> None:
        self.kalman.restart()
        self.noise.interrupt()
        if step is Step.REPLACED:
            self.noise.forget()
            self.configure(self._settings)

    def _note_sent(self, sample: Sample) -> None:
        time, sent = sample.time, sample.sent
        seen = sent.copy()
        seen[VELOCITY] |= sent[POSITION]
        if self.absent is not None:
            self.kalman.restart((self.absent & seen)[POSITION])
        self._unseen_since = np.where(seen, np.inf, np.minimum(self._unseen_since, time))
        absent = time - self._unseen_since > sample.patience
        self.bridging = bool((~seen & ~absent).any())
        self.sent = sent
        self.seen_count = int(seen.sum())
        self.unseen = None if seen.all() else ~seen
        self.absent = absent if absent.any() else None
        self.kalman.set_sent(sent)
