"""The joints that arrive together, from one publisher."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.estimation.history import History
from pasf_ros.estimation.intake import TURN, Sample
from pasf_ros.estimation.learner import Learner
from pasf_ros.estimation.motion.joint_filter import JointFilter
from pasf_ros.estimation.pattern import Pattern, bins_for
from pasf_ros.estimation.results import POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings


class JointGroup:
    """Everything that runs at one publisher's rate, on (3, joints) arrays.

    Attributes:
        timeline: The last sample, which tells the time.
        times: The stream times of the samples not yet `collect`-ed.
        learner: None while there is no cycle.
        periodic: The last sample's periodic part; ``aperiodic`` and ``variance`` likewise.
        residual: The last estimate minus the pattern.
        excess: Its size as a multiple of the limit, or None if no signal is over it.
    """

    def __init__(self, joints: tuple[str, ...], settings: EstimatorSettings) -> None:
        self.joints = joints
        self.timeline = Sample.blank(joints)
        self.filter = JointFilter(joints, settings)
        self.history = History(len(joints))
        self.learner: Learner | None = None
        self.times: list[float] = []
        self.samples = 0
        self.needs_realigning = False
        self._estimates: list[Array] = []
        self._settings = settings
        self.periodic = self.aperiodic = self.variance = np.full((3, len(joints)), np.nan)
        self.residual = np.zeros_like(self.periodic)
        self.excess: Array | None = None

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up changed settings."""
        self._settings = settings
        self.filter.configure(settings)
        if self.learner:
            self.learner.configure(settings)

    def new_learner(self, period: float, interval: float, guide: int) -> Learner:
        """A learner for a cycle of ``period`` s, sampled every ``interval`` s."""
        bins = bins_for(period, interval, len(self.joints), self._settings)
        pattern = Pattern(self.joints, bins, period, self._settings)
        return Learner(pattern, self.filter.noise, self._settings, guide)

    def take(self, sample: Sample) -> None:
        """Filter a sample."""
        self._estimate = self.filter.step(sample)
        self._estimates.append(self._estimate)
        self.times.append(sample.time)
        self.samples += 1

    def collect(self) -> tuple[Array, Array]:
        """Move the waiting samples into the history, and return their times and estimates."""
        times, values = np.array(self.times), np.array(self._estimates)
        self.times, self._estimates = [], []
        self.history.extend(times, values)
        return times, values

    def realign(self, phase: float) -> None:
        """Count anew the turns of joints that wrap or turn for ever, after losing sight of them."""
        self.needs_realigning = False
        if self.learner is None:
            return
        pattern = self.learner.pattern
        ahead = np.nan_to_num(self._estimate - pattern.at(phase)[0])[POSITION]
        whole_turns = TURN * np.round(ahead / TURN) * self.filter.wraps
        pattern.shift(
            pattern.offset + np.where(pattern.advance != 0, ahead, whole_turns), pattern.advance
        )

    def separate(self, phase: float | None, speed: float, frozen: bool) -> None:
        """Split the last estimate, at ``phase`` (None: unknown) and ``speed`` cycles per second."""
        estimate, joint_filter = self._estimate, self.filter
        self.excess = None
        if phase is None or self.learner is None:
            self.residual = estimate * 0.0
            periodic, aperiodic = estimate.copy(), self.residual.copy()
        else:
            if self.needs_realigning:
                self.realign(phase)
            periodic, aperiodic = self._compare(self.learner, phase, speed, frozen)
        self.variance = joint_filter.variance.copy()
        if joint_filter.unseen is not None:
            self._bridge_unseen(periodic, aperiodic)
        if self.timeline.turns is not None:
            periodic[POSITION] -= self.timeline.turns
        self.periodic, self.aperiodic = periodic, aperiodic

    def echo(self, readings: Array) -> None:
        """Answer a message with its own readings, without letting it into any state."""
        usable = np.isfinite(readings)
        self.periodic = np.where(usable, readings - self.aperiodic, self.periodic)
        self.aperiodic, self.variance = self.aperiodic.copy(), self.variance.copy()

    def _compare(
        self, learner: Learner, phase: float, speed: float, frozen: bool
    ) -> tuple[Array, Array]:
        pattern, estimate = learner.pattern, self._estimate
        rows = pattern.at(phase)
        expected = rows[0]
        if abs(speed * pattern.period - 1.0) > 1e-9:
            expected[VELOCITY] *= speed * pattern.period
        self.residual = residual = admitted = estimate - expected
        limit = learner.limit[math.floor(phase * len(learner.limit)) % len(learner.limit)]
        size = np.abs(residual)
        if np.count_nonzero(size <= limit) != self.filter.seen_count:
            unlearnt = np.isnan(expected)
            expected[unlearnt] = estimate[unlearnt]
            residual[unlearnt] = estimate[unlearnt] * 0.0
            rows[1:, unlearnt] = 0.0
            excess = np.where((size > limit) & self.filter.sent, size / limit, 0.0)
            self.excess = excess if excess.any() else None
            if self._settings.protect_learning:
                admitted = np.minimum(np.maximum(residual, -limit), limit)
        if frozen:
            return expected, residual.copy()
        periodic = expected + pattern.share * admitted
        if len(rows) == 1:
            return periodic, estimate - periodic
        return periodic, rows[1] + residual - (1 - pattern.aperiodic_share) * admitted

    def _bridge_unseen(self, periodic: Array, aperiodic: Array) -> None:
        """A signal that is missing for a moment keeps its aperiodic part; for long, it is NaN."""
        unseen, absent = self.filter.unseen, self.filter.absent
        if self.filter.bridging:
            aperiodic[unseen] = np.nan_to_num(self.aperiodic[unseen])
            periodic[unseen] = self.filter.mean[unseen] - aperiodic[unseen]
        if absent is not None:
            periodic[absent] = aperiodic[absent] = self.variance[absent] = np.nan
