"""The joints that arrive together, from one publisher."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.estimation.cycle.history import History
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.intake import Sample
from pasf_ros.estimation.lookout import Lookout, Sight
from pasf_ros.estimation.motion.joint_filter import JointFilter
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.results import EFFORT, LIMIT_SCORE, POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.watch.evidence import Finding, Moment

SAME_PACE = 5e-5
"""A pace this close to 1 changes no velocity by enough to be worth the time."""

SLOWEST = 0.1
"""The pace under which the robot is stopping, and not running its cycle slowly."""

LONGEST_BATCH = 64
"""Samples that are kept back from the history, and so from the tracker."""


class JointGroup:
    """Everything that runs at one publisher's rate, on (3, joints) arrays.

    Attributes:
        waiting: How many samples have not been `collect`-ed; it is time at ``batch``.
        periodic: The last sample's periodic part; ``aperiodic`` and ``variance`` likewise.
        moment: The block that the last sample ended, if any.
        alarmed: Whether some sample since the last `expect` was outside the pattern's scatter.
    """

    def __init__(self, joints: Joints, settings: EstimatorSettings) -> None:
        self.filter = JointFilter(joints, settings)
        self.stream = Stream(joints, History(len(joints)), self.filter.noise, Sample.blank(joints))
        self.lookout = Lookout(joints, self.filter.noise, settings)
        self.samples = self.waiting = self.batch = 0
        self._times: list[float] = []
        self._estimates: list[Array] = []
        self._unwatched: tuple[list[float], list[Array]] = [], []
        self._protects = settings.protect_learning
        self.place: Place | None = None
        self._memory: Memory | None = None
        self._aligned: tuple[Memory, int] | None = None
        self._beat = LONGEST_BATCH
        self._unknown = self._residual = np.full((3, len(joints)), np.nan)
        self.periodic = self.aperiodic = self.variance = self._unknown
        self.moment: Moment | None = None
        self._limit: Array | None = None
        self._exceeded = self.alarmed = False

    @property
    def ends_block(self) -> bool:
        """Whether the lookout will take a block with the sample that is not watched yet."""
        return len(self._unwatched[0]) + 1 >= self.lookout.hop

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up changed settings."""
        self.filter.configure(settings)
        self.lookout.configure(settings)

    def take(self, sample: Sample) -> None:
        """Filter a sample."""
        self.stream.sample = sample
        self._estimate = self.filter.step(sample)
        self._estimates.append(self._estimate)
        self._times.append(sample.time)
        self.samples += 1
        self.waiting += 1

    def collect(self) -> None:
        """Move the waiting samples into the history."""
        if self.waiting:
            self.stream.history.extend(np.array(self._times), np.array(self._estimates))
            self._times, self._estimates, self.waiting = [], [], 0

    def interrupt(self) -> None:
        """The next sample does not follow on, and the turns of joints may have been miscounted."""
        self._aligned, self.batch, self._unwatched = None, 0, ([], [])
        self.lookout.interrupt()

    def expect(self, place: Place | None, memory: Memory | None, spacing: float) -> None:
        """Go by this place and memory, and `collect` again within ``spacing`` seconds."""
        self.place, self._memory = place, memory
        interval = self.stream.sample.interval or math.inf
        self.batch = min(round(spacing / interval), LONGEST_BATCH)
        self.alarmed = False
        if place is None or memory is None:
            self._memory = None
            return
        self._beat = max(round(place.move.beat / interval), 1)
        if self._aligned != (memory, place.jumps):
            self._aligned = memory, place.jumps
            self._realign(place, memory)

    def separate(self, frozen: bool) -> None:
        """Split the last estimate."""
        estimate, joint_filter, sample = self._estimate, self.filter, self.stream.sample
        self._limit, self._exceeded = None, False
        if self._memory is None or self.place is None:
            periodic, aperiodic, self._residual = estimate.copy(), estimate * 0.0, self._unknown
        else:
            periodic, aperiodic = self._compare(self._memory, self.place, frozen)
            if not self.place.steady and (effort := self.lookout.effort) is not None:
                # Where passes differ, the effort at a place is not that of the last passes there.
                aperiodic[EFFORT], periodic[EFFORT] = effort, estimate[EFFORT] - effort
        self.variance = joint_filter.variance.copy()
        if joint_filter.unseen is not None:
            self._bridge_unseen(periodic, aperiodic)
        if sample.turns is not None:
            periodic[POSITION] -= sample.turns
        self.periodic, self.aperiodic = periodic, aperiodic

    def watch(self, learnt: bool, sure: bool, frozen: bool) -> list[Finding]:
        """Show the last sample to the lookout. The arguments are the `Follower`'s attributes."""
        lookout, sample, place = self.lookout, self.stream.sample, self.place
        times, values = self._unwatched
        times.append(sample.time)
        values += sample.readings, self._residual if learnt else self._unknown
        findings, self.moment, watched = [], None, self._limit if learnt else None
        if self._exceeded and watched is not None and lookout.trusts(sure):
            limit = watched * lookout.sensitivity + self._doubt()
            span = sample.time - sample.elapsed, sample.time
            findings = lookout.glance(*span, np.array(values[-2:]), limit, sample.interval)
        if len(times) >= lookout.hop:
            doubt = self._doubt()
            sight = Sight(doubt / LIMIT_SCORE)
            if place is not None and learnt:
                # The measured period is late to follow a robot that has been slowed down.
                slowed = place.move.duration / place.pace if place.pace > SLOWEST else 0.0
                sight.steady, sight.period = sure, max(place.move.cadence.period, slowed)
            if watched is not None:
                sight.limit = watched * lookout.sensitivity + doubt
            rows = np.concatenate(values).reshape(len(times), 2, 3, -1)
            findings += lookout.take(np.array(times), rows, sample.interval, sight, not frozen)
            self._unwatched, self.moment = ([], []), lookout.moment
        return findings

    def echo(self, readings: Array) -> None:
        """Answer a message with its own readings, without letting it into any state."""
        usable = np.isfinite(readings)
        self.periodic = np.where(usable, readings - self.aperiodic, self.periodic)
        self.aperiodic, self.variance = self.aperiodic.copy(), self.variance.copy()

    def _realign(self, place: Place, memory: Memory) -> None:
        pattern, sample, spans = memory.pattern, self.stream.sample, self.stream.spans
        if self.samples and (spans.any() or pattern.advance.any()):
            expected = pattern.at(place.at(sample.time) / place.move.duration)[0]
            ahead = np.nan_to_num(self._estimate - expected)[POSITION]
            turns = spans * np.round(ahead / np.where(spans, spans, 1.0))
            pattern.shift(pattern.offset + np.where(pattern.advance, ahead, turns), pattern.advance)

    def _compare(self, memory: Memory, place: Place, frozen: bool) -> tuple[Array, Array]:
        pattern, estimate, move = memory.pattern, self._estimate, place.move
        phase = place.at(self.stream.sample.time) / move.duration
        if move.home:
            phase = min(max(phase, 1 / pattern.bins), 1 - 3 / pattern.bins)
        rows = pattern.at(phase)
        expected = rows[0]
        if abs(place.pace - 1.0) > SAME_PACE:
            expected[VELOCITY] *= place.pace
        self._residual = residual = admitted = estimate - expected
        limits = memory.limits.rows
        self._limit = limit = limits[math.floor(phase * len(limits)) % len(limits)]
        if np.count_nonzero(np.abs(residual) <= limit) != self.filter.seen_count:
            self._exceeded, unlearnt = True, np.isnan(expected)
            expected[unlearnt], rows[1:, unlearnt] = estimate[unlearnt], 0.0
            residual = admitted = estimate - expected
            if np.count_nonzero(np.abs(residual) > limit):
                self.alarmed, self.batch = True, min(self.batch, self._beat)
            if self._protects:
                admitted = np.minimum(np.maximum(residual, -limit), limit)
        if frozen:
            return expected, residual.copy()
        if len(rows) == 1 and admitted is residual:
            aperiodic = residual * pattern.rest_share
            return estimate - aperiodic, aperiodic
        periodic = expected + pattern.share * admitted
        if len(rows) == 1:
            return periodic, estimate - periodic
        return periodic, rows[1] + residual - (1 - pattern.aperiodic_share) * admitted

    def _doubt(self) -> Array:
        """How far each signal may be from the pattern because the place is not known exactly."""
        place, memory = self.place, self._memory
        if place is None or memory is None or not (place.patience or place.pace_doubt):
            return np.zeros_like(self._unknown)
        return memory.doubt_at(place.at(self.stream.sample.time), place.patience, place.pace_doubt)

    def _bridge_unseen(self, periodic: Array, aperiodic: Array) -> None:
        """A signal that is missing for a moment keeps its aperiodic part; for long, it is NaN."""
        unseen, absent = self.filter.unseen, self.filter.absent
        if self.filter.bridging:
            aperiodic[unseen] = np.nan_to_num(self.aperiodic[unseen])
            periodic[unseen] = self.filter.mean[unseen] - aperiodic[unseen]
        if absent is not None:
            periodic[absent] = aperiodic[absent] = self.variance[absent] = np.nan
