"""The position law: command = reference + sag + learnt correction + yield."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.position.admittance import Admittance
from pasf_ros.control.position.correction import Correction
from pasf_ros.control.position.echo import EchoCheck
from pasf_ros.control.position.sender import LEAST_SAG, Sender
from pasf_ros.control.position.servo_fit import ServoFit
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.following import LONGEST_LAG, standing_error
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation import EstimatorSettings, JointEstimator
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate, Lock

_GAP = 0.03
"""After a gap in the joint states this long, in s, an arm is later than its servos make it."""

_LIMITED = 1e-3
"""A command this far from its target, in rad or m, is held back by a limit."""

_LIFT_TIME = 0.05
"""The time constant, in s, with which a sag is made up for."""

_CLEARANCE = 0.03
"""In rad or m. A yield stops this far from a limit, since the push bends the servo further."""

_ECHO = (
    "the joint states only repeat our commands, as with KUKA's open_loop or mock hardware, so "
    "neither the tracking nor an obstacle can be seen"
)


class PositionLaw:
    """The `Law` of an arm that takes positions.

    In a new move it measures the servos for one pass, then learns the
    correction, and yields only once that has settled: until then the effort does not repeat.
    """

    caution, blocked = 1.0, False

    def __init__(
        self,
        settings: ControllerSettings,
        dynamics: Dynamics,
        reader: JointReader,
        sender: Sender,
        reporter: Reporter,
        origin: Array,
    ) -> None:
        self._reader, self._sender, self._reporter, self.origin = reader, sender, reporter, origin
        self._correction = Correction(settings, reporter)
        self._admittance = Admittance(settings, reader.position, reporter)
        inertia, _ = dynamics.terms(sender.shaper.position, sender.shaper.velocity)
        self._admittance.allow_for(inertia=inertia.diagonal())
        self._estimator = JointEstimator(_estimator_settings(settings))
        self._echo = EchoCheck(reader.position)
        self._holding, self._gap_end = True, -np.inf
        self._error = self._excess = self._trial = np.zeros(len(settings.joints))
        self._sag = sender.sag
        self._target: Array | None = None
        self.fault: Fault | None = None
        self.adrift = False
        sender.following.lag = LONGEST_LAG
        self.configure(settings)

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
    def measures(self) -> bool:
        return not self._echo.found

    @property
    def learnt_sag(self) -> Array:
        """The part of the correction that a joint at rest needs too."""
        return self._correction.standing

    @property
    def warnings(self) -> list[str]:
        texts = self._correction.warning, *self._admittance.warnings, *self._at_limits()
        return list(filter(None, (self._echo.found * _ECHO, *texts)))

    def configure(self, settings: ControllerSettings) -> None:
        self._settings, self._following = settings, settings.array("following_error_limit")
        self._standing = standing_error(settings)
        self._estimator.configure(_estimator_settings(settings))
        self._correction.configure(settings)
        self._admittance.configure(settings)

    def begin(self, move: Move) -> None:
        """A correction is learnt on top of one sag, so that comes back with it."""
        sender, before = self._sender, self._sender.sag
        sender.add_sag(self.learnt_sag)
        sender.sag = move.facts.get("sag", sender.sag)
        self._move, self._sag, self._is_fresh = move, self._sag + sender.sag - before, True
        # At a goal's end the correction does the lifting.
        self._lift = self._measure_sag() if move.repeats else iter(())
        self._lifted, self._trial = False, 0 * self._trial
        self._learn_with(move, sender.sag - before)

    def catch_up(self) -> None:
        unexplained = np.abs(self._error - self._admittance.offset).max() > LEAST_SAG
        self.adrift |= bool(self._holding and unexplained and self._reader.driving is None)

    def step(self, now: Moment) -> tuple[Array, Estimate | None]:
        reader, sender, admittance = self._reader, self._sender, self._admittance
        motion, shaper = now.reference[0] + now.reference[1], sender.shaper
        self._holding, before, error = now.holding, self._error, None
        if now.heard:
            self._observe(now, motion)
            # What a limit has kept from the arm is no error to be learnt, or it would wind up.
            error = admittance.offset - self._error - self._excess
        self._sag = self._sag - math.expm1(-now.interval / _LIFT_TIME) * (
            sender.sag + self._trial - self._sag
        )
        path = motion[0] + self._sag + self._correction.step(now, error, admittance.pushed)
        limits = shaper.limits
        room = np.maximum([path - limits.lower - _CLEARANCE, limits.upper - _CLEARANCE - path], 0)
        settled = self._correction.settled and ("fitted" in self._move.lessons or now.holding)
        target = path + admittance.step(now, settled, self._error - before, room)
        corrected = self._correction.lag is not None and self.learning in ("learning", "paused")
        admittance.look_for_obstacle(now.progress, self._error * corrected)

        self.fault = self.fault or admittance.fault
        if self.fault or np.count_nonzero(np.isfinite(target)) < len(target):
            return target, None
        velocity = motion[1] if self._target is None else (target - self._target) / now.interval
        self._excess = target - shaper.follow(target, velocity, reader.grid.step)
        self._target = target
        if not now.heard:
            return sender.command, None
        return sender.command, self._estimate(motion)

    def _learn_with(self, move: Move, shift: Array | float = 0.0) -> None:
        self._correction.begin(move, self._reader.grid.step, shift)
        self._admittance.begin(move)
        if "lag" in move.facts:
            move.lessons["fitted"] = True
            self._sender.following.lag = min(2 * move.facts["lag"].max() + _GAP, LONGEST_LAG)

    def _estimate(self, motion: Array) -> Estimate | None:
        reader, move, joints = self._reader, self._move, self._settings.joints
        readings = reader.position, reader.velocity, reader.effort
        if self._settings.period and move.repeats:
            return self._estimator.step(reader.stamp_ns, joints, *readings)
        # No period fits goals. But the correction makes the path itself the part that repeats.
        effort = self._admittance.aperiodic
        periodic = np.array([*motion[:2], reader.effort - (0.0 if effort is None else effort)])
        passes, phase = divmod(move.progress / move.period, 1.0)
        learnt = self._correction.settled and self._correction.lag is not None
        return Estimate(
            0, joints, periodic, readings - periodic, np.full_like(periodic, np.nan), move.period,
            phase, int(passes), Lock.LOCKED, learnt, (),
        )  # fmt: skip

    def _observe(self, now: Moment, motion: Array) -> None:
        reader, sender = self._reader, self._sender
        self._error = reader.position - motion[0]
        if now.interval > _GAP and reader.grid.steps > 1:
            self._gap_end = now.time
        if sender.watch():
            self._watch_following()
        if now.holding:
            next(self._lift, None)
        elif now.steady:
            if self._is_fresh:
                self._is_fresh = False
                self._estimator.reset()
            if self._correction.lag is None:
                self._measure_lag(now, motion)
        self._admittance.observe(now, sender.shaper, reader)
        if not self._echo.found and self._echo.step(sender.shaper.position, reader.position):
            self._reporter.tell("open_loop", f"Not measured: {_ECHO}.", warning=True)

    def _at_limits(self) -> list[str]:
        joints = np.array(self._settings.joints)
        limits = {
            "velocity_limit, acceleration_limit, jerk_limit or a position limit": (
                np.abs(self._excess) > _LIMITED
            ),
            "correction_limit": self._correction.saturated,
            "yield_limit": self._admittance.saturated,
        }
        return [f"{', '.join(joints[at])} at {name}" for name, at in limits.items() if at.any()]

    def _measure_sag(self) -> Iterator[None]:
        """At the start of a hold, lift each joint by what it has sunk, and see that it comes."""
        sender = self._sender
        yield from self._rest()
        gap = sender.gap
        self._trial = gap * (np.abs(gap) > LEAST_SAG)
        if self._trial.any():
            before = self._reader.position.copy()
            yield from self._rest()
            came = (self._reader.position - before) * self._trial > self._trial**2 / 2
            sender.add_sag(self._trial * came)
        self._trial, self._lifted = 0 * gap, True

    def _rest(self) -> Iterator[None]:
        self._sender.following.rested = 0.0
        while not self._sender.at_rest:
            yield

    def _measure_lag(self, now: Moment, motion: Array) -> None:
        """Fit the servos to a pass, and to the next if nothing has moved in it."""
        reader, shaper, move = self._reader, self._sender.shaper, self._move
        fit = move.lessons["fit"] = move.lessons.get("fit") or ServoFit(motion[0])
        behind = shaper.position + shaper.velocity * reader.grid.step - reader.position
        if now.time > self._gap_end + LONGEST_LAG:
            fit.add(motion, behind, np.nan_to_num(reader.effort))
        fit.covered += now.interval * now.pace
        if fit.covered < move.duration - 2 * now.interval:
            return
        move.lessons.update(fit=None, fitted=True)
        if (lag := fit.lag()) is not None:
            move.facts.update(lag=lag, damping=fit.damping(), sag=self._sender.sag)
            self._learn_with(move)
            text = f"The servos follow {1e3 * lag.min():.0f} to {1e3 * lag.max():.0f} ms late."
            self._reporter.tell("lag", text)

    def _watch_following(self) -> None:
        following, standing = self._sender.following, self._standing
        paused = not self._reader.scaling
        allowed = standing if paused or (self._holding and self._lifted) else self._following
        # A drive that is paused owes no way, once the command has come back to it.
        if paused and following.rested:
            following.shortfall[:] = 0.0
        stalled = following.shortfall > standing
        if not np.count_nonzero(stalled | (following.distance > allowed)):
            return
        if paused:
            self.adrift = True
            return
        i = int((stalled if stalled.any() else following.distance / allowed).argmax())
        how = f"is {following.distance[i]:.3g} from its command, of {allowed[i]:.3g} allowed"
        if stalled[i]:
            how = f"stands, though its command has gone on by {following.shortfall[i]:.3g}"
        self.fault = Fault(
            "not_following",
            f"'{self._settings.joints[i]}' {how}: the drive has stopped, another controller has "
            "the arm, it is blocked, or following_error_limit is too tight",
        )


def _estimator_settings(settings: ControllerSettings) -> EstimatorSettings:
    """For the estimate that is published. No command rests on it."""
    return dataclasses.replace(settings.for_observer(), protect_learning=True)
