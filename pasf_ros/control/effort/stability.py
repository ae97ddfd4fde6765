"""Whether the loop of each joint is stable, from a linear model of all that is in it.

The model is a sampled double integrator with delay and a wrong inertia, the steady Kalman filter,
both gain sets, the first-order PASF, the learning and the lag of the effort rate limit.

Two things must hold. Within a cycle, the feedback must be stable by itself. From one cycle to the
next, the PASF and the learning multiply an error at frequency ω by the roots Z of a quadratic, and
every |Z| must be below 1.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pasf_ros.control.effort.observer import steady_filter
from pasf_ros.control.learning.pattern import MIN_BINS, LearningGrid
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

Complex = NDArray[np.complex128]

_FREQUENCIES = 600
_LARGEST_EXPONENT = 50.0

_MAX_DELAY_SAMPLES = 40
"""A longer delay is modelled at a lower rate, so that finding the poles stays a short slice."""


def go_on() -> None:
    """The pause of a caller that has nothing else to do."""


@dataclass(frozen=True)
class Stability:
    """The verdict on the least stable joint.

    Attributes:
        cycle_gain: The largest factor by which an error is multiplied each cycle.
        frequency: Of that error, in Hz.
        within_cycle: Whether the feedback alone gives that figure, not the memory of past cycles.
        joint: Its name.
    """

    cycle_gain: float
    frequency: float
    within_cycle: bool
    joint: str = ""

    @property
    def stable(self) -> bool:
        """Whether every error dies away."""
        return self.cycle_gain < 1.0


@dataclass(frozen=True)
class _Tuning:
    """The settings of one joint that shape its loop."""

    periodic_stiffness: float
    periodic_damping: float
    aperiodic_stiffness: float
    aperiodic_damping: float
    learning_rate: float
    position_noise: float
    velocity_noise: float
    acceleration_noise: float

    @classmethod
    def of(cls, settings: ControllerSettings, joint: str) -> _Tuning:
        names = [field.name for field in dataclasses.fields(cls)]
        return cls(*(settings.for_joints(name, [joint])[0] for name in names))


class _Joint(NamedTuple):
    """All that sets one joint's loop apart from another's."""

    name: str
    tuning: _Tuning
    rho: float
    has_velocity: bool
    jerk_limit: float


class _Loop:
    """One joint's loop, with accelerations as inputs."""

    def __init__(self, settings: ControllerSettings, joint: _Joint, sample_time: float) -> None:
        tuning = joint.tuning
        self._period = settings.cycle_time
        self._grid = LearningGrid.choose(settings, sample_time)
        learns = self._grid.bins >= MIN_BINS
        self._feedthrough = joint.rho / (2 + joint.rho)
        self._rates = (2 * self._feedthrough, tuning.learning_rate) if learns else (0.0, 0.0)
        self._aperiodic = np.array([tuning.aperiodic_stiffness, tuning.aperiodic_damping])
        self._extra = [tuning.periodic_stiffness, tuning.periodic_damping] - self._aperiodic
        self._feedback = self._aperiodic + self._extra * self._feedthrough
        spread = 1.0 + settings.inertia_tolerance
        self._plant_gains = sorted({1.0 / spread, 1.0, spread})

        delay = settings.delay_at(sample_time)
        dt = self._dt = max(sample_time, delay / _MAX_DELAY_SAMPLES)
        noise = (tuning.position_noise, tuning.velocity_noise, tuning.acceleration_noise)
        self._correction = steady_filter(noise, dt, joint.has_velocity)[0]
        self._keep = np.eye(2) - self._correction
        self._passed = self._limiter_share(joint)
        self._a = np.array([[1.0, dt], [0.0, 1.0]])
        self._b = np.array([dt * dt / 2, dt])
        whole, share = divmod(delay / dt, 1.0)
        self._lag = int(whole)
        # Each interval begins under an older command and ends under a newer one.
        newer = (1.0 - share) * dt
        self._b_newer = np.array([newer * newer / 2, newer])
        self._b_older = self._b - self._b_newer

    def _limiter_share(self, joint: _Joint) -> float:
        """The share of each step of the command that the rate limit lets through, under noise.

        On average the limiter then acts as a first-order lag with that gain.
        """
        noise = [joint.tuning.position_noise, joint.tuning.velocity_noise]
        step = math.sqrt(2) * float(np.linalg.norm(self._feedback @ self._correction * noise))
        return math.erf(joint.jerk_limit * self._dt / (math.sqrt(2) * step))

    def analyse(self, pause: Callable[[], object]) -> Stability:
        """The worst case over the inertia's range."""
        cases = [self._analyse(plant_gain, pause) for plant_gain in self._plant_gains]
        return max(cases, key=lambda case: case.cycle_gain)

    def _analyse(self, plant_gain: float, pause: Callable[[], object]) -> Stability:
        pause()
        poles = self._poles(plant_gain)
        slowest = poles[np.abs(poles).argmax()]
        exponent = math.log(abs(slowest)) * self._period / self._dt
        within = Stability(
            math.exp(min(exponent, _LARGEST_EXPONENT)),
            float(abs(np.angle(slowest))) / (2 * math.pi * self._dt),
            True,
        )
        if not within.stable:
            return within
        pause()
        # A lightly damped pole makes a peak so narrow that the grid alone could miss it.
        peaks = np.abs(np.angle(poles[poles.imag > 0])) / self._dt
        frequency = np.append(np.geomspace(0.01, math.pi / self._dt, _FREQUENCIES), peaks)
        factor = self._factors(frequency, plant_gain)
        worst = factor.argmax()
        across = Stability(float(factor[worst]), float(frequency[worst]) / (2 * math.pi), False)
        return across if across.cycle_gain >= within.cycle_gain else within

    def _poles(self, plant_gain: float) -> Complex:
        """Of the state (true x, estimated x, past commands), with no memory of past cycles."""
        size = 5 + self._lag
        commands = np.vstack([np.zeros(size), np.eye(size)[4:]])
        commands[0, 2:5] = *(-self._passed * self._feedback), 1.0 - self._passed
        step = np.zeros((size, size))
        step[:2, :2] = self._a
        step[:2] += plant_gain * np.outer(self._b_newer, commands[-2])
        step[:2] += plant_gain * np.outer(self._b_older, commands[-1])
        step[2:4] = self._correction @ step[:2] + np.outer(self._keep @ self._b, commands[0])
        step[2:4, 2:4] += self._keep @ self._a
        step[4:] = commands[:-1]
        return np.linalg.eigvals(step).astype(complex)

    def _estimates(self, z: Complex, plant_gain: float) -> tuple[Complex, Complex]:
        """The estimate's response to the applied command, and the Kalman input's part in that."""
        drive = (self._b_newer[:, None] + self._b_older[:, None] / z) * plant_gain / z**self._lag
        measured = self._correction @ _resolve(z, self._a, drive)
        corrected = _resolve(z, self._keep @ self._a, z * measured)
        predicted = _resolve(z, self._keep @ self._a, (self._keep @ self._b)[:, None])
        return corrected + predicted, predicted

    def _factors(self, frequency: Array, plant_gain: float) -> Array:
        """The larger |Z| at each frequency.

        Feedback a, feed-forward u and the PASF's memory m, times the extra gain, obey

            x = to_feedback·a + to_feedforward·u
            a = −feedback·x − (1 − S)·m
            Z·u = kept·u + taught·a
            Z·m = remembered·m + noted·extra·x
        """
        memory_rate, learning_rate = self._rates
        z = np.exp(1j * frequency * self._dt)
        limiter = self._passed / (1 - (1 - self._passed) / z)
        to_applied, to_input = self._estimates(z, plant_gain)
        to_feedback = limiter * to_applied
        # The Kalman input is the applied command less the feed-forward.
        to_feedforward = to_feedback - to_input
        low_pass, binning = self._grid.response(frequency)
        noted = memory_rate * low_pass * binning
        remembered = 1 - memory_rate * (1 - low_pass) - noted if memory_rate else 0.0
        kept = taught = np.zeros_like(z)
        if learning_rate:
            # The residual is a mean over the interval that ends at its sample.
            seen = binning * np.exp(1j * frequency * (self._grid.lead + self._dt / 2))
            difference = (1 - 1 / z) / self._dt
            learnt = learning_rate * low_pass
            residual = (limiter - 1) / z - difference * to_feedforward[1]
            kept = 1 - learning_rate + learnt * (1 + seen * residual)
            taught = learnt * seen * (limiter / z - difference * to_feedback[1])

        loop = 1 + self._feedback @ to_feedback
        a_u, a_m = -(self._feedback @ to_feedforward) / loop, (self._feedthrough - 1) / loop
        by_a, by_u = noted * (self._extra @ to_feedback), noted * (self._extra @ to_feedforward)
        u_u, u_m = kept + taught * a_u, taught * a_m
        m_u, m_m = by_a * a_u + by_u, remembered + by_a * a_m
        middle = (u_u + m_m) / 2
        root = np.sqrt(middle**2 - u_u * m_m + u_m * m_u)
        return np.maximum(np.abs(middle + root), np.abs(middle - root))


