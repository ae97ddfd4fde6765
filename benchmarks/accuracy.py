"""Accuracy on made-up signals whose parts are known, beside other ways to separate them.

Three joints repeat a 2 s cycle 40 times at 100 Hz, and only their positions are sent. Every
scenario has sensor noise of 0.1% of the motion's RMS, and all but the first add one fault. A figure
is named ``<scenario>_<method>_percent``. It is the RMS error of the periodic part over the last 20
cycles, as a percentage of the motion's RMS, so lower is better.

``estimator`` and ``hindsight`` have default settings, read the stamps and must find the period. The
other methods are told the mean period, rounded to whole samples, and count samples. ``pasf`` is the
first-order filter at the estimator's default ρ = 0.1. It and combs 1 and 2 start with the first
cycle learnt; comb 3 follows the paper's schedule. ``cycle_average`` is the mean of the cycles so
far. ``hindsight``, ``pasf_zero_phase`` and ``stl`` (statsmodels, robust, season plus trend) see the
whole recording, so cannot run live.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pasf_ros.errors import require
from pasf_ros.estimation import EstimatorSettings, JointEstimator, hindsight
from pasf_ros.filters import Pasf, feedback_comb, feedforward_comb, iir, notch_comb
from pasf_ros.filters.design import Array

SEED = 5000
SAMPLE_TIME = 0.01
RHO = 0.1
JOINTS = ("a", "b", "c")
HARMONICS = np.arange(1, 7)


@dataclass(frozen=True)
class Scenario:
    """One way for a signal to fall short of an exact repetition.

    Attributes:
        period: The mean cycle time, in s.
        noise: Standard deviation, as a share of the motion's RMS.
        sample_jitter: How far a sample may be from its slot, as a share of the interval.
        cycle_jitter: How far each cycle's time may be from the mean, as a share of it.
        period_drift: Growth of the cycle time over the whole run, as a share of it.
        shape_drift: Growth of the motion over the whole run; it counts as periodic.
        event_size: Height of a 0.3 s bump in every third cycle, as a share of the motion's RMS.
    """

    period: float = 2.0
    noise: float = 0.001
    sample_jitter: float = 0.0
    cycle_jitter: float = 0.0
    period_drift: float = 0.0
    shape_drift: float = 0.0
    event_size: float = 0.0


SCENARIOS = {
    "clean": Scenario(),
    "noise": Scenario(noise=0.05),
    "events": Scenario(event_size=0.5),
    "fractional_period": Scenario(period=2.0037),
    "sample_jitter": Scenario(sample_jitter=0.4),
    "cycle_jitter": Scenario(cycle_jitter=0.05),
    "period_drift": Scenario(period_drift=0.02),
    "shape_drift": Scenario(shape_drift=0.1),
}


@dataclass(frozen=True)
class Recording:
    """What a method is given; ``position`` has shape (time, joints)."""

    time: Array
    position: Array
    period_samples: int


def measure(quick: bool = False) -> dict[str, float]:
    """The error of every method in every scenario."""
    figures = {}
    for scenario_name, scenario in SCENARIOS.items():
        recording, truth = _record(scenario, cycles=10 if quick else 40)
        scored = slice(len(truth) // 2, None)
        for method_name, periodic_part in METHODS.items():
            error = (periodic_part(recording) - truth)[scored]
            ratio = np.linalg.norm(error) / np.linalg.norm(truth[scored])
            figures[f"{scenario_name}_{method_name}_percent"] = float(100.0 * ratio)
    return figures


def _record(scenario: Scenario, cycles: int) -> tuple[Recording, Array]:
    """The recording, and its true periodic part, which has an RMS of about 1."""
    random = np.random.default_rng(SEED)
    shifts = random.uniform(0.0, 2.0 * np.pi, (len(JOINTS), len(HARMONICS)))
    sizes = HARMONICS**-1.5 * np.sqrt(2.0 / np.sum(HARMONICS**-3.0))

    stretch = scenario.cycle_jitter * random.uniform(-1.0, 1.0, cycles)
    stretch += scenario.period_drift * np.linspace(0.0, 1.0, cycles)
    starts = np.cumsum([0.0, *(scenario.period * (1.0 + stretch - stretch.mean()))])
    period_samples = round(scenario.period / SAMPLE_TIME)
    slots = np.arange(cycles * period_samples)
    time = SAMPLE_TIME * (slots + scenario.sample_jitter * random.uniform(-1.0, 1.0, len(slots)))
    phase = np.interp(time, starts, np.arange(cycles + 1))

    angles = 2.0 * np.pi * np.outer(phase, HARMONICS)[:, np.newaxis] + shifts
    truth = np.sin(angles) @ sizes * (1.0 + scenario.shape_drift * phase / cycles)[:, np.newaxis]
    position = truth + scenario.noise * random.normal(size=truth.shape)
    for start in starts[2:-1:3]:
        progress = ((time - start - random.uniform(0.0, scenario.period)) / 0.3).clip(0.0, 1.0)
        joint = random.integers(len(JOINTS))
        position[:, joint] += scenario.event_size * np.sin(np.pi * progress) ** 2
    return Recording(time, position, period_samples), truth


def _estimator(recording: Recording) -> Array:
    estimator = JointEstimator(EstimatorSettings())
    periodic = np.full_like(recording.position, np.nan)
    for row, seconds, position in zip(periodic, recording.time, recording.position):
        estimate = estimator.step(round((1.0 + seconds) * 1e9), JOINTS, position)
        if estimate is not None:
            row[:] = estimate.periodic[0]
    return periodic


def _hindsight(recording: Recording) -> Array:
    values = np.full((len(recording.time), 3, len(JOINTS)), np.nan)
    values[:, 0] = recording.position
    track = hindsight.Track(JOINTS, np.arange(len(values)), recording.time, values)
    (parts,) = hindsight.separate([track], EstimatorSettings()).parts
    return recording.position - parts.aperiodic[0].T


def _pasf(period_samples: int, sample_time: float) -> Pasf:
    return Pasf(iir(), period_samples, sample_time, RHO / (period_samples * sample_time))


def _from_first_cycle(make: Callable[[int, float], Pasf]) -> Callable[[Recording], Array]:
    def periodic_part(recording: Recording) -> Array:
        pasf = make(recording.period_samples, SAMPLE_TIME)
        pasf.set_history(recording.position[: recording.period_samples])
        return pasf.run(recording.position)[0]

    return periodic_part


def _comb_3(recording: Recording) -> Array:
    timing = (recording.period_samples, SAMPLE_TIME)
    early, late = np.split(recording.position, [8 * recording.period_samples])
    comb = notch_comb(*timing, quality=1.717)
    learning = comb.run(early)[0]
    comb.separation_frequency = notch_comb(*timing, quality=1591.0).separation_frequency
    return np.concatenate([learning, comb.run(late)[0]])


def _cycle_average(recording: Recording) -> Array:
    cycles = recording.position.reshape(-1, recording.period_samples * len(JOINTS))
    means = np.cumsum(cycles, axis=0) / np.arange(1, len(cycles) + 1)[:, np.newaxis]
    return means.reshape(recording.position.shape)


def _zero_phase(recording: Recording) -> Array:
    return _pasf(recording.period_samples, SAMPLE_TIME).run_zero_phase(recording.position)[0]


def _stl(recording: Recording) -> Array:
    seasonal = require("statsmodels.tsa.seasonal", "The accuracy benchmark")
    # Evaluating the two long smoothers at every 20th sample saves most of the time.
    jump = recording.period_samples // 10
    fits = (
        seasonal.STL(
            joint, recording.period_samples, robust=True, trend_jump=jump, low_pass_jump=jump
        ).fit()
        for joint in recording.position.T
    )
    return np.column_stack([fit.seasonal + fit.trend for fit in fits])


METHODS: dict[str, Callable[[Recording], Array]] = {
    "estimator": _estimator,
    "pasf": _from_first_cycle(_pasf),
    "comb_1": _from_first_cycle(feedforward_comb),
    "comb_2": _from_first_cycle(feedback_comb),
    "comb_3": _comb_3,
    "cycle_average": _cycle_average,
    "hindsight": _hindsight,
    "pasf_zero_phase": _zero_phase,
    "stl": _stl,
}
