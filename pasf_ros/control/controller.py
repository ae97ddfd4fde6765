"""The controller's public face: joint states and references in, commands out."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from pasf_ros.control.admission import admit_goal, require_fit, require_within
from pasf_ros.control.effort.dynamics import load_dynamics
from pasf_ros.control.effort.interface import EffortInterface
from pasf_ros.control.effort.stability import Stability, go_on
from pasf_ros.control.errand import Errand, Tolerances
from pasf_ros.control.interface import CommandInterface
from pasf_ros.control.learning.file import read_moves, write_moves
from pasf_ros.control.position.interface import PositionInterface
from pasf_ros.control.reference.cycle import Cycle, load_cycle
from pasf_ros.control.reference.generator import Part, parse_reference
from pasf_ros.control.reference.goal import Rows, parse_points
from pasf_ros.control.results import ControlError, ControllerStatus, Fault, Mode, Output
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import MIN_READINGS, JointReader
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.states import State
from pasf_ros.control.supervisor import Supervisor
from pasf_ros.errors import SettingError
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Notice


class SeparationController:
    """Separation control of an arm, with its safety rules.

    It sends nothing until it is enabled. Once disabled or faulted it sends the safe command:
    gravity alone where there is a model, else zero; or, with ``stop_action`` hold, what brakes and
    holds the arm, as position commands always do. It has no threads and reads no clock.

    Args:
        notify: Called with each `Notice` for the log. Repeated warnings are thinned out already.

    Attributes:
        meanwhile: Called about every millisecond of a stability check. A caller with no other
            thread can answer joint states in it, so that the check does not hold up the loop.
    """

    def __init__(
        self, settings: ControllerSettings, notify: Callable[[Notice], object] | None = None
    ) -> None:
        self._settings = settings
        self._reporter = Reporter(notify)
        self._dynamics = dynamics = load_dynamics(settings)
        self._limits = Limits(settings, dynamics)
        self._travel = Travel(self._limits.lower, self._limits.upper, dynamics.continuous)
        self._reader = JointReader(settings.joints, self._travel, self._reporter)
        kind = PositionInterface if settings.sends_positions else EffortInterface
        self._interface: CommandInterface = kind(settings, dynamics, self._reader, self._reporter)
        parts = self._limits, self._travel, self._reader, self._interface, self._reporter
        self._supervisor = Supervisor(settings, *parts)
        self._trajectory_refusal = ""
        self._auto_enable = settings.auto_enable
        self._cycle_gain = 0.0
        self.meanwhile: Callable[[], object] = go_on
        if settings.cycle_file:
            self.set_cycle(load_cycle(settings.cycle_file, settings.joints, settings.period))

    @property
    def settings(self) -> ControllerSettings:
        """The settings in force; `configure` changes them."""
        return self._settings

    @property
    def mode(self) -> Mode:
        """What is being sent."""
        if self._state.enabled:
            return Mode.ENABLED
        if self.fault:
            return Mode.FAULT
        return Mode.IDLE if self._state is State.IDLE else Mode.DISABLED

    @property
    def fault(self) -> Fault | None:
        """The latched fault, or None."""
        return self._supervisor.fault

    @property
    def reference(self) -> Array | None:
        """The position that the last step aimed at, without any yield; None unless enabled."""
        if self._state is State.FOLLOWING:
            return self._reader.position.copy()
        return run.target.copy() if (run := self._supervisor.driving_run) else None

    @property
    def errand(self) -> Errand | None:
        """The last goal that was accepted: how far it has come, and how it has ended."""
        return self._supervisor.errand

    @property
    def stopping(self) -> bool:
        """Whether a stop has commands left, which `release` also gives."""
        return not self._state.enabled and self._interface.stopping

    def step(
        self,
        stamp_ns: int,
        names: Sequence[str],
        position: Sequence[float] | Array,
        velocity: Sequence[float] | Array = (),
        receive_ns: int | None = None,
        effort: Sequence[float] | Array = (),
    ) -> Output:
        """Answer a JointState's fields. Bad data is skipped and counted, and never raises.

        Args:
            receive_ns: The time of arrival on the clock of `tick` and `enable`; by default the
                stamp. It also stands in for a stamp of 0.
            effort: As measured. Only position mode reads it, to yield to a push.
        """
        effort = effort if self._settings.sends_positions else ()
        reader, timeout = self._reader, self._settings.state_timeout
        receive_ns = stamp_ns if receive_ns is None else receive_ns
        with np.errstate(all="ignore"):
            if not reader.read(stamp_ns, names, position, velocity, receive_ns, timeout, effort):
                return Output(self.tick(receive_ns))
            if reader.jump:
                self._supervisor.lose_states(reader.jump)
            elif not reader.grid.steps and self._state is not State.IDLE:
                # The watchdog has sent this step's command already.
                return Output(self._interface.command)
            output = self._supervisor.step(heard=True)
            if self._auto_enable and reader.sample_time:
                self._enable_by_itself(receive_ns)
                if self._supervisor.run:
                    return Output(self._interface.command, output.estimate)
            return output

    def tick(self, now_ns: int) -> Array | None:
        """The watchdog. While joint states are stale it returns the safe command, else None.

        In position mode it also stands in for ones that are late, so call it as often as they come.
        """
        stale = self._reader.staleness(now_ns, self._settings.state_timeout)
        if stale:
            self._supervisor.lose_states(stale)
        if self._state is State.IDLE or not self._interface.is_due(now_ns, bool(stale)):
            return None
        with np.errstate(all="ignore"):
            return self._supervisor.step(heard=False).command

    def enable(self, now_ns: int) -> None:
        """Start from the present pose, and clear a latched fault.

        If it is enabled already, a hold that another controller has moved goes on from there.

        Raises:
            ControlError: Joint states are missing, a joint is well outside its limits, or the loop
                would be unstable.
        """
        if self._state.enabled:
            if run := self._supervisor.run:
                run.law.catch_up()
            return
        reader, settings = self._reader, self._settings
        self._require_ready(reader.staleness(now_ns, settings.state_timeout))
        try:
            self._cycle_gain = self._interface.check(settings, self.meanwhile).cycle_gain
        except SettingError as error:
            raise ControlError(f"cannot enable: {error}") from error
        # Joint states may have come during the check.
        self._require_ready(None)
        reader.recount()
        self._auto_enable = False
        self._supervisor.enable()

    def disable(self) -> Array | None:
        """Stop, and return the safe command; None if never enabled. A fault stays latched.

        The steps that follow give the rest of the stop, within the limits.
        """
        self._auto_enable = False
        self._supervisor.disable()
        if self._state is State.IDLE:
            return None
        at_once = not (self._supervisor.run or self._settings.sends_positions)
        return self._interface.release() if at_once else self._interface.command

    def release(self) -> Array | None:
        """As `disable`, but for the last commands, the last of which will stay in force.

        An effort is not one that holds. Call it once a sample while `stopping`.
        """
        self._auto_enable = False
        self._supervisor.disable()
        self._supervisor.release()
        return None if self._state is State.IDLE else self._interface.release()

    def check(self, settings: ControllerSettings) -> Stability:
        """Raise the SettingError that `configure` would raise, and change nothing."""
        self._settings.check_live_change(settings)
        return self._interface.check(settings, self.meanwhile)

    def configure(self, settings: ControllerSettings) -> None:
        """Change settings while running, with no jump. A SettingError leaves the old ones."""
        if settings == self._settings:
            return
        self._cycle_gain = self.check(settings).cycle_gain
        self.meanwhile()
        self._supervisor.observer.configure(settings.for_observer())
        self.meanwhile()
        self._settings, self._limits = settings, Limits(settings, self._dynamics)
        self._supervisor.configure(settings, self._limits)

    def set_driving(self, driving: bool | None) -> None:
        """Say whether the commands reach the drives, as a controller manager knows; None: unknown.

        While they do not, the command follows the arm, and a cycle waits.
        """
        self._reader.driving = driving
        if driving is False:
            self._supervisor.lose_arm()

    def set_speed_scaling(self, share: float) -> None:
        """Run a path at that share of its speed, as a robot's slider asks. 0 pauses any motion."""
        if math.isfinite(share):
            self._reader.scaling = round(min(max(share, 0.0), 1.0), 2)
        else:
            self._reporter.skip("bad_speed_scaling", "the speed scaling is not finite")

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
        run = self._supervisor.driving_run
        if not run:
            return False
        reader = self._reader
        age = (reader.stamp_ns - stamp_ns) * 1e-9 - reader.grid.jitter if stamp_ns else 0.0
        try:
            message = parse_reference(names, periodic, aperiodic, self._settings.joints)
            require_within(self._limits, message[0, 0] + message[1, 0])
            if abs(age) > self._settings.reference_timeout:
                raise SettingError(
                    f"its stamp is {abs(age):.3g} s from the joint states'; use their clock, or 0"
                )
        except SettingError as error:
            self._reporter.skip("bad_reference", f"the reference cannot be followed: {error}")
            return False
        self._supervisor.abort("a stream of references has replaced it")
        run.references.follow(message, age)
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
            if len(times) and not period:
                raise SettingError("a cycle needs period; a goal goes to ~/joint_trajectory")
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
        when = "from now on" if self._supervisor.driving_run else "once enabled"
        action = f"repeating it every {period:g} s" if len(times) else "holding the pose"
        text = f"Accepted a trajectory of {len(times)} points; {action} {when}."
        self._reporter.tell("trajectory", text)
        return True

    def set_cycle(self, cycle: Cycle | None) -> None:
        """Repeat ``cycle`` from now on and after each enabling; None holds the pose instead."""
        if cycle:
            self._require_usable(cycle)
        self._supervisor.set_cycle(cycle)

    def follow(
        self,
        names: Sequence[str],
        times: Sequence[float] | Array,
        positions: Rows,
        velocities: Rows = (),
        accelerations: Rows = (),
        *,
        delay: float = 0.0,
        tolerances: Tolerances | None = None,
    ) -> bool:
        """Run a JointTrajectory's points once, then hold. Says whether they were accepted.

        It replaces a goal, a cycle or a stream. A refusal is told with its reason, and changes
        nothing. `errand` follows the goal to its end.

        Args:
            delay: From now until its time 0, in s. A negative one joins it midway.
        """
        settings, run = self._settings, self._supervisor.driving_run
        try:
            if not run:
                raise SettingError(f"the controller does not drive the arm: {self._summary()}")
            signals = positions, velocities, accelerations
            knots, points = parse_points(settings.joints, names, times, *signals)
            arm = run.motion, self._reader.position, settings, self._limits, self._travel
            goal = admit_goal(knots, points, delay, *arm)
            self._supervisor.set_out(
                run, Errand(goal, tolerances or Tolerances(), settings), -delay
            )
        except SettingError as error:
            self._reporter.skip("bad_goal")
            self._reporter.tell("bad_goal", f"Refused a goal: {error}.", warning=True)
            return False
        return True

    def cancel(self) -> None:
        """Brake along the path and hold. A goal ends as cancelled, and a cycle is dropped."""
        self._supervisor.cancel()

    @property
    def pause(self) -> Callable[[], object]:
        """Call it to brake along the path. No goal, cycle or stream then moves until `resume`.

        Assigning to it sets ``meanwhile``, which was released under this name.
        """
        return functools.partial(setattr, self._supervisor, "paused", True)

    @pause.setter
    def pause(self, meanwhile: Callable[[], object]) -> None:
        self.meanwhile = meanwhile

    def resume(self) -> None:
        """Go on after a `pause`."""
        self._supervisor.paused = False

    def save(self, path: str | Path) -> None:
        """Write what has been learnt of each move, or raise a PatternFileError."""
        write_moves(Path(path), self._settings, self._supervisor.repertoire.moves)

    def load(self, path: str | Path) -> None:
        """Replace what has been learnt by a file's. A PatternFileError changes nothing."""
        self._supervisor.use_moves(read_moves(Path(path), self._settings))

    def status(self) -> ControllerStatus:
        """The controller's health."""
        run, any_run = self._supervisor.driving_run, self._supervisor.run
        sample_time = self._reader.sample_time
        return ControllerStatus(
            mode=self.mode,
            fault=self.fault,
            summary=self._summary(),
            reference=run.references.source if run else "none",
            learning=run.law.learning if run else "off",
            saturated=bool(any_run and any_run.law.saturated),
            tracking_error=(run.distance if run.law.measures else math.nan) if run else 0.0,
            rate=1.0 / sample_time if sample_time else 0.0,
            cycle_gain=self._cycle_gain,
            skipped=dict(self._reporter.skipped),
            warnings=tuple(run.law.warnings) if run else (),
            admittance=run.law.admittance if run else "off",
            lag=run.law.lag if run else 0.0,
            state=self._state.value,
            pace=run.references.clock.pace if run else 0.0,
            phase=run.references.phase if run else 0.0,
            goal=self._goal_state(),
            moves=len(self._supervisor.repertoire.moves),
        )

    @property
    def _state(self) -> State:
        return self._supervisor.state

    def _summary(self) -> str:
        supervisor, state = self._supervisor, self._state
        remarks = {
            "another controller drives": state is State.FOLLOWING,
            "paused by the robot's speed scaling": state.drives and not self._reader.scaling,
            "paused": supervisor.paused,
            "holding": supervisor.run and not state.drives,
        }
        mode = f"fault: {self.fault.text}" if self.fault else self.mode.value
        return "; ".join([mode, *(text for text, holds in remarks.items() if holds)])

    def _goal_state(self) -> str:
        if not self.errand:
            return "none"
        waits = self.errand.running and not self._supervisor.scaling
        return "paused" if waits else self.errand.state

    def _require_ready(self, stale: Fault | None) -> None:
        obstacle = stale or self._limits.start_fault(self._reader.position)
        if obstacle:
            raise ControlError(f"cannot enable: {obstacle.text}")
        if not self._reader.sample_time:
            raise ControlError(f"cannot enable: it takes {MIN_READINGS} joint states in a row")

    def _enable_by_itself(self, now_ns: int) -> None:
        self._auto_enable = False
        try:
            self.enable(now_ns)
        except ControlError as error:
            self._reporter.tell("not_enabled", f"auto_enable {error}.", warning=True)

    def _require_usable(self, cycle: Cycle) -> None:
        if self._settings.period not in (0.0, cycle.period):
            raise SettingError(
                f"the cycle lasts {cycle.period:g} s, but period is {self._settings.period:g} s"
            )
        try:
            require_fit(cycle, self._settings.joints, self._limits)
        except SettingError as error:
            raise SettingError(f"the cycle does not fit the arm: {error}") from None
