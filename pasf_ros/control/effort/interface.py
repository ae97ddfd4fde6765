"""Effort commands: the separation law, with the watches that make it safe on real drives."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.inertia import MissingInertia
from pasf_ros.control.effort.law import SeparationLaw
from pasf_ros.control.effort.stability import Stability, require_stability
from pasf_ros.control.interface import Law
from pasf_ros.control.learning.guard import GrowthGuard, ShakeWatch, Vibration
from pasf_ros.control.learning.pattern import note_short_period
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.handover import HandoverWatch, Moment
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

_ASSUMED_SAMPLE_TIME = 0.001
"""For a stability check before any joint state has come. Enabling checks again."""

_CALMER = 0.25
"""The share of the loop's bandwidth that is kept for a hold after a vibration."""

_NOT_ACTING = "the arm does not answer the commands, so the reference stays with the arm"


class EffortLaw:
    """A `SeparationLaw` under the guard and the hand-over watch.

    Args:
        inertia: Measures what the URDF lacks; None if there is nothing to measure.
    """

    admittance, lag = "off", 0.0

    def __init__(
        self,
        settings: ControllerSettings,
        law: SeparationLaw,
        reporter: Reporter,
        inertia: MissingInertia | None,
    ) -> None:
        self._settings, self.law, self._reporter = settings, law, reporter
        self._inertia = inertia
        limit, count = np.array(settings.effort_limit), len(settings.joints)
        # The PASF's memory lags a falling error, so its residual may rise while all is well.
        scale = np.append(np.full(2 * count, np.inf), limit)
        self._guard = GrowthGuard(law.pattern, 3 * settings.joints, scale, reporter)
        self._shake = ShakeWatch(limit, settings.period)
        self._handover = HandoverWatch(settings, law.pattern.grid.lead)
        self.fault: Fault | None = None
        self.adrift = False

    @property
    def command(self) -> Array:
        return self.law.command

    @property
    def saturated(self) -> bool:
        return self.law.saturated

    @property
    def learning(self) -> str:
        return self.law.pattern.state if self._settings.array("learning_rate").any() else "off"

    @property
    def warnings(self) -> list[str]:
        return list(filter(None, (self._guard.warning, self._handover.ignored * _NOT_ACTING)))

    def load(self) -> Array:
        """The effort beyond the model's that the arm is known to need now."""
        law = self.law
        if self._handover.carries_load(law.command - law.bias):
            return law.command - law.bias
        return law.learnt_effort()

    def configure(self, settings: ControllerSettings) -> None:
        self._settings = settings
        self.law.configure(settings)

    def origin(self, reader: JointReader, estimate: Estimate | None) -> Array:
        return reader.state(estimate)

    def restart_learning(self) -> None:
        self.law.restart_learning(self.law.learnt_effort())

    def rejoin(self) -> None:
        self.law.restart_learning(self.load() * (not self._handover.ignored))
        self.law.forget_error()
        self._handover.restart()
        if self._inertia:
            self._inertia.interrupt()
        self.adrift = False

    def step(
        self, time: float, reader: JointReader, reference: Array, source: ReferenceGenerator
    ) -> tuple[Array, Estimate]:
        law, handover = self.law, self._handover
        holding = source.is_still
        waits = handover.doubtful or source.in_transition
        if waits:
            law.pattern.pause()
        acted, law.share = law.command, handover.share
        command, estimate = law.step(time, reader.position, reader.velocity, reference)
        self._guard.step(excused=waits)
        if vibration := self._shake.step(time, law.inertia.dot(law.feedback)):
            self._on_shaking(vibration)
        if handover.is_due(time):
            now = Moment(time, reader.position.copy(), law.error[0], command - law.bias)
            self._watch_handover(now, holding)
        if self._inertia and not self._inertia.finished:
            if holding or handover.ignored:
                self._inertia.interrupt()
            elif self._inertia.step(time, reader.position, acted, law):
                self.adrift, self.fault = True, self.fault or self._inertia.fault
        return command, estimate

    def _watch_handover(self, now: Moment, holding: bool) -> None:
        known = self._handover.ignored
        if self._handover.step(now, self.law.feedback, self.law.inertia.diagonal(), holding):
            self.adrift = True
            if self._inertia:
                self._inertia.begin()
            if not known:
                text = (
                    f"Not in control: {_NOT_ACTING}. Another controller or a brake holds it, it is "
                    "blocked, or the stiffness is too low to overcome its friction."
                )
                self._reporter.tell("not_acting", text, warning=True)
        elif known and not self._handover.ignored:
            self._reporter.tell("acting", "The arm answers the commands.")

    def _on_shaking(self, vibration: Vibration) -> None:
        if not self._guard.retreat(vibration):
            self.fault = Fault(
                "vibration",
                f"'{self._settings.joints[vibration.channel]}' shakes at about "
                f"{vibration.frequency:.2g} Hz under the feedback; lower the stiffness and "
                "damping, and check delay and the inertia",
            )


