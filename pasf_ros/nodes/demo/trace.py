"""What the nodes published during a demo, as arrays."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from builtin_interfaces.msg import Time
from sensor_msgs.msg import JointState

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.simulation.arm.cell import Step

IN_TIME = 0.5
"""Seconds from the start of a push in which an event counts as its report."""

_FIELDS = [f"{signal}_{part}" for signal in SIGNALS for part in ("periodic", "aperiodic")]


class Span(NamedTuple):
    """A push or an event: its joint, and its start and end in s on the stamps' clock."""

    joint: str
    start: float
    end: float


class Trace:
    """A demo's outcome.

    Attributes:
        stamps: Of each state, in s.
        learnt_at: The stamp of the first state that said ``learnt``, or None.
        period: The latest one given or found, in s; 0 for none.
        sent: Messages played from a recording; 0 for the simulator.
        watched: Whether an estimator has been listened to for events.
        goals: The name, start and end of each that was sent, in s on the stamps' clock.
        steps: Of a work cell's program, if the arm ran one, in s from the first stamp.
    """

    def __init__(self) -> None:
        self.stamps: list[float] = []
        self.learnt_at: float | None = None
        self.period = 0.0
        self.sent = 0
        self.watched = False
        self.pushes: list[Span] = []
        self.events: list[Span] = []
        self.goals: list[tuple[str, float, float]] = []
        self.steps: list[Step] = []
        self.names: list[str] = []
        self._rows: list[Array] = []
        self._targets: dict[str, dict[float, float]] = defaultdict(dict)

    def add_states(self, states: Iterable[SeparatedJointState]) -> None:
        for state in states:
            self.stamps.append(_seconds(state.header.stamp))
            self._rows.append(np.array([getattr(state, field) for field in _FIELDS]))
            self.names, self.period = state.name, state.period or self.period
            if state.learnt and self.learnt_at is None:
                self.learnt_at = self.stamps[-1]

    def add_events(self, events: Iterable[AperiodicEvent]) -> None:
        self.watched = True
        for event in events:
            self.events.append(Span(event.joint, *map(_seconds, (event.start, event.header.stamp))))

    def add_pushes(self, pushes: Iterable[AperiodicEvent], duration: float) -> None:
        for push in pushes:
            start = _seconds(push.start)
            self.pushes.append(Span(push.joint, start, start + duration))

    def add_program(self, steps: Iterable[Step], origin: float) -> None:
        """Note the steps of a program that began at the stamp ``origin``, in s."""
        late = self.stamps[0] - origin
        for step in itertools.takewhile(lambda step: origin + step.start < self.stamps[-1], steps):
            self.steps.append(step._replace(start=step.start - late, end=step.end - late))

    def add_targets(self, targets: Iterable[JointState]) -> None:
        for target in targets:
            for joint, position in zip(target.name, target.position):
                self._targets[joint][_seconds(target.header.stamp)] = position

    @property
    def controlled(self) -> bool:
        """Whether the states come from the controller."""
        return bool(self._targets)

    def parts(self, joint: str, signal: str) -> tuple[Array, Array]:
        """The periodic and aperiodic part of one signal, NaN before its joint appeared."""
        if joint not in self.names:
            raise SettingError(f"there is no joint '{joint}'; there are {', '.join(self.names)}")
        column, row = self.names.index(joint), 2 * SIGNALS.index(signal)
        absent = np.full(2, np.nan)
        values = [
            each[row : row + 2, column] if column < each.shape[1] else absent for each in self._rows
        ]
        periodic, aperiodic = np.transpose(values)
        return periodic, aperiodic

    def tracking_error(self, joint: str) -> Array:
        """The controller's estimate of the position minus its reference, in rad."""
        target = [self._targets[joint].get(stamp, np.nan) for stamp in self.stamps]
        return np.add(*self.parts(joint, "position")) - target

    def featured_joint(self) -> str:
        """The joint that was pushed, or else the one that moved most."""
        if self.pushes:
            return self.pushes[0].joint

        def travel(joint: str) -> float:
            return np.nansum(np.abs(np.diff(self.parts(joint, "position")[0])))

        return max(self.names, key=travel)

    def summary(self, joint: str) -> list[str]:
        """The outcome in a few lines."""
        start = self.stamps[0]
        of_sent = f" of {self.sent}" if self.sent else ""
        lines = [f"Answered {len(self.stamps)}{of_sent} messages, for {len(self.names)} joints."]
        if self.controlled:
            lines += self._control_summary(joint)
        if not self.watched:
            return lines
        if not self.period:
            return [*lines, "No cycle found."]
        learnt = "not learnt"
        if self.learnt_at is not None:
            learnt = f"learnt at {self.learnt_at - start:.1f} s"
            parts = [step.part for step in self.steps if step.start <= self.learnt_at - start]
            learnt += f", after {parts[-1]} parts" if parts else ""
        lines.append(f"Period {self.period:.4f} s, {learnt}.")
        others = list(self.events)
        for push in self.pushes:
            event = next((each for each in others if 0 <= each.end - push.start <= IN_TIME), None)
            cut_short = push.start + IN_TIME > self.stamps[-1]
            outcome = "the run ended too soon to tell" if cut_short else "not reported"
            if event:
                others.remove(event)
                outcome = f"reported after {1e3 * (event.end - push.start):.0f} ms"
            lines.append(f"Push on {self._describe(push)}: {outcome}.")
        return lines + [f"Event on {self._describe(event)}." for event in others]

    def _describe(self, span: Span) -> str:
        time = span.start - self.stamps[0]
        text = f"{span.joint} at {time:.2f} s"
        for step in self.steps:
            if step.start <= time < step.end:
                return f"{text}, while it {'moves' if step.strokes else 'waits'} ({step.name})"
        return text

    def _control_summary(self, joint: str) -> list[str]:
        stamps, error = np.array(self.stamps), 1e3 * self.tracking_error(joint)

        def during(start: float, end: float) -> Array:
            return error[(stamps >= start) & (stamps < end)]

        def rms(start: float, end: float) -> float:
            return np.sqrt(np.nanmean(during(start, end) ** 2))

        calm_until = self.pushes[0].start if self.pushes else stamps[-1]
        passes: dict[str, list[float]] = defaultdict(list)
        for name, start, end in self.goals:
            passes[name] += [rms(start, end)] if end < calm_until else []
        lines = [
            f"Tracking error of {joint} {name}: {errors[0]:.2f} mrad RMS in the first pass, "
            f"{errors[-1]:.2f} in pass {len(errors)}."
            for name, errors in passes.items()
        ] or [
            f"Tracking error of {joint}: {rms(stamps[0], stamps[0] + self.period):.2f} mrad RMS in "
            f"the first cycle, {rms(calm_until - self.period, calm_until):.2f} in the last before "
            "a push."
        ]
        for push in self.pushes:
            give = np.nanmax(np.abs(during(push.start, push.end + 0.5)), initial=0.0)
            lines.append(f"Push at {push.start - stamps[0]:.2f} s: gave way by {give:.0f} mrad.")
        return lines


def _seconds(stamp: Time) -> float:
    return to_nanoseconds(stamp) / 1e9
