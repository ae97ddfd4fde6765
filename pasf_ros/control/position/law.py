"""The position law: command = reference + learnt correction + yield."""

from __future__ import annotations

import dataclasses

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.position.admittance import Admittance
from pasf_ros.control.position.correction import Correction
from pasf_ros.control.position.sender import Sender
from pasf_ros.control.position.servo_fit import LONGEST_LAG, ServoFit
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation import EstimatorSettings, JointEstimator
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

STANDING_SHARE = 0.3
"""Of ``following_error_limit``, for an arm that holds. It bounds the jump at a hand-over."""

_GAP = 0.03
"""After a gap in the joint states this long, in s, an arm is later than its servos make it."""

_LIMITED = 1e-3
"""A command this far from its target, in rad or m, is held back by a limit."""


class PositionLaw:
    """The `Law` of an arm that takes positions.

    After each change of reference it measures the servos for one cycle, then learns the
    correction, and yields only once that has settled: until then the effort does not repeat.
    """

    def __init__(
        self, settings: ControllerSettings, dynamics: Dynamics, sender: Sender, reporter: Reporter
    ) -> None:
        self._dynamics, self._sender, self._reporter = dynamics, sender, reporter
        self._correction = Correction(settings, reporter)
        self._admittance = Admittance(settings, reporter)
        inertia, _ = dynamics.terms(sender.shaper.position, sender.shaper.velocity)
        self._admittance.allow_for(inertia.diagonal())
        self._estimator = JointEstimator(_estimator_settings(settings))
        self._fit: ServoFit | None = None
        self._fitted = False
        self._limited = np.zeros(len(settings.joints), dtype=bool)
        self._time = self._fit_start = 0.0
        self._gap_end = -np.inf
        self._error = np.zeros(len(settings.joints))
        self._target: Array | None = None
        self.fault: Fault | None = None
        self.adrift = False
        self.configure(settings)

    @property
    def command(self) -> Array:
        return self._sender.command

    @property
    def saturated(self) -> bool:
        return bool(self._at_limits())

    @property
    def learning(self) -> str:
        return self._correction.state

    @property
    def admittance(self) -> str:
        return self._admittance.state

    @property
    def lag(self) -> float:
        lag = self._correction.lag
        return 0.0 if lag is None else float(lag.max())

    @property
    def warnings(self) -> list[str]:
        texts = self._correction.warning, *self._admittance.warnings, *self._at_limits()
        return list(filter(None, texts))

    def configure(self, settings: ControllerSettings) -> None:
        self._settings, self._following = settings, settings.array("following_error_limit")
        self._sender.shaper.limits = Limits(settings, self._dynamics).motion
        self._estimator.configure(_estimator_settings(settings))
        self._correction.configure(settings)
        self._admittance.configure(settings)

    def origin(self, reader: JointReader, estimate: Estimate | None) -> Array:
        return np.array([reader.position, self._sender.shaper.velocity])

    def restart_learning(self, *, at_once: bool = False) -> None:
        self._fit, self._fitted = None, False
        self._correction.drop(at_once=at_once)
        self._admittance.forget(at_once=at_once)

    def rejoin(self) -> None:
        self.restart_learning(at_once=True)
        self._target = None

    def step(
        self, time: float, reader: JointReader, reference: Array, source: ReferenceGenerator
    ) -> tuple[Array, Estimate | None]:
        sender, admittance = self._sender, self._admittance
        interval, self._time = time - self._time, time
        motion, holding = reference[0] + reference[1], source.source == "hold"
        if interval > max(_GAP, 3 * sender.sample_time):
            self._gap_end = time
        aperiodic = None
        if not source.in_transition:
            if not holding and self._correction.lag is None:
                self._measure(motion, reader)
            aperiodic = admittance.learn(time, reader.effort, sender.sample_time)
        settled = self._correction.settled and (self._fitted or holding)
        before, self._error = self._error, reader.position - motion[0]
        offset = admittance.step(
            time, interval, aperiodic if settled else None, self._error - before
        )
        corrected = self._correction.lag is not None and self.learning in ("learning", "paused")
        admittance.look_for_obstacle(time, self._error * corrected)
        undisturbed = not (admittance.yielding or np.count_nonzero(self._limited))
        target = motion[0] + offset
        target += self._correction.step(time, offset - self._error, undisturbed)

        self.fault = admittance.fault or self._following_fault(holding)
        if self.fault or np.count_nonzero(np.isfinite(target)) < len(target):
            return target, None
        velocity = motion[1] if self._target is None else (target - self._target) / interval
        command, self._target = sender.follow(target, velocity, interval), target
        self._limited = np.abs(target - sender.shaper.position) > _LIMITED
        fields = self._settings.joints, reader.position, reader.velocity, reader.effort
        return command, self._estimator.step(reader.stamp_ns, *fields)

    def _at_limits(self) -> list[str]:
        joints = np.array(self._settings.joints)
        limits = {
            "velocity_limit, acceleration_limit or a position limit": self._limited,
            "correction_limit": self._correction.saturated,
            "yield_limit": self._admittance.saturated,
        }
        return [f"{', '.join(joints[at])} at {name}" for name, at in limits.items() if at.any()]

    def _measure(self, motion: Array, reader: JointReader) -> None:
        """Fit the servos to a cycle, and to the next if nothing has moved in it."""
        if not self._fit:
            self._fit, self._fit_start = ServoFit(motion[0]), self._time
            if not self._fitted:
                self._estimator.reset()
        shaper = self._sender.shaper
        behind = shaper.position + shaper.velocity * self._sender.sample_time - reader.position
        if self._time > self._gap_end + LONGEST_LAG:
            self._fit.add(motion, behind, np.nan_to_num(reader.effort))
        if self._time - self._fit_start < self._settings.period:
            return
        fit, self._fit, self._fitted = self._fit, None, True
        if (lag := fit.lag()) is not None:
            self._admittance.allow_for(fit.inertia(), fit.damping())
            self._correction.begin(self._time, lag, self._sender.sample_time)
            text = f"The servos follow {1e3 * lag.min():.0f} to {1e3 * lag.max():.0f} ms late."
            self._reporter.tell("lag", text)

    def _following_fault(self, holding: bool) -> Fault | None:
        share = STANDING_SHARE if holding else 1.0
        distance = self._sender.distance()
        beyond = distance > share * self._following
        if not np.count_nonzero(beyond):
            return None
        i = int(beyond.argmax())
        return Fault(
            "not_following",
            f"'{self._settings.joints[i]}' is {distance[i]:.3g} from its command: another "
            "controller has the arm, it is blocked, or it sags more than following_error_limit "
            f"allows ({share * self._following[i]:.3g}{' while it holds' * holding})",
        )


def _estimator_settings(settings: ControllerSettings) -> EstimatorSettings:
    """For the estimate that is published. No command rests on it."""
    return dataclasses.replace(settings.for_observer(), protect_learning=True)
