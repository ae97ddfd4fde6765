"""Keeps hold of the phase of a known cycle, through pauses and slips."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from pasf_ros.estimation.cycle.period import HINT_TOLERANCE
from pasf_ros.estimation.cycle.phase import PhaseTracker, apart
from pasf_ros.estimation.cycle.placing import SHORTEST_LOOK, Place, find_place, find_rest
from pasf_ros.estimation.cycle.search import Knowledge
from pasf_ros.estimation.cycle.waits import SAME_WAIT, Waits
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.outline import Outline
from pasf_ros.estimation.results import VELOCITY, Array

ASTRAY = 0.2
"""The RMS residual, as a share of the motion, at which the robot is no longer on its cycle."""

BACK_ON = 0.3
"""Cycles that have to match in one piece for the robot to be back on its cycle."""

SETTLING = 0.1
"""Cycles without events after the phase was set anew, while the tracker closes in."""

SOON = 5.0
"""Cycles within which a second slip of the phase shows that the robot's timing is looser."""


class PhaseLock:
    """Watches the leading group's match with its pattern, and mends the phase when that slips.

    Attributes:
        holds: Whether the phase is known.
        slipping: Whether some joint that shows the phase is outside its usual scatter.
        astray: Whether the joints are far from the pattern.
        paused: Whether the robot rests on its path, with the phase held.
        waits: The phases of recent pauses.
        muted_until: Before this time, a residual may be due to the phase being unsure.
    """

    def __init__(
        self, tracker: PhaseTracker, groups: list[JointGroup], waits: Iterable[float] = ()
    ) -> None:
        self.tracker = tracker
        self._groups = groups
        self.waits = Waits(waits)
        self.holds = True
        self.slipping = self.astray = self.paused = self._expected_pause = False
        self._troubled = self._checked = self._left = tracker.time
        self._shifted = tracker.time - 2.5 * tracker.period
        self._misfit = self._unexplained = 0.0
        self._pushed = self._pushed_since = -math.inf
        self._rest_pose = np.zeros(0)
        self._departure = math.nan
        self.muted_until = self._next_try = self._matching_since = -math.inf
        self._astray_since = math.inf
        self._valid_since = self._slipping_since = -math.inf

    @property
    def is_calm(self) -> bool:
        """Whether the phase needs only an occasional look."""
        return not (self.slipping or self.paused or self.tracker.is_agile or self.waits)

    def is_muted(self, time: float) -> bool:
        """Whether a residual now is no news."""
        return time < self.muted_until or (self.paused and self._expected_pause)

    def knowledge(self, hint: float) -> Knowledge:
        """What the search for a better cycle should go by."""
        period = self.tracker.period
        if hint and not (self.waits or 1 / HINT_TOLERANCE < period / hint < HINT_TOLERANCE):
            return Knowledge(hint)
        shifted = math.inf if self.tracker.is_agile else self._shifted
        left = math.inf if self.holds else self._left
        troubled = self._troubled if self.holds else math.inf
        return Knowledge(hint, period, left, troubled, shifted, self._misfit)

    def let_go(self, time: float) -> None:
        """The phase is unknown, and motion before ``time`` says nothing about it."""
        self.holds = self.paused = self.slipping = self.astray = False
        self._valid_since = self._next_try = self._left = time

    def note_gap(self, time: float) -> None:
        """There were no samples for a while. The phase has probably just run on."""
        self._valid_since = time
        self._astray_since = math.inf
        self.muted_until = time + SHORTEST_LOOK * self.tracker.period

    def set_phase(self, time: float, phase: float, rate: float, doubt: float) -> None:
        """Carry on from another phase."""
        tracker = self.tracker
        expected = tracker.at(time)
        phase += round(expected - phase)
        change = abs(rate * tracker.period - 1) if rate else 0.0
        tracker.allow_for(min(change / 2, 0.1))
        tracker.place(time, phase, rate, doubt, max(tracker.variability, 2e-4))
        self.holds, self.paused, self._shifted = True, not rate, time
        self.slipping = self.astray = False
        self._unexplained, self._departure = 0.0, math.nan
        self.muted_until = time + SETTLING * tracker.period * bool(rate)
        for group in self._groups:
            group.needs_realigning = True
            if group.learner:
                group.learner.interrupt()

    def check(self, group: JointGroup, outline: Outline, times: Array, values: Array) -> None:
        """Take the leading group's newest samples of the outline's joints."""
        time, tracker = float(times[-1]), self.tracker
        if self.holds:
            if self.paused:
                self._check_pause(outline, time, values[-1])
            if not self.paused:
                self._track(group, outline, times, values)
            self._check_match(time)
        self._note_misfit(group, outline, time)
        if (self.slipping or not self.holds) and time >= self._next_try:
            self._next_try = time + max(0.05, tracker.period / (32 if self.holds else 8))
            self._place(group, outline, time)

    def _note_misfit(self, group: JointGroup, outline: Outline, time: float) -> None:
        """Keep the mean square residual of the last few cycles, over that of the largest motion."""
        scale = float(outline.motion.max())
        if self.holds:
            off = np.fmax.reduce(np.abs(group.residual[outline.signal]), initial=0.0) / scale
        else:
            off = np.abs(group.filter.kalman.mean[VELOCITY]).max() * self.tracker.period > scale
        share = min((time - self._checked) / (8 * self.tracker.period), 1.0)
        self._misfit += share * (min(float(off) ** 2, 0.1) - self._misfit)
        self._checked = time

    def _track(self, group: JointGroup, outline: Outline, times: Array, values: Array) -> None:
        time, tracker = float(times[-1]), self.tracker
        began = tracker.time
        excess = tracker.track(outline, times, values, self._should_coast(group, time))[-1]
        self.slipping = bool(excess.max() > 1)
        off = np.minimum(
            excess * outline.limit_at(np.array([tracker.phase]))[0] / outline.motion, 1.5
        )
        share = min((time - began) / tracker.period, 1.0)
        self._unexplained += share * (float(np.mean(off**2)) - self._unexplained)
        # A robot that repeats loosely has limits so wide that it can be far off within them.
        self.astray = self._unexplained > 0.6 or (
            self.slipping and float(np.mean(np.minimum(off, 1.0) ** 2 * (excess > 1))) > ASTRAY**2
        )
        if self.slipping:
            if time - self._troubled > SETTLING * tracker.period:
                self._slipping_since, self._departure = time, math.nan
            self._troubled = time
            if time < self.muted_until:
                self.muted_until = max(self.muted_until, min(time + 0.02 * tracker.period,
                    self._slipping_since + 3 * SHORTEST_LOOK * tracker.period))  # fmt: skip
        self._look_for_pause(group, outline, time, values[-1])

    def _should_coast(self, group: JointGroup, time: float) -> bool:
        """Whether to trust the clock alone: while a robot that keeps its time is being pushed."""
        period = self.tracker.period
        if group.excess is not None:
            if time - self._pushed > BACK_ON * period:
                self._pushed_since = time
            self._pushed = time
        pushed = time - self._pushed < SETTLING * period and time - self._pushed_since < 2 * period
        return pushed and not self.tracker.is_agile and time > self.muted_until

    def _look_for_pause(
        self, group: JointGroup, outline: Outline, time: float, pose: Array
    ) -> None:
        tracker = self.tracker
        habitual = self.waits.are_usual_at(tracker.phase)
        rest = None
        if self.slipping or habitual:
            rest = find_rest(group, outline, tracker.period, tracker.phase)
        if rest is None:
            if group.excess is not None or self._slipping_since == time:
                self._look_for_early_start(outline, time, pose)
            return
        if habitual:
            self._mute_briefly(time)
        if self.slipping or tracker.phase - rest > 0.002:
            self._pause(time, rest, pose)

    def _look_for_early_start(self, outline: Outline, time: float, pose: Array) -> None:
        """Motion while the pattern rests is a push, unless that rest's length is known to vary."""
        phase = self.tracker.phase
        end = outline.rest_ends(phase)
        if end == phase:
            return
        if self._slipping_since == time:
            self._departure = outline.departure(phase, pose)
            if self._departure - phase > 0.02 and self.waits.near(self._departure):
                self.waits.note(self._departure)
                self._resume(time, self._departure)
        elif not self.slipping and self.waits.are_usual_at(end):
            # The velocity shows the start before the position can tell.
            self._mute_briefly(time)

    def _mute_briefly(self, time: float) -> None:
        self.muted_until = max(self.muted_until, time + 0.02 * self.tracker.period)

    def _left_early(self, phase: float) -> bool:
        """Whether being at ``phase`` now means that this slip began with a rest cut short."""
        cycles = (self.tracker.time - self._slipping_since) / self.tracker.period
        return apart(phase, self._departure + cycles) < 2 * SAME_WAIT

    def _resume(self, time: float, phase: float) -> None:
        self.tracker.phase = phase
        self.set_phase(time, phase, 1 / self.tracker.period, 0.01)

    def _pause(self, time: float, phase: float, pose: Array) -> None:
        self._expected_pause = self.waits.are_usual_at(phase)
        self.waits.note(self._departure if self._left_early(phase) else phase)
        self._rest_pose = pose
        for group in self._groups:
            if group.learner:
                group.learner.flush(until=phase)
        self.set_phase(time, phase, 0.0, 0.0)

    def _check_pause(self, outline: Outline, time: float, pose: Array) -> None:
        if (
            pose.shape != self._rest_pose.shape
            or (np.abs(pose - self._rest_pose) > outline.still).any()
        ):
            self._resume(time, outline.departure(self.tracker.phase, pose))

    def _check_match(self, time: float) -> None:
        period = self.tracker.period
        if self.astray or self.paused:
            self._astray_since = min(self._astray_since, time)
            self._matching_since = time
            if time - self._astray_since > period:
                left = time if self.paused else self._astray_since
                self.let_go(self._valid_since)
                self._left = left
        elif time - self._matching_since > BACK_ON * period:
            self._astray_since = math.inf

    def _place(self, group: JointGroup, outline: Outline, time: float) -> None:
        tracker = self.tracker
        current = Place(time, tracker.at(time), tracker.rate, 0.0) if self.holds else None
        since = max(self._valid_since, self._slipping_since) if self.holds else self._valid_since
        place = find_place(group, outline, tracker, since, current)
        if place is None:
            return
        cycles = (time - self._shifted) / tracker.period
        if current is None:
            self._astray_since = math.inf
        elif self._left_early(place.phase):
            self.waits.note(self._departure)
        elif BACK_ON < cycles < SOON:
            slip = apart(place.phase, current.phase)
            tracker.allow_for(min(slip / max(cycles, 1.0), 0.02))
        self.set_phase(place.time, place.phase, place.rate, 0.003)
