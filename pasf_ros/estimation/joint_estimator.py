"""The estimator that the nodes and the `pasf` command all run."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import numpy as np

from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.follower import SLICE, Follower
from pasf_ros.estimation.intake import Intake, Readings, Sample, Step
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.pattern.grid import DEFAULT_RHO, design_of
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Estimate, Event, Incident, Notice, Status
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.store import PatternStore
from pasf_ros.estimation.watch.logbook import Logbook
from pasf_ros.estimation.watch.onsets import Onset

FORGOTTEN = 5.0
"""Seconds after which the joints of a silent publisher turn to NaN in the output."""


class JointEstimator:
    """Separates a stream of joint states into a periodic and an aperiodic part.

    The result depends on the inputs alone: there is no thread and no wall clock, so a recording
    gives the same numbers live and offline. Long work is spread over the steps in short slices.

    Args:
        settings: The defaults find the period and the noise levels from the data.
        notify: Called with each `Notice`. Repeated faults are thinned out already.
    """

    def __init__(
        self,
        settings: EstimatorSettings | None = None,
        notify: Callable[[Notice], object] | None = None,
    ) -> None:
        self._settings = settings or EstimatorSettings()
        # Designing a filter can take long the first time, which must not happen in a step.
        design_of(self._settings).lifted(DEFAULT_RHO)
        self._reporter = Reporter(notify)
        self._intake = Intake(self._settings, self._reporter)
        self._store = PatternStore(self._reporter)
        self._logbook = Logbook()
        self._told: dict[int, Event] = {}
        self._ended: tuple[Incident, ...] = ()
        self.reset()

    @property
    def settings(self) -> EstimatorSettings:
        """The settings in force."""
        return self._settings

    @property
    def frozen(self) -> bool:
        """While true nothing is learnt, so that slow wear shows against a known good cycle."""
        return self._follower.frozen

    @frozen.setter
    def frozen(self, frozen: bool) -> None:
        self._follower.freeze(bool(frozen))

    def configure(self, settings: EstimatorSettings) -> None:
        """Change the live settings; a SettingError leaves the old ones in force."""
        self._settings.check_live_change(settings)
        self._settings = settings
        for group in self._groups.values():
            group.configure(settings)
        self._follower.configure(settings)

    def reset(self) -> None:
        """Forget the cycle and the noise levels, and unfreeze. Joints keep their indices.

        Incidents that are under way end with the next answer, and the numbers run on.
        """
        self._intake.reset()
        self._store.forget()
        self._groups: dict[Joints, JointGroup] = {}
        self._streams: dict[Joints, Stream] = {}
        self._follower = Follower(self._settings, self._streams, self._reporter)
        self._ended += self._ongoing()
        self._logbook, self._told = Logbook(self._logbook.count), {}
        self._regroup()
        self._spacing = 0.0

    def mark_cycle_start(self, stamp_ns: int) -> None:
        """Say that a cycle starts at this stamp; 0 stands for the newest joint state's."""
        clock = self._intake.clock
        if clock.offset_ns is not None:
            self._follower.mark(clock.time_of(stamp_ns) if stamp_ns else None, clock.now)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the learnt pattern, all or nothing; PatternFileError if that cannot be done."""
        self._store.save(path, self._settings, self._follower, self._groups.values())

    def load(self, path: str | os.PathLike[str]) -> None:
        """Take over a saved pattern; PatternFileError, and no change, if it does not fit."""
        self._store.load(path, self._settings, self._follower, self._groups.values())

    def status(self) -> Status:
        """The estimator's health."""
        follower = self._follower
        return Status(
            lock=follower.lock,
            summary=follower.summary(self._intake.trouble),
            period=follower.period,
            cycles=follower.cycles,
            learnt=follower.learnt,
            frozen=follower.frozen,
            accepted=self._intake.accepted,
            skipped=dict(self._reporter.skipped),
            non_finite=self._reporter.faults["non_finite"],
            events=self._logbook.count,
            faults=dict(self._reporter.faults),
            watching=self._watching,
            detectable=self._detectable() if self._watching else {},
            ongoing=self._ongoing(),
        )

    def step(
        self,
        stamp_ns: int,
        names: Sequence[str],
        position: Readings,
        velocity: Readings = (),
        effort: Readings = (),
        receive_ns: int = 0,
        acceleration: Readings | None = None,
    ) -> Estimate | None:
        """Take one joint state. Bad data never raises: it is skipped, counted and reported.

        Args:
            stamp_ns: When it was measured. 0 means ``receive_ns``.
            names: The joints, in any order, and any share of them.
            position: One value per name, or none; ``velocity`` and ``effort`` likewise.
            receive_ns: When it arrived.
            acceleration: What the command applied since the last sample should have caused, per
                name: the Kalman filter's input.

        Returns:
            The estimate, or None if the message was skipped.
        """
        intake = self._intake
        fields = position, velocity, effort
        samples = intake.take(stamp_ns, names, fields, receive_ns, acceleration)
        if intake.layout is not self._layout:
            self._regroup()
        if not samples:
            return None
        events: tuple[Event, ...] = ()
        for sample in samples:
            group = self._groups[sample.joints]
            if sample.step is Step.ECHO:
                group.echo(sample.readings)
            else:
                events += self._separate(group, sample)
        return self._answer(intake.stamp_ns, events)

    def _regroup(self) -> None:
        """Keep one group for each set of joints that the intake knows."""
        self._layout = self._intake.layout
        gone = [joints for joints in self._groups if joints not in self._layout.places]
        self._groups = {
            joints: self._groups.get(joints) or JointGroup(joints, self._settings)
            for joints in self._layout.places
        }
        self._streams.clear()
        self._streams.update((joints, group.stream) for joints, group in self._groups.items())
        for joints in gone:
            self._follower.forget(joints)
            self._logbook.forget(joints)

    def _separate(self, group: JointGroup, sample: Sample) -> tuple[Event, ...]:
        """One sample's way through the stages: motion, cycle, pattern, watch."""
        follower, stream = self._follower, group.stream
        if sample.step is not Step.NEXT or not group.samples:
            self._resume(group, sample)
        group.take(sample)
        looks = group.waiting >= group.batch
        if looks:
            group.collect()
            self._spacing = follower.look(stream, group.alarmed)
        # At a high rate, a step has time for a look or for a slice of long work, not for both.
        if follower.busy and not (looks and group.batch > 1 and sample.interval < SLICE):
            follower.work(sample.time, sample.interval, group.ends_block)
        place = follower.place
        if looks or place is not group.place:
            group.expect(place, follower.memory_of(stream), self._spacing)
        group.separate(follower.frozen)
        return self._watch(group, sample)

    def _watch(self, group: JointGroup, sample: Sample) -> tuple[Event, ...]:
        follower, logbook = self._follower, self._logbook
        if follower.course is not None and follower.course.place.astray:
            cycling = None if follower.place is None else follower.cycling
            logbook.stray(sample.time, sample.interval, cycling)
        findings = group.watch(follower.learnt, follower.sure, follower.frozen)
        if group.moment is not None:
            logbook.follow(group.moment)
        events: tuple[Event, ...] = ()
        for finding in findings:
            if onset := logbook.take(finding, sample.interval):
                events += (self._event(onset, sample),)
        if logbook.busy:
            for outcome in logbook.close(sample.time, sample.interval):
                self._ended += (outcome.incident(self._told.pop(outcome.number)),)
        return events

    def _event(self, onset: Onset, sample: Sample) -> Event:
        start_ns, phase = sample.stamp_of(onset.start), self._follower.phase_at(onset.start)
        self._told[onset.number] = event = onset.event(start_ns, phase)
        return event

    def _ongoing(self) -> tuple[Incident, ...]:
        return tuple(own.incident(self._told[own.number]) for own in self._logbook.ongoing())

    @property
    def _watching(self) -> bool:
        return self._follower.learnt or any(g.lookout.watching for g in self._groups.values())

    def _detectable(self) -> dict[str, float]:
        lookouts = [group.lookout for group in self._groups.values()]
        return {joint: height for own in lookouts for joint, height in own.detectable().items()}

    def _resume(self, group: JointGroup, sample: Sample) -> None:
        """A sample is a publisher's first, or does not follow on from the last."""
        group.collect()
        group.stream.sample = sample
        group.interrupt()
        if not group.samples:
            self._store.serve(group, self._settings, self._follower)
            return
        if sample.step is Step.REPLACED:
            self._follower.forget(sample.joints)
            group.lookout.forget()
        self._follower.interrupt(group.stream, time_is_lost=sample.step is not Step.GAP)

    def _answer(self, stamp_ns: int, events: tuple[Event, ...]) -> Estimate:
        layout, follower, now = self._layout, self._follower, self._intake.clock.now
        if layout.is_whole:
            only = self._groups[layout.names]
            periodic, aperiodic, variance = only.periodic, only.aperiodic, only.variance
        else:
            periodic, aperiodic, variance = parts = np.full((3, 3, len(layout.names)), np.nan)
            for joints, places in layout.places.items():
                group = self._groups[joints]
                if now - group.stream.sample.time < max(FORGOTTEN, group.stream.sample.patience):
                    parts[..., places] = group.periodic, group.aperiodic, group.variance
        ended, self._ended = self._ended, ()
        return Estimate(
            stamp_ns, layout.names, periodic, aperiodic, variance, follower.period,
            follower.phase_at(now), follower.cycles, follower.lock, follower.learnt, events,
            follower.learnt or self._watching, ended,
        )  # fmt: skip
