"""Yields to the part of the measured effort that does not repeat."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern
from pasf_ros.control.position.watches import ObstacleWatch, SwingWatch
from pasf_ros.control.results import Fault
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array

_SMOOTHING_TIME = 0.05
"""Of each of two filters on the effort, in s. They are the yield's virtual mass."""

_DAMPING_PER_INERTIA = 8.0
"""In 1/s. With less damping, a servo that is 30 ms late swings on its joint's own inertia."""

_DOUBT = 0.5
"""A negative damping is cancelled, but late. This share of it is added as damping for that."""

_SLOWDOWN = 3.0
"""How much slower the yield is made when it swings."""

_BANDWIDTH = 5.0
"""Of the effort's pattern, in Hz. The filters leave little of anything faster."""

_LEARNING_RATE = 0.5

_LEARNING_CYCLES = 4
"""Cycles beyond ``push_cycles`` that a lasting force is given to be learnt."""

_BAND_GROWTH = 1.5
"""The most by which the dead band widens in a cycle, so that a lasting force is not met at once."""

_LEAST_YIELD = 1e-4
"""In rad or m. An effort that would move the joint less is in the dead band."""

_NOTHING = 1e-9
"""In rad or m: what is left of a yield that has ended."""

_GLITCH = 2.0
"""An effort counts up to this many times what takes the yield to its limit."""

_SILENT = "no effort is reported for {}, so it cannot yield"


