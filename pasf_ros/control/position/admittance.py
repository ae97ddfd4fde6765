"""Yields to the part of the measured effort that does not repeat.

    yield = −(effort − usual effort, beyond a dead band) / (stiffness·(1 + T·s)·(1 + 0.05·s)²)

T is ``admittance_time``, or longer if the joint's inertia needs that.
"""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.control.effort.dynamics import Mask
from pasf_ros.control.interface import Moment
from pasf_ros.control.learning.moves import Move
from pasf_ros.control.position.effort_check import UNSEEN, EffortCheck
from pasf_ros.control.position.obstacle import SMALLEST_YIELD
from pasf_ros.control.position.usual_effort import LEAST_YIELD, UsualEffort
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.limits import clip
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.shaking import ShakeWatch
from pasf_ros.control.safety.shaper import PositionShaper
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

_BAND_SHARE = 2 / 3
"""Of what the pattern takes for a push. The yield's filters leave that much of the scatter."""

_PUSHED = 1e-3
"""In rad or m. A yield stays under this when the effort only grazes the dead band."""

_NOTHING = 1e-9
"""In rad or m: what is left of a yield that has ended."""

_GLITCH = 2.0
"""An effort counts up to this many times what takes the yield to its limit."""

_SLOWEST_SWING, _SLOWEST_SWAY = 1.5, 0.5
"""In Hz. An arm's own inertia makes a yield swing at several, and a stiff wall makes it bounce at 2
to 4. An effort reading that understates the friction makes it sway slowly, to either side."""


