"""The effort law, under the watches that make it safe on real drives."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.effort.inertia import MissingInertia
from pasf_ros.control.effort.law import SeparationLaw
from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.guard import GrowthGuard
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.following import LONGEST_LAG, Following, standing_error
from pasf_ros.control.safety.handover import LoadTest
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.shaking import ShakeWatch, Vibration
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

_SHAKE = 0.04
"""The RMS of a feedback that shakes, as a share of ``effort_limit``."""

_SLOWEST_SHAKE = 3.0
"""In Hz, and in waves per cycle. Anything slower may be the cycle's own motion."""

CALMER = 1 / 3
"""What a vibration leaves of the loop's bandwidth: in one step, to end the shaking soon."""

_FRICTION = 0.15
"""A change of effort by this share of ``effort_limit`` moves a joint that is free."""

_LAG = 0.05
"""In s. The feed-forward of the acceleration leaves an arm no more lag than its delay."""

_DOUBTFUL_PACE = 0.25
"""That of a path until an arm that has not answered follows it, so that it sets off gently."""

_NOT_ACTING = "the arm does not answer the commands, so the reference stays with the arm"


class EffortLaw:
    """The `Law` of an arm that takes efforts.

    Args:
        load: The effort beyond the model's with which it begins.
        inertia: Measures what the URDF lacks; None if there is nothing to measure.

    Attributes:
        ignored: Whether the arm has failed to answer, and has not followed since.
    """

    admittance, lag, measures = "off", 0.0, True

    def __init__(
        self,
        settings: ControllerSettings,
        law: SeparationLaw,
        reader: JointReader,
        origin: Array,
        load: Array,
        reporter: Reporter,
        inertia: MissingInertia | None,
    ) -> None:
        self._settings, self.law, self._reader, self._reporter = settings, law, reader, reporter
        self._inertia, self.origin = inertia, origin
        limit, count = np.array(settings.effort_limit), len(settings.joints)
        self._shake = ShakeWatch(_SHAKE * limit, _SLOWEST_SHAKE / min(1.0, settings.cycle_time))
        self._following = Following(settings, origin[0], reader.position)
        self._following.lag = _LAG
        self._test = LoadTest(self._following.still / 2, law.pattern.grid.lead)
        # The whole effort beyond the model's, and its learnt part, when each joint last moved.
        self._moving_effort = self._moving_load = load
        self._time, self._holding, self._error = 0.0, True, np.zeros(count)
        self.fault: Fault | None = None
        self.adrift = self.blocked = self.ignored = False
        self.configure(settings)
        law.pattern.restart(0.0, np.append(np.zeros(2 * count), load))
        self._frozen = law.pattern.stopped

    @property
    def caution(self) -> float:
        return _DOUBTFUL_PACE if self.ignored else 1.0

    @property
    def saturated(self) -> bool:
        return self.law.saturated

    @property
    def learning(self) -> str:
        return self.law.pattern.state if self._settings.array("learning_rate").any() else "off"

    @property
    def warnings(self) -> list[str]:
        calm = "the gains are at a third of their bandwidth, because the arm shook"
        texts = self._guard.warning, self.ignored * _NOT_ACTING, (self.law.calm < 1) * calm
        return list(filter(None, texts))

    def load(self, faulted: bool) -> Array:
        """The effort beyond the model's that the arm is known to need.

        What was learnt at the place of a fault may be an obstacle's, so then it is no more than is
        usual over the cycle.
        """
        law = self.law
        load = self._moving_load if self.ignored else law.learnt_effort()
        if faulted:
            usual = np.median(law.pattern.values[:, -len(load) :], axis=0)
            return np.clip(load, np.minimum(usual, 0.0), np.maximum(usual, 0.0))
        return law.command - law.bias if self._test.is_load(self._error) else load

    def configure(self, settings: ControllerSettings) -> None:
        self._settings = settings
        self._standing = standing_error(settings)
        self.law.configure(settings)

    def begin(self, move: Move) -> None:
        """A new move starts with the present load, and no more."""
        law, settings = self.law, self._settings
        if "feedforward" not in move.patterns:
            pattern, errors = law.new_pattern(settings, move.period), 2 * len(settings.joints)
            pattern.restart(move.progress, np.append(np.zeros(errors), law.learnt_effort()))
            pattern.stopped = self._frozen
            move.keep("feedforward", pattern)
            # The PASF's memory lags a falling error, so its residual may rise while all is well.
            scale = np.append(np.full(errors, np.inf), settings.effort_limit)
            move.lessons["guard"] = GrowthGuard(pattern, 3 * settings.joints, scale, self._reporter)
        self._move, self._guard = move, move.lessons["guard"]
        law.use(move.patterns["feedforward"], move.progress)

    def catch_up(self) -> None:
        self._consider_test(at_once=True)

    def step(self, now: Moment) -> tuple[Array, Estimate]:
        law, reader, test = self.law, self._reader, self._test
        self._time, self._holding = now.time, now.holding
        target = now.reference[0, 0] + now.reference[1, 0]
        self._error = reader.position - target
        if test.has_failed(now.time, self._error):
            self._moving_load = 0 * self._moving_load
            self._give_up()
        learns = now.steady and not test.running
        law.pattern.keep_pace(now.pace, learns)
        acted, law.share = law.command, test.share(now.time)
        state = reader.position, reader.velocity
        command, estimate = law.step(now.time, now.progress, *state, now.reference)
        self._guard.step(excused=not learns)
        if vibration := self._shake.step(now.time, law.inertia.dot(law.feedback)):
            self._on_shaking(vibration)
        if self._following.step(now.interval, target, reader.position) and not test.running:
            self._watch_following(command - law.bias)
        if self._inertia and not self._inertia.finished:
            if now.holding or self.ignored:
                self._inertia.interrupt()
            elif self._inertia.step(now.time, reader.position, acted, law):
                self.adrift, self.fault = True, self.fault or self._inertia.fault
                self._move.forget()
        return command, estimate

    def _watch_following(self, effort: Array) -> None:
        """A joint does not follow if it stands while it is led on, or the learning winds up."""
        following = self._following
        load = self.law.learnt_effort()
        if np.count_nonzero(following.moved):
            self._moving_effort = np.where(following.moved, effort, self._moving_effort)
            self._moving_load = np.where(following.moved, load, self._moving_load)
            led = np.abs(self._reader.position - self._error - self.origin[0])
            came = (led > 2 * following.still) & (np.abs(self._error) < led / 2)
            if self.ignored and (came.any() or self._test.is_load(self._error)):
                self.ignored = False
                self._reporter.tell("acting", "The arm answers the commands.")
        friction = _FRICTION * self.law.limits.effort
        blocked = (following.shortfall > self._standing) & (
            np.abs(effort - self._moving_effort) > friction
        )
        # Within a cycle, a wait may rightly see the load change, as when a part is picked up.
        if self._holding or following.rested > self._move.period:
            blocked |= np.abs(load - self._moving_load) > friction
        if np.count_nonzero(blocked):
            self._give_up()
        if following.rested > LONGEST_LAG:
            self._consider_test(at_once=False)

    def _consider_test(self, at_once: bool) -> None:
        if self._holding and self._reader.driving is None:
            self._test.consider(self._time, self._error, self.law.feedback, at_once)

    def _give_up(self) -> None:
        if not self.ignored:
            text = (
                f"Not in control: {_NOT_ACTING}. Another controller or a brake holds it, or it is "
                "blocked."
            )
            self._reporter.tell("not_acting", text, warning=True)
        self.adrift = self.blocked = self.ignored = True
        if self._inertia:
            self._inertia.begin()

    def _on_shaking(self, vibration: Vibration) -> None:
        law, joint = self.law, self._settings.joints[vibration.channel]
        text = f"'{joint}' shakes at about {vibration.frequency:.2g} Hz under the feedback"
        advice = "lower the stiffness and damping, and check delay and the inertia"
        if not self._guard.warning and self._guard.retreat(vibration):
            return
        if law.calm < 1:
            self.fault = Fault("vibration", f"{text}, even when that is softened; {advice}")
            return
        self._guard.retreat(vibration)
        law.slow_down(CALMER)
        text = f"Guard: {text}, which now has a third of its bandwidth; {advice}."
        self._reporter.tell("shaking", text, warning=True)