def _resolve(z: Complex, matrix: Array, vector: Complex | Array) -> Complex:
    """(zI − matrix)⁻¹·vector for a 2 by 2 matrix, with a column for each z."""
    (a, b), (c, d) = matrix
    rows = [(z - d) * vector[0] + b * vector[1], c * vector[0] + (z - a) * vector[1]]
    return np.array(rows) / ((z - a) * (z - d) - b * c)


def _distinct_joints(
    settings: ControllerSettings, with_velocity: Sequence[str], jerk_limit: Array | None
) -> list[_Joint]:
    """Of the joints that are tuned alike, the one whose command may change least."""
    limits = np.full(len(settings.joints), np.inf) if jerk_limit is None else jerk_limit
    distinct: dict[tuple[_Tuning, float, bool], _Joint] = {}
    for limit, name, rho in sorted(zip(limits.tolist(), settings.joints, settings.rho().tolist())):
        joint = _Joint(name, _Tuning.of(settings, name), rho, name in with_velocity, limit)
        distinct.setdefault((joint.tuning, rho, joint.has_velocity), joint)
    return list(distinct.values())


def analyse_stability(
    settings: ControllerSettings,
    sample_time: float,
    with_velocity: Sequence[str] = (),
    jerk_limit: Array | None = None,
    pause: Callable[[], object] = go_on,
) -> Stability:
    """The verdict on the least stable joint.

    Args:
        sample_time: The interval of the joint states, in s.
        with_velocity: The joints whose velocity is measured.
        jerk_limit: Each joint's effort rate limit over its inertia, in rad/s³; None for no limit.
        pause: Called between slices of the work, so that a control loop can go on meanwhile.
    """
    verdicts = [
        dataclasses.replace(_Loop(settings, joint, sample_time).analyse(pause), joint=joint.name)
        for joint in _distinct_joints(settings, with_velocity, jerk_limit)
    ]
    return max(verdicts, key=lambda verdict: verdict.cycle_gain)