class Admittance:
    """offset = −(aperiodic effort beyond a dead band) / (K·(1 + T·s)·(1 + T_s·s)²)

    K is ``admittance_stiffness``, T is at least ``admittance_time``, and T_s the smoothing time.
    The aperiodic effort is the measured one minus its learnt pattern. The dead band is a little
    under what that pattern takes for a push and does not learn, so a push does not echo. It also
    reaches back to the effort of old, so that the end of a long push is no push the other way.

    Attributes:
        offset: To be added to the command, in rad or m.
        ready: Whether the last step would have yielded to a push.
        fault: Set when the yield swings or meets an obstacle.
    """

    def __init__(self, settings: ControllerSettings, position: Array, reporter: Reporter) -> None:
        self._reporter, self._check = reporter, EffortCheck(position)
        count = len(settings.joints)
        self._move = Move(settings.cycle_time)
        self._usual: UsualEffort | None = None
        self._inertia, self._undamping = np.zeros((2, count))
        self._slowdown, self._swing_warning = 1.0, ""
        self._filtered = np.zeros((2, 2, count))
        self._aperiodic = self._step = np.zeros(count)
        self._switched = False
        self._swings = self._new_watches(count)
        self.offset: Array = np.zeros(count)
        self.ready = False
        self.fault: Fault | None = None
        self.configure(settings)

    @property
    def yielding(self) -> bool:
        """Whether a joint is off its path."""
        return bool(np.count_nonzero(np.abs(self.offset) > LEAST_YIELD))

    @property
    def pushed(self) -> bool:
        """Whether a joint is so far off that nothing is to be learnt of its tracking."""
        return bool(np.count_nonzero(np.abs(self.offset) > _PUSHED))

    @property
    def aperiodic(self) -> Array | None:
        """The last effort less the move's usual one; None if that is not being learnt."""
        return self._aperiodic if self._usual else None

    @property
    def saturated(self) -> Mask:
        """Which joints can yield no further."""
        return np.abs(self.offset) > self._limit - LEAST_YIELD

    @property
    def state(self) -> str:
        """As `ControllerStatus.admittance`."""
        if self.yielding:
            return "yielding"
        doubts = {doubt for _, doubt in self._doubts()}
        if self.ready and self._compliance.any():
            return "ready"
        return "learning" if doubts and (UNSEEN in doubts or not self.ready) else "off"

    @property
    def warnings(self) -> list[str]:
        """What is amiss short of a fault."""
        doubts = self._doubts() if self.ready else []
        stiff = [f"{doubt.format(joint)}, so it stays stiff" for joint, doubt in doubts if doubt]
        return list(filter(None, (self._swing_warning, *stiff)))

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings."""
        self._settings = settings
        self._stiffness = stiffness = settings.array("admittance_stiffness")
        soft = (stiffness > 0) & [not doubt for doubt in self._check.doubts]
        self._compliance = np.divide(1.0, stiffness, np.zeros(len(stiffness)), where=soft)
        self._limit = settings.array("yield_limit")
        damping = (
            _DAMPING_PER_INERTIA * np.maximum(self._inertia, self._check.inertia)
            + _DOUBT * self._undamping
        )
        needed = damping * self._compliance
        self._time_constant = self._slowdown * np.maximum(settings.array("admittance_time"), needed)
        if not stiffness.any():
            self._usual = None

    def allow_for(self, inertia: Array | float = 0.0, damping: Array | float = 0.0) -> None:
        """Keep steady on joints that report this much effort per acceleration and per velocity."""
        self._undamping[:] = np.maximum(-damping, 0.0)
        self._inertia = np.maximum(self._inertia, inertia)
        self.configure(self._settings)

    def begin(self, move: Move) -> None:
        """Go on with that move's effort. Until it is learnt, the joints return to their path."""
        self._move, self._usual = move, move.lessons.get("effort")
        if self._usual:
            self._usual.pattern.skip_to(move.progress)
        self._switched = True
        if "damping" in move.facts:
            self.allow_for(damping=move.facts["damping"])

    def observe(self, now: Moment, shaper: PositionShaper, reader: JointReader) -> None:
        """Take a reading, and the command before it."""
        if not self._stiffness.any():
            return
        effort, command = reader.effort, np.array([shaper.position, shaper.velocity])
        self._check.add(now.interval, command, reader.position, effort)
        if self.ready and self._check.judge(self._stiffness):
            self.configure(self._settings)
            self._tell_ready()
        # Gravity, friction and inertia each go their own way with the speed.
        if now.steady and not (self._usual and self._usual.pattern.pace == now.pace):
            self._usual = UsualEffort(self._settings, self._move, now, effort, reader.grid.step)
            self._move.lessons["effort"] = self._usual
        if self._usual:
            pattern = self._usual.pattern
            pattern.keep_pace(now.pace, now.steady)
            aperiodic = np.nan_to_num(effort - pattern.at(now.progress))
            # A goal's pattern may start at full acceleration, which no servo reaches at once.
            if self._switched:
                self._step, self._switched = aperiodic - self._aperiodic, False
            self._aperiodic = aperiodic - self._step
            self._step = self._step * math.exp(-now.interval / _SMOOTHING_TIME)
            pattern.observe(now.progress, self._aperiodic)

    def step(self, now: Moment, settled: bool, moved: Array, room: Array) -> Array:
        """The offset. Unless the motion has ``settled`` and is steady, it returns to 0.

        Args:
            moved: How far each joint has left its reference in the last step.
            room: How far it may yield downwards and upwards; shape (2, joints).
        """
        usual, interval = self._usual, now.interval
        self.ready = bool(settled and now.steady and usual and usual.pattern.cycles > 1)
        first, second = self._filtered
        if usual and not self.ready:
            usual.in_use = False
        if usual and self.ready:
            (band, of_old), reach = usual.dead_band(), _GLITCH * self._limit
            usual.in_use = True
            band = np.minimum(_BAND_SHARE * band * self._compliance + LEAST_YIELD, reach)
            aperiodic = self._aperiodic + self._undamping * (moved / interval)
            aperiodic -= clip(aperiodic, np.minimum(of_old, 0.0), np.maximum(of_old, 0.0))
            inputs = np.array((clip(-aperiodic * self._compliance, -reach, reach), band))
            if not np.count_nonzero(second[1] > 2 * LEAST_YIELD):
                self._filtered[:, 1] = band
        elif np.count_nonzero(np.abs(self.offset) > _NOTHING):
            inputs = np.array((np.zeros(len(self.offset)), second[1]))
        else:
            self._filtered[:] = 0.0
            return self.offset
        share = -math.expm1(-interval / _SMOOTHING_TIME)
        first += share * (inputs - first)
        second += share * (first - second)
        asked, band = second
        excess = asked - clip(asked, -band, band)
        goal = clip(excess, -self._limit, self._limit)
        offset = self.offset - np.expm1(-interval / self._time_constant) * (goal - self.offset)
        self.offset = clip(offset, -room[0], room[1])
        # A swing shows in the excess even during a push. This is about what moves the joint.
        self._watch(now.time, excess * (_SMOOTHING_TIME / self._time_constant))
        return self.offset

    def look_for_obstacle(self, progress: float, error: Array) -> None:
        """Take the tracking error, as `ObstacleWatch.joint` does."""
        usual = self._usual if self.ready else None
        index = usual.obstacles.joint(progress, self.offset, error) if usual else None
        if index is not None:
            self.fault = Fault(
                "obstacle",
                f"'{self._settings.joints[index]}' has been kept from its path at the same place "
                "cycle after cycle; something is in its way",
            )

    def _doubts(self) -> list[tuple[str, str]]:
        """Of each joint that is meant to yield."""
        joints = zip(self._settings.joints, self._check.doubts, self._stiffness)
        return [(joint, doubt) for joint, doubt, stiffness in joints if stiffness]

    def _tell_ready(self) -> None:
        for text in self.warnings:
            self._reporter.tell("admittance", f"Admittance: {text}.", warning=True)
        if self._compliance.any():
            self._reporter.tell("admittance", "The effort is learnt; the arm now yields to a push.")

    @staticmethod
    def _new_watches(count: int) -> tuple[ShakeWatch, ShakeWatch]:
        size = np.full(count, SMALLEST_YIELD / 2)
        return ShakeWatch(size, _SLOWEST_SWING), ShakeWatch(size, _SLOWEST_SWAY, about_zero=True)

    def _watch(self, time: float, swing: Array) -> None:
        if found := self._swings[0].step(time, swing) or self._swings[1].step(time, swing):
            joint = self._settings.joints[found.channel]
            self._on_swing(f"the yield of '{joint}' swings at about {found.frequency:.2g} Hz")

    def _on_swing(self, text: str) -> None:
        advice = "it touches something stiff, or admittance_stiffness or admittance_time is too low"
        if self._swing_warning:
            self.fault = Fault("vibration", f"{text} even when slowed; {advice}")
            return
        self._slowdown, self._swing_warning = _SLOWDOWN, "the yield was slowed, because it swung"
        self._swings = self._new_watches(len(self.offset))
        self.configure(self._settings)
        text = f"Guard: {text}, and is now {_SLOWDOWN:g} times slower; {advice}."
        self._reporter.tell("swing", text, warning=True)
