"""Effort commands: a stop ends in gravity alone, or in a soft hold."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.inertia import MissingInertia
from pasf_ros.control.effort.law import SeparationLaw
from pasf_ros.control.effort.stability import Stability, require_stability
from pasf_ros.control.effort.watched import CALMER, EffortLaw
from pasf_ros.control.interface import Law
from pasf_ros.control.learning.pattern import note_short_period
from pasf_ros.control.results import Fault
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.shaper import EffortShaper
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

_ASSUMED_SAMPLE_TIME = 0.001
"""For a stability check before any joint state has come. Enabling checks again."""


class EffortInterface:
    """The `CommandInterface` of an arm that takes efforts."""

    def __init__(
        self,
        settings: ControllerSettings,
        dynamics: Dynamics,
        reader: JointReader,
        reporter: Reporter,
    ) -> None:
        self._dynamics, self._reader, self._reporter = dynamics, reader, reporter
        self._settings, self._limits = settings, Limits(settings, dynamics)
        lacks_rotors = (settings.urdf or settings.robot_description) and not settings.rotor_inertia
        self._inertia = MissingInertia(settings, dynamics, reporter) if lacks_rotors else None
        self._shaper = EffortShaper(self._limits, np.zeros(len(settings.joints)))
        self._silence = self._waited = 0.0
        self._faulted = False

    @property
    def command(self) -> Array:
        return self._shaper.command.copy()

    @property
    def stopping(self) -> bool:
        return self._shaper.limited

    def check(self, settings: ControllerSettings, pause: Callable[[], object]) -> Stability:
        reader = self._reader
        sample_time = reader.sample_time or _ASSUMED_SAMPLE_TIME
        jerk = Limits(settings, self._dynamics).jerk(np.nan_to_num(reader.position))
        return require_stability(settings, sample_time, reader.with_velocity, jerk, pause)

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        self._settings = settings
        self._limits = self._shaper.limits = limits

    def enable(self, is_first: bool) -> None:
        settings, self._faulted = self._settings, False
        note_short_period(settings, self._reader.sample_time, self._reporter)
        if not settings.has_model:
            text = (
                "The inertia is guessed from effort_limit, and the stability check holds only as "
                "far as the guess does. Set urdf or inertia."
            )
            self._reporter.warn("guessed_inertia", text, once=True)
        if self._inertia:
            self._inertia.begin()
        if is_first:
            self._shaper.command = self._gravity()

    def start(self, last: Law | None, estimate: Estimate | None, enabled: bool) -> Law | None:
        settings, reader = self._settings, self._reader
        if not enabled and settings.stop_action == "release":
            return None
        load, ignored, calm = np.zeros(len(settings.joints)), False, 1.0
        if isinstance(last, EffortLaw):
            load = np.nan_to_num(last.load(self._faulted))
            ignored, calm = last.ignored, last.law.calm
            if last.fault and last.fault.cause == "vibration":
                calm *= CALMER
            elif enabled and last.law.pattern.stopped:
                calm = 1.0
        law = SeparationLaw(settings, self._dynamics, reader.sample_time, self._shaper, calm)
        law.pattern.stopped = not enabled
        reporter, inertia = (self._reporter, self._inertia) if enabled else (Reporter(None), None)
        if inertia:
            inertia.interrupt()
        watched = EffortLaw(settings, law, reader, reader.state(estimate), load, reporter, inertia)
        watched.ignored = ignored and enabled
        return watched

    def stop(self, last: Law | None, fault: Fault | None) -> None:
        self._faulted = fault is not None

    def follow(self) -> Array:
        return self.rest(True)

    def rest(self, heard: bool) -> Array:
        grid = self._reader.grid
        interval = grid.steps * grid.step if heard else max(self._waited, grid.step)
        return self._shaper.follow(self._gravity(), interval).copy()

    def release(self) -> Array:
        return self._shaper.follow(self._gravity(), self._reader.grid.step).copy()

    def is_due(self, now_ns: int, stale: bool) -> bool:
        """An effort needs a reading, so until the joint states are stale the last one stays."""
        silence = abs(self._reader.silence(now_ns))
        self._waited = silence - self._silence if silence >= self._silence else silence
        self._silence = silence if stale else 0.0
        return stale

    def _gravity(self) -> Array:
        with np.errstate(all="ignore"):
            return self._limits.clip(np.nan_to_num(self._dynamics.gravity(self._reader.position)))
