"""The controller: joint states in, commands out, and every rule about when to send what."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from pasf_ros.control.cycle import Cycle, joint_order, load_cycle
from pasf_ros.control.dynamics import load_dynamics
from pasf_ros.control.law import SeparationLaw
from pasf_ros.control.learning import MIN_BINS
from pasf_ros.control.limits import Limits
from pasf_ros.control.readings import MIN_READINGS, JointReader
from pasf_ros.control.reference import Part, ReferenceGenerator, parse_reference
from pasf_ros.control.results import ControlError, ControllerStatus, Fault, Mode, Output
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.stability import Stability, require_stability
from pasf_ros.errors import SettingError
from pasf_ros.estimation import EstimatorSettings, JointEstimator
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate, Notice

_ASSUMED_SAMPLE_TIME = 0.001
"""For a stability check before any joint state has come. Enabling checks again."""


@dataclasses.dataclass
class _Run:
    """What lives from an enabling to the next disabling or fault."""

    start_ns: int
    law: SeparationLaw
    references: ReferenceGenerator
    target: Array
    changes_seen: int = 0


class SeparationController:
    """Separation control of an arm under effort control, with its safety rules.

    It sends nothing until it is enabled. Once disabled or faulted it sends the safe command:
    gravity alone where there is a model, else zero. It has no threads and reads no clock.

    Args:
        notify: Called with each `Notice` for the log. Repeated warnings are thinned out already.

    Attributes:
        mode: What is being sent.
        fault: The latched fault, or None.
    """

    def __init__(
        self, settings: ControllerSettings, notify: Callable[[Notice], object] | None = None
    ) -> None:
        self._settings = settings
        self._reporter = Reporter(notify)
        self._dynamics = load_dynamics(settings)
        self._limits = Limits(settings, self._dynamics)
        unlimited = np.isinf(self._limits.lower) & np.isinf(self._limits.upper)
        self._reader = JointReader(settings.joints, unlimited.tolist(), self._reporter)
        self._observer = JointEstimator(_observer_settings(settings))
        self._observed: Estimate | None = None
        self._trajectory_refusal = ""
        self._auto_enable = settings.auto_enable
        self._cycle_gain = 0.0
        self._cycle: Cycle | None = None
        self._run: _Run | None = None
        self.mode = Mode.IDLE
        self.fault: Fault | None = None
        if settings.cycle_file:
            self.set_cycle(load_cycle(settings.cycle_file, settings.joints, settings.period))

    @property
    def settings(self) -> ControllerSettings:
        """The settings in force; `configure` changes them."""
        return self._settings

    @property
    def reference(self) -> Array | None:
        """The position that the last step aimed at, or None unless enabled."""
        return self._run.target.copy() if self._run else None

    def step(
        self,
        stamp_ns: int,
        names: Sequence[str],
        position: Sequence[float] | Array,
        velocity: Sequence[float] | Array = (),
        receive_ns: int | None = None,
    ) -> Output:
        """Answer a JointState's fields. Bad data is skipped and counted, and never raises.

        Args:
            receive_ns: The time of arrival on the clock of `tick` and `enable`; by default the
                stamp. It also stands in for a stamp of 0.
        """
        reader, timeout = self._reader, self._settings.state_timeout
        receive_ns = stamp_ns if receive_ns is None else receive_ns
        with np.errstate(all="ignore"):
            if not reader.read(stamp_ns, names, position, velocity, receive_ns, timeout):
                return Output(self.tick(receive_ns))
            self._trip(reader.jump or self._limits.position_fault(reader.position))
            if self._run:
                return self._control(self._run)
            self._observed = self._observer.step(
                reader.stamp_ns, self._settings.joints, reader.position, reader.velocity
            )
            if self._auto_enable and reader.sample_time:
                self._enable_by_itself(receive_ns)
            return Output(self._safe_command(), self._observed)

    def tick(self, now_ns: int) -> Array | None:
        """The watchdog. While joint states are stale it returns the safe command, else None."""
        stale = self._reader.staleness(now_ns, self._settings.state_timeout)
        self._trip(stale)
        return self._safe_command() if stale else None

    def enable(self, now_ns: int) -> None:
        """Start from the present pose, and clear a latched fault.

        Raises:
            ControlError: Joint states are missing, a joint is outside its limits, or the loop
                would be unstable.
        """
        if self._run:
            return
        reader, settings = self._reader, self._settings
        obstacle = reader.staleness(now_ns, settings.state_timeout)
        obstacle = obstacle or self._limits.position_fault(reader.position)
        if obstacle:
            raise ControlError(f"cannot enable: {obstacle.text}")
        if not reader.sample_time:
            raise ControlError(f"cannot enable: it takes {MIN_READINGS} joint states in a row")
        try:
            self._cycle_gain = self._require_stability(settings).cycle_gain
        except SettingError as error:
            raise ControlError(f"cannot enable: {error}") from error
        self._run = self._start()
        self.mode, self.fault, self._auto_enable = Mode.ENABLED, None, False
        self._reporter.tell("enabled", "Enabled.")

    def disable(self) -> Array | None:
        """Stop, and return the safe command; None if never enabled. A fault stays latched."""
        self._auto_enable = False
        if self._run:
            self._stop(Mode.DISABLED)
            self._reporter.tell("disabled", "Disabled; sending the safe command.")
        return self._safe_command()

    def check(self, settings: ControllerSettings) -> Stability:
        """Raise the SettingError that `configure` would raise, and change nothing."""
        self._settings.check_live_change(settings)
        return self._require_stability(settings)

    def configure(self, settings: ControllerSettings) -> None:
        """Change settings while running, with no jump. A SettingError leaves the old ones."""
        if settings == self._settings:
            return
        self._cycle_gain = self.check(settings).cycle_gain
        self._settings, self._limits = settings, Limits(settings, self._dynamics)
        self._observer.configure(_observer_settings(settings))
        if self._run:
            self._run.law.configure(settings)
            self._run.references.settings = settings

    def set_reference(
        self, stamp_ns: int, names: Sequence[str], periodic: Part, aperiodic: Part = ()
    ) -> bool:
        """Follow a SeparationReference's fields, and say whether they were taken.

        Args:
            stamp_ns: When the values hold, on the joint states' clock; 0 for now.
            names: Empty for the order of ``joints``.
            periodic: Position, velocity and acceleration. An empty one but the first is zero.
            aperiodic: Likewise.
        """
        if not self._run:
            return False
        age = (self._reader.stamp_ns - stamp_ns) * 1e-9 if stamp_ns else 0.0
        try:
            message = parse_reference(names, periodic, aperiodic, self._settings.joints)
            self._require_within_limits(message[0, 0] + message[1, 0])
            if abs(age) > self._settings.reference_timeout:
                raise SettingError(
                    f"its stamp is {abs(age):.3g} s from the joint states'; use their clock, or 0"
                )
        except SettingError as error:
            self._reporter.skip("bad_reference", f"the reference cannot be followed: {error}")
            return False
        self._run.references.follow(message, age)
        return True

    def set_trajectory(
        self,
        names: Sequence[str],
        times: Sequence[float],
        positions: Sequence[Sequence[float]],
        velocities: Sequence[Sequence[float]] = (),
    ) -> bool:
        """Repeat a JointTrajectory's points, and say whether they were taken. No points: hold."""
        names, period = names or self._settings.joints, self._settings.period
        try:
            self.set_cycle(
                Cycle(names, period, times, positions, velocities) if len(times) else None
            )
        except SettingError as error:
            self._reporter.skip("bad_trajectory")
            # Someone who is correcting a trajectory needs to hear of each new mistake.
            if str(error) != self._trajectory_refusal:
                self._trajectory_refusal = str(error)
                text = f"Skipped a trajectory: {error}."
                self._reporter.tell("bad_trajectory", text, warning=True)
            return False
        self._trajectory_refusal = ""
        return True

    def set_cycle(self, cycle: Cycle | None) -> None:
        """Repeat ``cycle`` from now on and after each enabling; None holds the pose instead."""
        if cycle:
            self._require_usable(cycle)
        self._cycle = cycle
        if self._run and cycle:
            self._run.references.repeat(cycle)
        elif self._run:
            self._run.references.hold()

    def status(self) -> ControllerStatus:
        """The controller's health."""
        run, sample_time = self._run, self._reader.sample_time
        learning = "off"
        if run and run.law.learning.active:
            learning = "paused" if run.law.learning.paused else "learning"
        return ControllerStatus(
            mode=self.mode,
            fault=self.fault,
            summary=f"fault: {self.fault.text}" if self.fault else self.mode.value,
            reference=run.references.source if run else "none",
            learning=learning,
            saturated=bool(run and run.law.saturated),
            tracking_error=float(np.abs(self._reader.position - run.target).max()) if run else 0.0,
            rate=1.0 / sample_time if sample_time else 0.0,
            cycle_gain=self._cycle_gain,
            skipped=dict(self._reporter.skipped),
        )

    def _start(self) -> _Run:
        reader, settings = self._reader, self._settings
        state = np.array([reader.position, reader.velocity])
        if self._observed:
            estimated = self._observed.periodic[1] + self._observed.aperiodic[1]
            state[1] = np.where(np.isfinite(state[1]), state[1], estimated)
        state[1, ~np.isfinite(state[1])] = 0.0
        references = ReferenceGenerator(settings, state)
        if self._cycle:
            references.repeat(self._cycle)
        law = SeparationLaw(settings, self._dynamics, reader.sample_time, self._gravity())
        if law.learning.rate.any() and not law.learning.active:
            text = f"Learning is off: it needs {MIN_BINS} joint states in a period."
            self._reporter.tell("short_period", text, warning=True)
        if not settings.has_model:
            text = (
                "The inertia is guessed from effort_limit, and the stability check holds only as "
                "far as the guess does. Set urdf or inertia."
            )
            self._reporter.warn("guessed_inertia", text, once=True)
        return _Run(reader.stamp_ns, law, references, state[0])

    def _control(self, run: _Run) -> Output:
        reader = self._reader
        time = (reader.stamp_ns - run.start_ns) * 1e-9
        reference = self._advance_reference(run, time)
        fault = self._limits.tracking_fault(reader.position - run.target)
        if not fault:
            command, estimate = run.law.step(time, reader.position, reader.velocity, reference)
            if np.isfinite(command).all():
                if estimate:
                    estimate.stamp_ns = reader.stamp_ns
                return Output(command.copy(), estimate)
            fault = Fault("non_finite", "the command came out as NaN; check the joint states")
        self._trip(fault)
        return Output(self._safe_command())

    def _advance_reference(self, run: _Run, time: float) -> Array:
        references = run.references
        source = references.source
        reference = references.advance(time)
        run.target = reference[0, 0] + reference[1, 0]
        if references.source != source:
            text = f"No reference for {self._settings.reference_timeout:g} s; coming to a hold."
            self._reporter.tell("stale_reference", text, warning=True)
        if references.changes != run.changes_seen:
            run.changes_seen = references.changes
            run.law.restart_learning()
        if references.in_transition:
            run.law.learning.pause()
        return reference

    def _enable_by_itself(self, now_ns: int) -> None:
        self._auto_enable = False
        try:
            self.enable(now_ns)
        except ControlError as error:
            self._reporter.tell("not_enabled", f"auto_enable {error}.", warning=True)

    def _trip(self, fault: Fault | None) -> None:
        if fault and self._run:
            self._stop(Mode.FAULT)
            self.fault = fault
            text = f"Fault ({fault.cause}): {fault.text}. Sending the safe command until enabled."
            self._reporter.tell(fault.cause, text, warning=True)

    def _stop(self, mode: Mode) -> None:
        self.mode, self._run, self._observed = mode, None, None
        self._observer.reset()

    def _safe_command(self) -> Array | None:
        return None if self.mode is Mode.IDLE else self._gravity()

    def _gravity(self) -> Array:
        with np.errstate(all="ignore"):
            return self._limits.clip(np.nan_to_num(self._dynamics.gravity(self._reader.position)))

    def _require_stability(self, settings: ControllerSettings) -> Stability:
        sample_time = self._reader.sample_time or _ASSUMED_SAMPLE_TIME
        jerk = Limits(settings, self._dynamics).jerk(np.nan_to_num(self._reader.position))
        return require_stability(settings, sample_time, self._reader.with_velocity, jerk)

    def _require_usable(self, cycle: Cycle) -> None:
        if cycle.period != self._settings.period:
            raise SettingError(
                f"the cycle lasts {cycle.period:g} s, but period is {self._settings.period:g} s"
            )
        try:
            order = joint_order(cycle.joints, self._settings.joints)
            for extreme in cycle.extent():
                self._require_within_limits(extreme[order])
        except SettingError as error:
            raise SettingError(f"the cycle does not fit the arm: {error}") from None

    def _require_within_limits(self, position: Array) -> None:
        fault = self._limits.position_fault(position)
        if fault:
            raise SettingError(fault.text)


def _observer_settings(settings: ControllerSettings) -> EstimatorSettings:
    """For the estimate while not enabled, when there is no reference to start from."""
    return dataclasses.replace(settings.for_estimator(), fast_start=True)
