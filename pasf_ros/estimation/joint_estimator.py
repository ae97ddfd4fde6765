"""The estimator that the nodes and the `pasf` command all run."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import numpy as np

from pasf_ros.estimation.cycle.follower import CycleFollower
from pasf_ros.estimation.events import EventDetector
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.pattern import DEFAULT_RHO, design_of
from pasf_ros.estimation.pattern_store import PatternStore
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, SIGNALS, Array, Estimate, Event, Notice, Status
from pasf_ros.estimation.roster import Roster
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.timeline import Step, StreamClock

Readings = Sequence[float] | Array

LARGEST_READING = 1e12
"""Anything larger is as unusable as infinity: its square would soon overflow."""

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
        self._roster = Roster(self._settings.joints, self._make_group, self._reporter)
        self._store = PatternStore(self._reporter)
        self._accepted = self._unstamped = self._events = 0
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
        for group in self._roster.groups:
            group.configure(settings)
        self._follower.restart_search()

    def reset(self) -> None:
        """Forget the cycle and the noise levels, and unfreeze. Joints keep their indices."""
        self._clock = StreamClock()
        self._store.forget()
        self._roster.renew()
        self._follower = CycleFollower(self._settings, self._roster.groups, self._reporter)
        self._detector = EventDetector()

    def mark_cycle_start(self, stamp_ns: int) -> None:
        """Say that a cycle starts at this stamp; 0 stands for the newest joint state's."""
        if self._clock.offset_ns is not None:
            self._follower.mark(
                self._clock.time_of(stamp_ns) if stamp_ns else None, self._clock.now
            )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the learnt pattern, all or nothing; PatternFileError if that cannot be done."""
        self._store.save(path, self._settings, self._follower)

    def load(self, path: str | os.PathLike[str]) -> None:
        """Take over a saved pattern; PatternFileError, and no change, if it does not fit."""
        self._store.load(path, self._settings, self._follower)

    def status(self) -> Status:
        """The estimator's health."""
        follower = self._follower
        return Status(
            lock=follower.lock,
            summary=follower.summary,
            period=follower.period,
            cycles=follower.cycles,
            learnt=follower.learnt,
            frozen=follower.frozen,
            accepted=self._accepted,
            skipped=dict(self._reporter.skipped),
            non_finite=self._reporter.faults["non_finite"],
            events=self._events,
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
        readings = self._read(names, (position, velocity, effort))
        if readings is None:
            return None
        stamp_ns = int(stamp_ns) or self._stand_in_stamp(int(receive_ns))
        known = None if acceleration is None else self._read_input(acceleration, len(names))
        answered = False
        events: tuple[Event, ...] = ()
        for route in self._roster.routes(names):
            group = route.group
            own = route.pick(readings, np.nan)
            if np.count_nonzero(own[POSITION]) or not self._settings.protect_learning:
                group.zeros.note_other()
            elif not group.zeros.admits_zeros(group.filter.is_far_from_zero()):
                continue
            step = group.timeline.advance(stamp_ns)
            if step is Step.DOUBTFUL:
                group.echo(own)
            elif step is not Step.SKIP:
                events += self._separate(
                    group, step, own, None if known is None else route.pick(known, 0.0)
                )
            answered = answered or step is not Step.SKIP
        return self._answer(stamp_ns, events) if answered else None

    def _make_group(self, joints: tuple[str, ...]) -> JointGroup:
        return JointGroup(joints, self._settings, self._clock, self._reporter)

    def _read(self, names: Sequence[str], fields: tuple[Readings, ...]) -> Array | None:
        """The fields as one (3, names) array, NaN for an empty one."""
        count = len(names)
        readings = np.zeros((3, count))
        empty = []
        for row, values in enumerate(fields):
            if len(values) == count:
                readings[row] = values
            elif len(values):
                text = f"{SIGNALS[row]} has {len(values)} values for {count} names"
                self._reporter.skip("wrong_length", text)
                return None
            else:
                empty.append(row)
        if np.count_nonzero(np.abs(readings) < LARGEST_READING) < readings.size:
            unusable = ~(np.abs(readings) < LARGEST_READING)
            row, column = np.argwhere(unusable)[0]
            self._reporter.warn(
                "non_finite",
                f"The {SIGNALS[row]} of '{names[column]}' is {readings[row, column]:g}. Such "
                "values are left out, and the other signals go on.",
                once=True,
            )
            readings[unusable] = np.nan
        for row in empty:
            readings[row] = np.nan
        return readings

    def _read_input(self, acceleration: Readings, count: int) -> Array | None:
        known = np.asarray(acceleration, dtype=float)
        if known.shape == (count,) and np.count_nonzero(np.abs(known) < LARGEST_READING) == count:
            return known
        self._reporter.warn("bad_input", "Ignored an acceleration without a finite value per name.")
        return None

    def _stand_in_stamp(self, receive_ns: int) -> int:
        # One stamp 0 among many good ones is a simulator that starts over.
        recurs, self._unstamped = self._accepted - self._unstamped < 100, self._accepted
        if receive_ns and recurs:
            self._reporter.warn(
                "zero_stamp",
                "Joint states have stamp 0, so their receive time is used, which is less exact. "
                "Have the publisher fill in header.stamp.",
                once=True,
            )
        return receive_ns

    def _separate(
        self, group: JointGroup, step: Step, readings: Array, acceleration: Array | None
    ) -> tuple[Event, ...]:
        follower, time = self._follower, group.timeline.time
        if not group.samples:
            self._store.serve(group, self._settings, follower)
        elif step is not Step.NEXT:
            group.filter.restart()
            follower.interrupt(group, time_is_lost=step is Step.JUMP)
        group.take(readings, acceleration)
        follower.follow(group)
        suspicion = self._detector.observe(group)
        if follower.is_off_cycle:
            self._detector.prolong(time)
        if suspicion is None or not follower.vouches_for(group, self._detector.is_open(time)):
            return ()
        event = self._detector.report(suspicion, follower.phase_at(time), follower.is_off_cycle)
        if event is None:
            return ()
        self._events += 1
        return (event,)

    def _answer(self, stamp_ns: int, events: tuple[Event, ...]) -> Estimate:
        roster, follower, now = self._roster, self._follower, self._clock.now
        self._accepted += 1
        if self._accepted == 1000 and (unseen := roster.unseen()):
            text = f"No joint state has had {', '.join(unseen)}, which joints asks for."
            self._reporter.warn("unseen_joints", text)
        only = roster.only_group
        if only is not None:
            periodic, aperiodic, variance = only.periodic, only.aperiodic, only.variance
        else:
            periodic, aperiodic, variance = parts = np.full((3, 3, len(roster.names)), np.nan)
            for group, places in roster.places.items():
                if now - group.timeline.time < max(FORGOTTEN, group.timeline.patience):
                    parts[..., places] = group.periodic, group.aperiodic, group.variance
        return Estimate(
            stamp_ns, roster.names, periodic, aperiodic, variance, follower.period,
            follower.phase_at(now), follower.cycles, follower.lock, follower.learnt, events,
        )  # fmt: skip
