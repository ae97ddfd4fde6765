"""Measures the inertia of the drives, which vendors' URDFs leave out."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.law import SeparationLaw
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.handover import FAR
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_SPACING = 0.04
"""Time in s between the positions that give an acceleration: long against noise and delay."""

_SLIDING = 0.02
"""A joint slower than this, in rad/s or m/s, may be stuck, and its friction is then unknown."""

_ENOUGH = 400
"""Equations after which the measurement ends: 16 s of motion."""

_URGENT = 40
"""The first equations, of which each is solved at once."""

_PRIOR = np.array([0.05, 0.3, 0.05, 0.05, 0.05])
"""How large each unknown may be, with efforts as shares of their limit."""

_SCATTER = 0.003
"""The least error of an equation that is believed, as a share of the effort limit."""

_CAUTION = 2.0
"""Standard deviations by which the result errs low, since too much inertia shakes an arm."""

_WORTHWHILE = 0.2
"""The model is changed for this share of a joint's inertia, or more."""

_BEHIND = 0.5
"""The share of ``tracking_error_limit`` at which a joint of unknown inertia starts anew."""

_FIRMER, _FIRMEST = 3.0, 0.05
"""A joint that friction holds shows nothing. So each new start credits it with so many times its
inertia, until its stiffness there asks for this share of its effort limit."""

_ATTEMPTS = 6
"""So many starts after that give a joint that moves at all enough motion to be measured."""


class _Knot(NamedTuple):
    time: float
    position: Array
    twice_integrated: Array
    inertia: Array
    bias: Array
    rotor: Array