class Admittance:
    """offset = −(aperiodic effort beyond a dead band) / (K·(1 + T·s)·(1 + T_s·s)²)

    K is ``admittance_stiffness``, T is at least ``admittance_time``, and T_s the smoothing time.
    The aperiodic effort is the measured one minus its learnt pattern. The dead band is what that
    pattern takes for a push, so what is yielded to is not learnt, and does not echo.

    Attributes:
        offset: To be added to the command, in rad or m.
        ready: Whether the last step would have yielded to a push.
        fault: Set when the yield swings or meets an obstacle.
    """

    def __init__(self, settings: ControllerSettings, reporter: Reporter) -> None:
        self._reporter = reporter
        count = len(settings.joints)
        self._pattern: LearntPattern | None = None
        self._inertia, self._undamping = np.zeros((2, count))
        self._slowdown, self._swing_warning = 1.0, ""
        self._filtered = np.zeros((2, 2, count))
        self._band: Array | None = None
        self._bin = -1
        self._swings = [SwingWatch() for _ in range(count)]
        self._obstacles = ObstacleWatch(
            count, settings.period, settings.push_cycles + _LEARNING_CYCLES
        )
        self._heard = np.zeros(count, dtype=bool)
        self.offset: Array = np.zeros(count)
        self.ready = False
        self.fault: Fault | None = None
        self.configure(settings)

    @property
    def yielding(self) -> bool:
        """Whether a joint is off its path."""
        return bool(np.count_nonzero(np.abs(self.offset) > _LEAST_YIELD))

    @property
    def saturated(self) -> Mask:
        """Which joints can yield no further."""
        return np.abs(self.offset) > self._limit - _LEAST_YIELD

    @property
    def state(self) -> str:
        """As `ControllerStatus.admittance`."""
        if self.yielding:
            return "yielding"
        if not self._stiffness.any() or (self.ready and not self._heard[self._stiffness > 0].any()):
            return "off"
        return "ready" if self.ready else "learning"

    @property
    def warnings(self) -> list[str]:
        """What is amiss short of a fault."""
        silent = np.array(self._settings.joints)[(self._stiffness > 0) & ~self._heard]
        unheard = _SILENT.format(", ".join(silent)) if self._pattern and silent.size else ""
        return list(filter(None, (self._swing_warning, unheard)))

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings."""
        self._settings = settings
        self._stiffness = stiffness = settings.array("admittance_stiffness")
        self._compliance = np.divide(1.0, stiffness, np.zeros(len(stiffness)), where=stiffness > 0)
        self._limit = settings.array("yield_limit")
        damping = _DAMPING_PER_INERTIA * self._inertia + _DOUBT * self._undamping
        needed = damping * self._compliance
        self._time_constant = self._slowdown * np.maximum(settings.array("admittance_time"), needed)
        if not stiffness.any():
            self.forget()

    def allow_for(self, inertia: Array, damping: Array | float = 0.0) -> None:
        """Keep steady on joints that report this much effort per acceleration and per velocity."""
        self._undamping[:] = np.maximum(-damping, 0.0)
        self._inertia = np.maximum(self._inertia, inertia)
        self.configure(self._settings)

    def forget(self, *, at_once: bool = False) -> None:
        """Drop the effort's pattern. The joints return to their path."""
        self._pattern = None
        if at_once:
            self._filtered[:] = self.offset[:] = 0.0

    def learn(self, time: float, effort: Array, sample_time: float) -> Array:
        """Take the measured effort, with NaN where there is none; return its aperiodic part."""
        if not self._stiffness.any():
            return np.zeros(len(effort))
        if not self._pattern:
            self._pattern = self._new_pattern(time, effort, sample_time)
        missing = np.isnan(effort)
        self._heard |= ~missing & (effort != 0)
        aperiodic = effort - self._pattern.at(time)
        aperiodic[missing] = 0.0
        self._pattern.observe(time, aperiodic)
        return aperiodic

    def step(self, time: float, interval: float, aperiodic: Array | None, moved: Array) -> Array:
        """The offset at ``time`` s. With no ``aperiodic`` effort to yield to, it returns to 0.

        Args:
            moved: How far each joint has left its reference in the last ``interval`` s.
        """
        pattern, was_ready = self._pattern, self.ready
        self.ready = bool(aperiodic is not None and pattern and pattern.cycles > 1)
        first, second = self._filtered
        if self.ready and pattern and aperiodic is not None:
            reach = _GLITCH * self._limit
            aperiodic = aperiodic + self._undamping * (moved / interval)
            asked = np.minimum(np.maximum(-aperiodic * self._compliance, -reach), reach)
            band = self._dead_band(pattern, was_ready) * self._compliance + _LEAST_YIELD
            if not was_ready:
                self._filtered[:, 1] = band
                self._tell_ready()
            inputs = np.array((asked, band))
        elif np.count_nonzero(np.abs(self.offset) > _NOTHING):
            inputs = np.array((np.zeros(len(self.offset)), second[1]))
        else:
            self._filtered[:] = 0.0
            return self.offset
        share = -math.expm1(-interval / _SMOOTHING_TIME)
        first += share * (inputs - first)
        second += share * (first - second)
        asked, band = second
        excess = asked - np.minimum(np.maximum(asked, -band), band)
        goal = np.minimum(np.maximum(excess, -self._limit), self._limit)
        self.offset = self.offset - np.expm1(-interval / self._time_constant) * (goal - self.offset)
        # A swing shows in the excess even during a push. This is about what moves the joint.
        self._watch(time, excess * (_SMOOTHING_TIME / self._time_constant))
        return self.offset

    def look_for_obstacle(self, time: float, error: Array) -> None:
        """Take the tracking error, as `ObstacleWatch.joint` does."""
        index = self._obstacles.joint(time, self.offset, error) if self.ready else None
        if index is not None:
            self.fault = Fault(
                "obstacle",
                f"'{self._settings.joints[index]}' has been kept from its path at the same place "
                "cycle after cycle; something is in its way",
            )

    def _new_pattern(self, time: float, effort: Array, sample_time: float) -> LearntPattern:
        settings, count = self._settings, len(effort)
        pattern = LearntPattern(
            LearningGrid.finest(settings.period, sample_time).narrowed(_BANDWIDTH),
            np.full(count, _LEARNING_RATE),
            np.full(count, np.inf),
            _LEAST_YIELD * self._stiffness,
            settings.push_cycles,
        )
        pattern.restart(time, np.nan_to_num(effort))
        return pattern

    def _dead_band(self, pattern: LearntPattern, follows_on: bool) -> Array:
        if self._band is None or not follows_on:
            self._band = pattern.push_thresholds.copy()
        if pattern.bin != self._bin:
            self._bin = index = pattern.bin
            widest = _BAND_GROWTH * self._band[index] + _LEAST_YIELD * self._stiffness
            self._band[index] = np.minimum(pattern.push_thresholds[index], widest)
        return self._band[self._bin]

    def _tell_ready(self) -> None:
        for text in self.warnings:
            self._reporter.tell("admittance", f"Admittance: {text}.", warning=True)
        if self.state != "off":
            self._reporter.tell("admittance", "The effort is learnt; the arm now yields to a push.")

    def _watch(self, time: float, swing: Array) -> None:
        for joint, watch, value in zip(self._settings.joints, self._swings, swing.tolist()):
            if frequency := watch.frequency(time, value):
                self._on_swing(f"the yield of '{joint}' swings at about {frequency:.2g} Hz")
                break

    def _on_swing(self, text: str) -> None:
        advice = "it touches something stiff, or admittance_stiffness or admittance_time is too low"
        if self._swing_warning:
            self.fault = Fault("vibration", f"{text} even when slowed; {advice}")
            return
        self._slowdown, self._swing_warning = _SLOWDOWN, "the yield was slowed, because it swung"
        self._swings = [SwingWatch() for _ in self._swings]
        self.configure(self._settings)
        text = f"Guard: {text}, and is now {_SLOWDOWN:g} times slower; {advice}."
        self._reporter.tell("swing", text, warning=True)