class EffortInterface:
    """The `CommandInterface` of an arm that takes efforts."""

    stopping = False

    def __init__(
        self, settings: ControllerSettings, dynamics: Dynamics, reporter: Reporter
    ) -> None:
        self._dynamics, self._reporter = dynamics, reporter
        lacks_rotors = (settings.urdf or settings.robot_description) and not settings.rotor_inertia
        self._inertia = MissingInertia(settings, dynamics, reporter) if lacks_rotors else None

    def check(
        self, settings: ControllerSettings, reader: JointReader, pause: Callable[[], object]
    ) -> Stability:
        sample_time = reader.sample_time or _ASSUMED_SAMPLE_TIME
        jerk = Limits(settings, self._dynamics).jerk(np.nan_to_num(reader.position))
        return require_stability(settings, sample_time, reader.with_velocity, jerk, pause)

    def start(self, settings: ControllerSettings, reader: JointReader, last: Law | None) -> Law:
        law = self._law(settings, reader, last)
        note_short_period(settings, reader.sample_time, self._reporter)
        if not settings.has_model:
            text = (
                "The inertia is guessed from effort_limit, and the stability check holds only as "
                "far as the guess does. Set urdf or inertia."
            )
            self._reporter.warn("guessed_inertia", text, once=True)
        if self._inertia:
            self._inertia.begin()
        return EffortLaw(settings, law, self._reporter, self._inertia)

    def stop(
        self, settings: ControllerSettings, reader: JointReader, last: Law | None
    ) -> Law | None:
        if settings.stop_action == "release":
            return None
        calm = 1.0
        if isinstance(last, EffortLaw) and last.fault and last.fault.cause == "vibration":
            if last.law.calm == _CALMER:
                return None
            calm = _CALMER
        law = self._law(settings, reader, last, calm)
        law.pattern.stopped = True
        return EffortLaw(settings, law, Reporter(None), None)

    def released(self, settings: ControllerSettings, reader: JointReader) -> Array:
        limit = np.array(settings.effort_limit)
        with np.errstate(all="ignore"):
            return np.clip(np.nan_to_num(self._dynamics.gravity(reader.position)), -limit, limit)

    def between_states(
        self, settings: ControllerSettings, reader: JointReader, now_ns: int, stale: bool
    ) -> Array | None:
        return self.released(settings, reader) if stale else None

    def _law(
        self, settings: ControllerSettings, reader: JointReader, last: Law | None, calm: float = 1.0
    ) -> SeparationLaw:
        gravity, limit = self.released(settings, reader), np.array(settings.effort_limit)
        load = np.nan_to_num(last.load()) if isinstance(last, EffortLaw) else 0.0 * gravity
        command = np.clip(gravity + load, -limit, limit)
        law = SeparationLaw(settings, self._dynamics, reader.sample_time, command, calm)
        law.restart_learning(load)
        return law
