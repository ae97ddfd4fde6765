"""The control law, from one enabling to the next."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.blending import smooth_step
from pasf_ros.control.dynamics import Dynamics
from pasf_ros.control.learning import LearningGrid, LearntFeedforward
from pasf_ros.control.limits import Limits
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array, Estimate


def gains(settings: ControllerSettings) -> Array:
    """Shape (2, 2, joints): periodic and aperiodic, each with stiffness and damping."""
    return np.array(
        [
            [settings.array(f"{part}_stiffness"), settings.array(f"{part}_damping")]
            for part in ("periodic", "aperiodic")
        ]
    )


class SeparationLaw:
    """Section 5.4's law, with feed-forward. For references r and estimates x = (q, dq/dt),

        a = K_p·(r_p − x_p) + K_a·(r_a − x_a) + d²r/dt²
        effort = M(q)·a + bias(x) + learnt(phase)

    The KF-PASF is given x − r, and r's known parts are added to its result. On a settled cycle that
    equals separating x. After a change of reference it spares x_p the many cycles of catching up,
    in which a stiff K_p would drive the arm far past its target.

    Args:
        sample_time: The usual interval of the joint states, in s.
        command: The effort that acts on the arm at the start.

    Attributes:
        saturated: Whether the last command was cut to the effort limit.
        limited: Whether it was cut by that or by the rate limit.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        dynamics: Dynamics,
        sample_time: float,
        command: Array,
    ) -> None:
        self._dynamics = dynamics
        self._sample_time = sample_time
        self._estimator = JointEstimator(settings.for_estimator())
        self._command = command
        self._time = 0.0
        self.saturated = self.limited = False
        zeros = np.zeros(len(command))
        self._acceleration = self._offset = self._input = zeros
        self._offset_start = -np.inf
        self._velocity_error: Array | None = None
        self.learning = LearntFeedforward(
            settings, LearningGrid.choose(settings, sample_time), 0.0, zeros
        )
        self.configure(settings)

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings. The difference that they make to the command fades in."""
        self._estimator.configure(settings.for_estimator())
        self._settings = settings
        self._limits = Limits(settings, self._dynamics)
        self._gains = gains(settings)
        self.learning.grid = LearningGrid.choose(settings, self._sample_time)
        self.learning.rate = settings.array("learning_rate")
        self.learning.limit = self._limits.effort
        self._changed = True

    def restart_learning(self) -> None:
        """Forget the cycle, but keep the present feed-forward, so that the command has no jump."""
        self.learning = LearntFeedforward(
            self._settings, self.learning.grid, self._time, self.learning.effort(self._time)
        )

    def step(
        self, time: float, position: Array, velocity: Array | None, reference: Array
    ) -> tuple[Array, Estimate | None]:
        """The command, and the estimate that it rests on. It may be NaN if the input is absurd.

        Args:
            time: Since the start, in s.
            position: As measured.
            velocity: As measured, with NaN where it is not; or None.
            reference: Shape (2, 3, joints), as from `ReferenceGenerator`.
        """
        target = reference[0] + reference[1]
        estimate = self._estimator.step(
            round(time * 1e9) + 1,
            self._settings.joints,
            position - target[POSITION],
            () if velocity is None else velocity - target[VELOCITY],
            acceleration=self._input,
        )
        if estimate is None:
            return self._command, None
        interval, self._time = time - self._time, time
        periodic_error, aperiodic_error = estimate.periodic[:2], estimate.aperiodic[:2]
        error = periodic_error + aperiodic_error
        inertia, bias = self._dynamics.terms(*(target[:2] + error))
        self._learn(inertia, error[VELOCITY], interval)

        terms = self._gains[0] * periodic_error, self._gains[1] * aperiodic_error
        periodic, aperiodic = (-term[0] - term[1] for term in terms)
        if self._settings.acceleration_feedforward:
            periodic, aperiodic = periodic + reference[0, 2], aperiodic + reference[1, 2]
        acceleration = self._without_jump(periodic + aperiodic)
        feedforward = bias + self.learning.effort(time)
        wanted = inertia @ acceleration + feedforward
        command = self._limit(wanted, interval)
        if self.limited:
            acceleration = np.linalg.solve(inertia, command - feedforward).astype(float)
        self._input = acceleration - target[2]

        estimate.periodic = estimate.periodic + reference[0]
        estimate.aperiodic = estimate.aperiodic + reference[1]
        estimate.periodic[EFFORT] = inertia @ periodic + feedforward
        estimate.aperiodic[EFFORT] = command - estimate.periodic[EFFORT]
        return command, estimate

    def _learn(self, inertia: Array, velocity_error: Array, interval: float) -> None:
        """Hand on the residual: the effort by which the arm fell short of the prediction."""
        if self._velocity_error is not None:
            achieved = (velocity_error - self._velocity_error) / interval
            self.learning.observe(self._time, inertia @ (self._input - achieved))
        self._velocity_error = velocity_error

    def _without_jump(self, acceleration: Array) -> Array:
        if self._changed:
            self._changed = False
            self._offset, self._offset_start = self._acceleration - acceleration, self._time
        elapsed, duration = self._time - self._offset_start, self._settings.transition_time
        if elapsed < duration:
            acceleration = acceleration + (1.0 - smooth_step(elapsed, duration)[0]) * self._offset
        self._acceleration = acceleration
        return acceleration

    def _limit(self, wanted: Array, interval: float) -> Array:
        limits = self._limits
        self._command = limits.clip(limits.slew(wanted, self._command, interval))
        self.limited = bool(np.count_nonzero(self._command != wanted))
        self.saturated = self.limited and bool((np.abs(wanted) > limits.effort).any())
        if self.saturated:
            self.learning.pause()
        return self._command
