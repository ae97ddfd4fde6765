"""The third-order system of sections 5.1, 5.2 and 5.4, observed by a KF-PASF."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.kalman import LinearModel
from pasf_ros.estimation.kf_pasf import KfPasf
from pasf_ros.filters import Pasf
from pasf_ros.filters.design import Array
from pasf_ros.simulation.paper.example import SAMPLE_TIME, SEED

PERIOD_SAMPLES = 1000
STIFFNESS = 2500.0
DAMPING = 100.0
_INPUT_NOISE = 1e-4
_OUTPUT_NOISE = 0.5
_HARMONICS: Array = np.arange(1.0, 11.0)
ODD_HARMONICS = 2 * _HARMONICS - 1


class Trace(NamedTuple):
    """The first state, x₁, at each sample. The estimates are the updated ones, (t|t)."""

    state: Array
    output: Array
    estimate: Array
    periodic: Array
    aperiodic: Array


def model(stiffness: float = STIFFNESS, damping: float = DAMPING) -> LinearModel:
    """Position, velocity and acceleration of a mass on a spring, with noisy position readings."""
    return LinearModel(
        A=[[1.0, SAMPLE_TIME, 0.0], [0.0, 1.0, SAMPLE_TIME], [-stiffness, -damping, 0.0]],
        B=[0.0, 0.0, 1.0],
        C=[1.0, 0.0, 0.0],
        Q=np.diag([0.0, 0.0, _INPUT_NOISE**2]),
        R=_OUTPUT_NOISE**2,
    )


def sawtooth(time: Array) -> Array:
    """Σ (−1)^i / (−i) · sin(2πit), for i up to 10."""
    return _sines(time, _HARMONICS) @ ((-1.0) ** _HARMONICS / -_HARMONICS)


def ripple(time: Array) -> Array:
    """Σ 0.01·i² · sin(2πit), for i up to 10."""
    return _sines(time, _HARMONICS) @ (0.01 * _HARMONICS**2)


def square_wave(time: Array) -> Array:
    """Σ sin(2πit) / i, for odd i up to 19."""
    return _sines(time, ODD_HARMONICS) @ (1.0 / ODD_HARMONICS)


def _sines(time: Array, harmonics: Array) -> Array:
    return np.sin(2.0 * np.pi * np.outer(time, harmonics))


def noise_free_states(plant: LinearModel, inputs: Array) -> Array:
    """The state at each sample, from rest."""
    states = np.zeros((len(inputs), len(plant.A)))
    forcing = np.outer(inputs, plant.B)
    for sample in range(1, len(inputs)):
        states[sample] = plant.A.dot(states[sample - 1]) + forcing[sample - 1]
    return states


def observe(
    plant: LinearModel,
    pasf: Pasf,
    separation_frequency: Array,
    control: Callable[[int, Array, Array], float],
    start: Array | None = None,
) -> Trace:
    """Run the noisy plant under Algorithm 1.

    Args:
        separation_frequency: Its value at each sample, in rad/s.
        control: Gives the input from the sample's number and both updated estimates.
        start: The first state, which the estimator is told; rest if not given.
    """
    count = len(separation_frequency)
    random = np.random.default_rng(SEED)
    input_noise = random.normal(0.0, _INPUT_NOISE, count)
    output_noise = random.normal(0.0, _OUTPUT_NOISE, count)
    state = np.zeros(len(plant.A)) if start is None else start
    estimator = KfPasf(plant, pasf, state)
    rows = np.empty((count, len(Trace._fields)))
    for sample, frequency in enumerate(separation_frequency):
        if frequency != pasf.separation_frequency:
            pasf.separation_frequency = frequency
        output = state[0] + output_noise[sample]
        periodic, aperiodic = estimator.update(output)
        rows[sample] = state[0], output, estimator.state[0], periodic[0], aperiodic[0]
        u = control(sample, periodic, aperiodic)
        state = plant.A.dot(state) + plant.B[:, 0] * (u + input_noise[sample])
        estimator.predict(u)
    return Trace(*rows.T)