def require_stability(
    settings: ControllerSettings,
    sample_time: float,
    with_velocity: Sequence[str] = (),
    jerk_limit: Array | None = None,
    pause: Callable[[], object] = go_on,
) -> Stability:
    """As `analyse_stability`, but raise a SettingError with the margin and a remedy if unstable."""
    verdict = analyse_stability(settings, sample_time, with_velocity, jerk_limit, pause)
    if verdict.stable:
        return verdict
    joints = _distinct_joints(settings, with_velocity, jerk_limit)
    joint = next(joint for joint in joints if joint.name == verdict.joint)

    def passes(candidate: _Joint) -> bool:
        return _Loop(settings, candidate, sample_time).analyse(pause).stable

    remedy = "Send joint states faster, shorten the delay, or lower the gains"
    for change in _remedies(joint.tuning, verdict.within_cycle):
        rounded = {name: float(f"{value:.2g}") for name, value in change.items()}
        if passes(joint._replace(tuning=dataclasses.replace(joint.tuning, **rounded))):
            values = ", ".join(f"{name} {value:g}" for name, value in rounded.items())
            remedy = f"It is stable with {values}"
            break
    if passes(joint._replace(jerk_limit=math.inf)):
        remedy += ". Noise fills up effort_rate_limit, so a higher one would do too"
    huge = verdict.cycle_gain > 1000
    raise SettingError(
        f"the loop of '{verdict.joint}' would be unstable at {1 / sample_time:.0f} Hz with a delay "
        f"of {settings.delay_at(sample_time):.3g} s: an error at {verdict.frequency:.3g} Hz is "
        f"multiplied by {'over 1000' if huge else format(verdict.cycle_gain, '.3f')} each cycle, "
        f"and the margin ends at 1. {remedy}"
    )


def _remedies(tuning: _Tuning, within_cycle: bool) -> Iterator[dict[str, float]]:
    """Changes to try, the mildest first."""
    critical = 2 * math.sqrt(tuning.aperiodic_stiffness)
    yield {"aperiodic_damping": critical}
    if not within_cycle:
        yield {"aperiodic_damping": 2 * max(critical, tuning.aperiodic_damping)}
        yield {"periodic_damping": 2 * math.sqrt(tuning.periodic_stiffness)}
        yield {"learning_rate": 0.0}
    yield {
        "periodic_stiffness": tuning.aperiodic_stiffness,
        "periodic_damping": tuning.aperiodic_damping,
    }
    for bandwidth in (40.0, 20.0, 10.0, 5.0, 2.0):
        if 2 * bandwidth <= critical:
            yield {
                f"{part}_{name}": value
                for part in ("periodic", "aperiodic")
                for name, value in (("stiffness", bandwidth**2), ("damping", 2 * bandwidth))
            }
