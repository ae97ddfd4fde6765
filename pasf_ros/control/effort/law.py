"""The effort law: feedback on both parts of the error, and a learnt feed-forward.

Unlike the paper's, the PASF is given the error and not the position, so that a new reference is not
overshot. Its memory is filtered and paused as the learning is, so that a push does not echo.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from pasf_ros.control.effort.dynamics import Dynamics
from pasf_ros.control.effort.observer import ErrorObserver
from pasf_ros.control.learning.pattern import LearningGrid, LearntPattern
from pasf_ros.control.reference.blending import smooth_step
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.shaper import EffortShaper
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array, Estimate, Lock

_PUSH_EFFORT = 1e-3
"""The smallest push, as a share of the effort limit."""

_PUSH_DISTANCE = 5e-4
"""The smallest tracking error, in rad or m, that may be what is left of a push."""

_UNLEARNT = 0.01
"""The share of a disturbance that the feed-forward has yet to learn when the PASF begins."""

_FIRST_CYCLES = 3
"""The estimate counts as learnt after so many, as the estimator's does."""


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

    The first-order PASF is x_p = m + S·(x − m), whose memory m moves by 2S·(x − m) each cycle, with
    S = ρ / (2 + ρ). That is a learning, so m is kept in the feed-forward's pattern, and a push
    enters neither.

    Args:
        sample_time: The usual interval of the joint states, in s.
        shaper: Has the effort that acts on the arm at the start.
        calm: The share of the gains' bandwidth that is used.

    Attributes:
        pattern: The channels are each joint's position error, then velocity error, then effort.
        share: Of the feedback and the feed-forward that is sent. 0 leaves the model's effort.
        inertia: The model's at the last step; ``bias`` likewise.
        error: The last estimate of x − r, with shape (2, joints).
        feedback: The acceleration that the gains asked for at the last step.
        saturated: Whether the last command was cut to the effort limit.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        dynamics: Dynamics,
        sample_time: float,
        shaper: EffortShaper,
        calm: float = 1.0,
    ) -> None:
        self._dynamics, self.calm = dynamics, calm
        self._sample_time = sample_time
        self._observer = ErrorObserver(settings, sample_time)
        self._count = count = len(settings.joints)
        self._time = self._progress = 0.0
        self._shaper, self.share, self.saturated = shaper, 1.0, False
        self.inertia, self.error = np.zeros((count, count)), np.zeros((2, count))
        self.bias = self.feedback = zeros = np.zeros(count)
        self._acceleration = self._offset = self._input = zeros
        self._offset_start = -np.inf
        self._follows_on = False
        self.pattern = self.new_pattern(settings, 0.0)
        self.configure(settings)

    def new_pattern(self, settings: ControllerSettings, period: float) -> LearntPattern:
        """An empty one for a move of that ``period``; 0 for the settings' cycle."""
        count = self._count
        floor = np.repeat([_PUSH_DISTANCE, np.inf, _PUSH_EFFORT], count)
        floor[-count:] *= settings.effort_limit
        grid = LearningGrid.choose(settings, self._sample_time, period)
        limit = np.append(np.full(2 * count, np.inf), settings.effort_limit)
        return LearntPattern(grid, np.zeros(3 * count), limit, floor, settings.push_cycles)

    def use(self, pattern: LearntPattern, progress: float) -> None:
        """Go on with another pattern, at that place on its clock."""
        self.pattern, self._progress = pattern, progress
        pattern.skip_to(progress)
        self._tune_pattern()

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings. The difference that they make to the command fades in."""
        self._settings = settings
        self._gains = gains(settings) * [[self.calm**2], [self.calm]]
        rho = settings.rho()
        self._feedthrough = rho / (2 + rho)
        self._learning_rate = settings.array("learning_rate")
        self._tune_pattern()
        self._changed = True

    @property
    def command(self) -> Array:
        """The last one."""
        return self._shaper.command

    @property
    def limits(self) -> Limits:
        """Those in force."""
        return self._shaper.limits

    def slow_down(self, calm: float) -> None:
        """Use that share of the gains' bandwidth, at once."""
        self.calm = calm
        self.configure(self._settings)
        self._changed, self._offset_start = False, -np.inf

    def learnt_effort(self) -> Array:
        """What the memory of past cycles adds to the command now."""
        now = self.pattern.at(self._progress).reshape(3, -1)
        stiffer = (self._gains[0] - self._gains[1]) * (1 - self._feedthrough) * now[:2]
        return now[EFFORT] - self.inertia.dot(stiffer[0] + stiffer[1])

    def step(
        self, time: float, progress: float, position: Array, velocity: Array, reference: Array
    ) -> tuple[Array, Estimate]:
        """The command, and the estimate that it rests on. It may be NaN if the input is absurd.

        Args:
            time: Since the start, in s.
            progress: On the pattern's clock, likewise.
            position: As measured.
            velocity: As measured, with NaN where it is not.
            reference: Shape (2, 3, joints), as from `ReferenceGenerator`.
        """
        target = reference[0] + reference[1]
        interval, self._time, self._progress = time - self._time, time, progress
        reading = np.array((position, velocity)) - target[:2]
        error = self._observer.step(reading, self._input, interval)
        state = target[:2] + error
        self.inertia, self.bias = inertia, bias = self._dynamics.terms(state[0], state[1])

        # The pattern files what it observes under the time of the command that caused it.
        caused = progress - (self.pattern.grid.lead + self._sample_time / 2) * self.pattern.pace
        novel = error - self.pattern.at(caused)[: -self._count].reshape(2, -1)
        self._learn(novel, error[VELOCITY] - self.error[VELOCITY], interval)
        self.error = error
        parts = np.zeros((2, 3, self._count))
        parts[1, :2] = (1 - self._feedthrough) * novel
        parts[0, :2] = error - parts[1, :2]

        terms = self._gains * parts[:, :2]
        asked = -terms[:, POSITION] - terms[:, VELOCITY]
        self.feedback = asked[0] + asked[1]
        learnt = self.pattern.at(progress)[-self._count :]
        if self.share < 1.0:
            asked, learnt = self.share * asked, self.share * learnt
        if self._settings.acceleration_feedforward:
            asked += reference[:, 2]
        acceleration = self._without_jump(asked[0] + asked[1])
        feedforward = bias + learnt
        command = self._limit(inertia.dot(acceleration) + feedforward, interval)
        if self._shaper.limited:
            acceleration = np.linalg.solve(inertia, command - feedforward).astype(float)
        self._input = acceleration - target[2]

        parts += reference
        parts[0, EFFORT] = inertia.dot(asked[0]) + feedforward
        parts[1, EFFORT] = command - parts[0, EFFORT]
        return command, self._estimate(parts)

    def _estimate(self, parts: Array) -> Estimate:
        variance = np.full((3, self._count), np.nan)
        variance[:2] = self._observer.variance
        period, cycles = self.pattern.grid.period, self.pattern.cycles
        return Estimate(
            0, self._settings.joints, parts[0], parts[1], variance, period,
            self._progress / period % 1.0, cycles, Lock.LOCKED, cycles >= _FIRST_CYCLES, (),
        )  # fmt: skip

    def _learn(self, novel: Array, gained: Array, interval: float) -> None:
        """Hand on the residual: the effort by which the arm fell short of the prediction."""
        if self.pattern.cycles != self._rated_cycle:
            self._set_rates()
        if self._follows_on:
            shortfall = self.inertia.dot(self._input - gained / interval)
            self.pattern.observe(self._progress, np.concatenate((novel.ravel(), shortfall)))
        self._follows_on = True

    def _tune_pattern(self) -> None:
        pattern, lead = self.pattern, LearningGrid.choose(self._settings, self._sample_time).lead
        pattern.grid = dataclasses.replace(pattern.grid, lead=lead)
        pattern.limit[-self._count :] = self._settings.effort_limit
        self._rated_cycle = -1

    def _set_rates(self) -> None:
        """The PASF waits for a quicker feed-forward, or it would keep an error that has gone."""
        cycles = self._rated_cycle = self.pattern.cycles
        memory_rate, rate = 2 * self._feedthrough, self._learning_rate
        waits = (rate > memory_rate) & ((1 - rate) ** max(cycles - 1, 0) > _UNLEARNT)
        self.pattern.rate = np.concatenate([memory_rate * ~waits] * 2 + [rate])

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
        shaper = self._shaper
        command = shaper.follow(wanted, interval)
        self.saturated = shaper.limited and bool((np.abs(wanted) > shaper.limits.effort).any())
        if self.saturated:
            self.pattern.pause()
        return command