class RotorMeter:
    """Fits, for each joint, the effort that the URDF does not explain:

        effort − model = rotor·acceleration + excess·model + viscous·v + dry·sign(v) + offset

    ``excess`` takes up links that are heavier than their model. A second difference of the
    positions is set against the same second difference of the twice integrated effort, so no
    velocity reading is needed.

    Attributes:
        least: The rotor inertia that each joint surely has, in kg·m² or kg.
        most: The largest that it may have.
    """

    def __init__(self, effort_limit: Array) -> None:
        self._limit = effort_limit
        count = len(effort_limit)
        self._moments = np.zeros((count, len(_PRIOR) + 1, len(_PRIOR) + 1))
        self._counts = np.zeros(count)
        self.least, self.most = np.zeros(count), np.full(count, np.inf)
        self._knots: deque[_Knot] = deque(maxlen=3)
        self._work: Iterator[bool] = iter(())
        self._time, self._rounds = 0.0, 0
        self._once, self._twice = np.zeros((2, count))
        self.finished = False

    def interrupt(self) -> None:
        """What follows does not join on to what went before."""
        self._knots.clear()

    def step(self, time: float, position: Array, acted: Array, model: tuple[Array, ...]) -> bool:
        """Take a sample, and say whether the result is new.

        Args:
            acted: The effort since the last sample.
            model: The inertia matrix, the bias, and the rotor inertia that the matrix includes.
        """
        interval, self._time = time - self._time, time
        if self._knots:
            gained = acted * interval
            self._twice = self._twice + (self._once + 0.5 * gained) * interval
            self._once += gained
            if time - self._knots[-1].time < _SPACING:
                return next(self._work, False)
        fresh = any(self._work)
        self._knots.append(_Knot(time, position.copy(), self._twice, *model))
        if len(self._knots) == 3:
            self._work = self._fit(*self._knots)
        return fresh

    def _fit(self, first: _Knot, middle: _Knot, last: _Knot) -> Iterator[bool]:
        """One more equation for each joint that slides, and the new result, over several steps."""
        before, after = (
            np.array((b.position - a.position, b.twice_integrated - a.twice_integrated))
            / (b.time - a.time)
            for a, b in ((first, middle), (middle, last))
        )
        acceleration, effort = (after - before) * (2 / (last.time - first.time))
        velocity = (before[0] + after[0]) / 2
        direction = np.sign(velocity)
        sliding = np.minimum(before[0] * direction, after[0] * direction) > _SLIDING
        if not np.count_nonzero(sliding):
            return
        yield False
        links = middle.inertia.dot(acceleration) - middle.rotor * acceleration
        model = (links + middle.bias) / self._limit
        terms = (acceleration, model, velocity, direction, sliding, effort / self._limit - model)
        row = np.where(sliding, terms, 0.0).T
        self._moments += row[:, :, None] * row[:, None, :]
        self._counts += sliding
        self._rounds += 1
        # The longer it has run, the less one more equation changes.
        if self._rounds % (1 + self._rounds // _URGENT):
            return
        yield False
        normal, right = self._moments[:, :-1, :-1], self._moments[:, :-1, -1:]
        covariance = np.linalg.inv(normal + np.diag((_SCATTER / _PRIOR) ** 2))
        yield False
        fit = covariance @ right
        misfit = self._moments[:, -1, -1] - (fit * right).sum(axis=(1, 2))
        variance = np.maximum(misfit / np.maximum(self._counts - len(_PRIOR), 1), _SCATTER**2)
        doubt = _CAUTION * np.sqrt(variance * covariance[:, 0, 0])
        self.least = np.maximum(fit[:, 0, 0] - doubt, 0.0) * self._limit
        self.most = (fit[:, 0, 0] + doubt) * self._limit
        self.finished = bool(self._counts.max() >= _ENOUGH)
        yield True


class MissingInertia:
    """Adds what a `RotorMeter` finds to the model, and tells the user.

    Attributes:
        finished: Whether the measurement has ended.
        fault: Set when it has failed.
    """

    def __init__(
        self, settings: ControllerSettings, dynamics: Dynamics, reporter: Reporter
    ) -> None:
        self._joints, self._dynamics, self._reporter = settings.joints, dynamics, reporter
        self._limit = np.array(settings.effort_limit)
        self._stiffness = settings.array("aperiodic_stiffness")
        self.finished = False
        self.begin()

    def begin(self) -> None:
        """Start over unless it has finished: the motion so far may have been another's doing."""
        if self.finished:
            return
        self._meter, self._added = RotorMeter(self._limit), np.zeros(len(self._limit))
        self._dynamics.set_rotor_inertia(self._added)
        self._credit, self._attempts = self._added, 0
        self.fault: Fault | None = None

    def interrupt(self) -> None:
        """The arm's motion says nothing for now, as it may be another's doing."""
        self._meter.interrupt()

    def step(self, time: float, position: Array, acted: Array, law: SeparationLaw) -> bool:
        """Take a sample. True: the reference should go on from where the arm is."""
        fresh = self._meter.step(time, position, acted, (law.inertia, law.bias, self._added))
        return (fresh and self._adopt(law)) or self._has_fallen_behind(law)

    def _adopt(self, law: SeparationLaw) -> bool:
        """Take up the meter's result, and say whether the arm would jump for it."""
        meter = self._meter
        likely = np.maximum(meter.least, np.minimum(self._credit, (meter.least + meter.most) / 2))
        change = likely - self._added
        inertia = law.inertia.diagonal()
        worthwhile = np.abs(change) > _WORTHWHILE * inertia
        if np.count_nonzero(worthwhile):
            self._added = likely
            self._dynamics.set_rotor_inertia(self._added)
            text = "The arm has more inertia than its URDF; measuring it. Set rotor_inertia."
            self._reporter.warn("measuring_inertia", text, once=True)
        self.finished = meter.finished
        if self.finished and self._added.any():
            values = ", ".join(f"{value:.3f}" for value in meter.least)
            self._reporter.tell("measured_inertia", f"Measured rotor_inertia: [{values}]")
        return bool(np.count_nonzero((change > inertia / 2) & (np.abs(law.error[0]) > FAR)))

    def _has_fallen_behind(self, law: SeparationLaw) -> bool:
        behind = np.abs(law.error[0]) > _BEHIND * law.limits.error
        if np.count_nonzero(behind):
            behind &= self._meter.most - self._added > 2 * law.inertia.diagonal()
        if not np.count_nonzero(behind):
            return False
        inertia = law.inertia.diagonal()
        firmest = _FIRMEST * self._limit / (self._stiffness * _BEHIND * law.limits.error)
        more = behind * np.maximum(np.minimum(_FIRMER * inertia, firmest) - inertia, 0.0)
        self._credit = self._added = self._added + more
        self._dynamics.set_rotor_inertia(self._added)
        self._attempts += not (more > _WORTHWHILE * inertia).any()
        if self._attempts >= _ATTEMPTS:
            i = int(behind.argmax())
            self.fault = Fault(
                "missing_inertia",
                f"'{self._joints[i]}' keeps falling behind, and its drive's inertia could not be "
                f"measured. The model gives it only {law.inertia[i, i]:.2g}; set rotor_inertia, "
                "the motor's inertia times the gear ratio squared",
            )
        return True
