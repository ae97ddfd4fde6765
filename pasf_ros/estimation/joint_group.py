"""The joints that arrive together, from one publisher."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.estimation.cycle.history import History
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.events.effort_watch import EffortWatch
from pasf_ros.estimation.events.incidents import Alarm
from pasf_ros.estimation.events.scatter import FITTED
from pasf_ros.estimation.intake import Sample
from pasf_ros.estimation.motion.joint_filter import JointFilter
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.pattern.pieces import block_samples
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings

SAME_PACE = 5e-5
"""A pace this close to 1 changes no velocity by enough to be worth the time."""

UNFITTED = 3.0
"""The factor on the limit of an effort whose fit is not ready, while the pace varies."""

LONGEST_BATCH = 64
"""Samples that are kept back from the history, and so from the tracker."""


class JointGroup:
    """Everything that runs at one publisher's rate, on (3, joints) arrays.

    Attributes:
        waiting: How many samples have not been `collect`-ed; it is time at ``batch``.
        periodic: The last sample's periodic part; ``aperiodic`` and ``variance`` likewise.
        alarm: None if it was within its limits.
        alarmed: Whether some sample since the last `expect` was not.
    """

    def __init__(self, joints: Joints, settings: EstimatorSettings) -> None:
        self.filter = JointFilter(joints, settings)
        self.stream = Stream(joints, History(len(joints)), self.filter.noise, Sample.blank(joints))
        self.samples = self.waiting = self.batch = 0
        self._times: list[float] = []
        self._estimates: list[Array] = []
        self._protects = settings.protect_learning
        self.place: Place | None = None
        self._memory: Memory | None = None
        self._watch = EffortWatch(len(joints))
        self._fitted: np.ndarray | None = None
        self._watched = -math.inf
        self._aligned: tuple[Memory, int] | None = None
        self._beat = LONGEST_BATCH
        self.periodic = self.aperiodic = self.variance = np.full((3, len(joints)), np.nan)
        self.alarm: Alarm | None = None
        self.alarmed = False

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

    def lose_count(self) -> None:
        """The turns of joints that wrap or turn for ever may have been miscounted."""
        self._aligned, self.batch = None, 0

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
        if memory.fit is not None and (not place.steady or memory.limits.fit_leads):
            samples = block_samples(place.move, interval)
            self.batch, self.alarmed = min(self.batch, samples), True
            self._watch_effort(place, memory, samples)
        elif self._fitted is not None:
            self._fitted = None
            self._watch.interrupt()

    def separate(self, frozen: bool) -> None:
        """Split the last estimate."""
        estimate, joint_filter, sample = self._estimate, self.filter, self.stream.sample
        self.alarm = None
        if self._memory is None or self.place is None:
            periodic, aperiodic = estimate.copy(), estimate * 0.0
        else:
            periodic, aperiodic = self._compare(self._memory, self.place, frozen)
        self.variance = joint_filter.variance.copy()
        if joint_filter.unseen is not None:
            self._bridge_unseen(periodic, aperiodic)
        if sample.turns is not None:
            periodic[POSITION] -= sample.turns
        self.periodic, self.aperiodic = periodic, aperiodic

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

    def _watch_effort(self, place: Place, memory: Memory, samples: int) -> None:
        """Judge the newest block of effort by its fit, for the joints that have one."""
        sample, limits, fit = self.stream.sample, memory.limits, memory.fit
        assert fit is not None
        if sample.time - self._watched < 0.7 * samples * sample.interval:
            return
        self._watched, self._fitted = sample.time, None
        middle, block = fit.blocks(*self.stream.history.newest(2 * samples + 1), samples)
        if len(block):
            progress = place.progress + place.pace * (middle - place.time)
            sector = memory.sector_at(progress[0])
            residual, widening = fit.residuals(block, progress)
            sizes = self._watch.take(place, limits, sector, block[0], residual[0], widening[0])
            if sizes is not None:
                memory.scatter.note_live(sector, slice(FITTED, None), sizes)
            self._fitted = np.isfinite(limits.table[sector, FITTED] + self._watch.residual)

    def _compare(self, memory: Memory, place: Place, frozen: bool) -> tuple[Array, Array]:
        pattern, estimate, fitted, move = memory.pattern, self._estimate, self._fitted, place.move
        phase = place.at(self.stream.sample.time) / move.duration
        if move.home:
            phase = min(max(phase, 1 / pattern.bins), 1 - 3 / pattern.bins)
        rows = pattern.at(phase)
        expected = rows[0]
        if abs(place.pace - 1.0) > SAME_PACE:
            expected[VELOCITY] *= place.pace
        if fitted is not None and not place.steady:
            np.subtract(estimate[EFFORT], self._watch.residual, out=expected[EFFORT], where=fitted)
        residual = admitted = estimate - expected
        limits = memory.limits.signals
        limit = limits[math.floor(phase * len(limits)) % len(limits)]
        unusual = np.count_nonzero(np.abs(residual) <= limit) != self.filter.seen_count
        if unusual or (fitted is not None and self._watch.excess is not None):
            unlearnt = np.isnan(expected)
            expected[unlearnt] = estimate[unlearnt]
            residual[unlearnt] = estimate[unlearnt] * 0.0
            rows[1:, unlearnt] = 0.0
            self._raise_alarm(memory, place, phase, expected, residual, limit)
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

    def _raise_alarm(
        self,
        memory: Memory,
        place: Place,
        phase: float,
        expected: Array,
        residual: Array,
        limit: Array,
    ) -> None:
        limits, fitted, size = memory.limits, self._fitted, np.abs(residual)
        if place.pace and not place.steady and not place.astray:
            sector = memory.sector_at(phase * place.move.duration)
            memory.scatter.note_live(sector, slice(EFFORT), size[:EFFORT])
        allowed = limit.copy()
        allowed[:EFFORT] += memory.bend_at(place.usual) / limits.sensitivity
        # A pace that is off for a beat or two before it is corrected puts the place off too.
        unsure = place.pace_doubt * np.abs(expected[VELOCITY])
        allowed[:EFFORT] += [2 * place.move.beat * unsure, unsure]
        ratio = size / allowed
        if fitted is not None and not place.steady:
            ratio[EFFORT] /= UNFITTED
        excess = np.where((ratio > 1) & self.filter.sent, ratio, 0.0)
        patience = np.full(excess.shape, place.patience)
        if fitted is not None:
            watch, residual = self._watch, residual.copy()
            # While the robot keeps time the pattern judges too, since it is quicker.
            excess[EFFORT, fitted] *= place.steady
            if watch.excess is not None:
                own = fitted & (watch.excess > 0) & (excess[EFFORT] == 0)
                residual[EFFORT, own], excess[EFFORT, own] = watch.judged[own], watch.excess[own]
                patience[EFFORT, own] = 0.0 if math.isfinite(place.patience) else math.inf
        if excess.any() or self.filter.bridging:
            cycling = (limits.motion > limits.base)[POSITION] | (memory.pattern.advance != 0)
            sample = self.stream.sample
            self.alarm = Alarm(sample, residual, excess, patience, limits.sensitivity, cycling)
            self.alarmed, self.batch = True, min(self.batch, self._beat)

    def _bridge_unseen(self, periodic: Array, aperiodic: Array) -> None:
        """A signal that is missing for a moment keeps its aperiodic part; for long, it is NaN."""
        unseen, absent = self.filter.unseen, self.filter.absent
        if self.filter.bridging:
            aperiodic[unseen] = np.nan_to_num(self.aperiodic[unseen])
            periodic[unseen] = self.filter.mean[unseen] - aperiodic[unseen]
        if absent is not None:
            periodic[absent] = aperiodic[absent] = self.variance[absent] = np.nan
