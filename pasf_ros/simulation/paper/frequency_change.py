"""Section 5.1: estimation while the cycle and the separation frequency change."""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros import plotting
from pasf_ros.filters import Pasf, iir
from pasf_ros.filters.design import Array
from pasf_ros.plotting import APERIODIC_COLOR, INPUT_COLOR, PERIODIC_COLOR
from pasf_ros.simulation.paper import plant
from pasf_ros.simulation.paper.example import (
    SAMPLE_TIME,
    Example,
    clock,
    draw_curves,
    during,
    peak,
    rms,
)

# When each waveform begins, and when its pulse comes, in s.
_STAGES = {"sawtooth": (10, 25), "ripple": (40, 70), "square_wave": (80, 110)}
_PULSE_LENGTH = 0.3
_CONVERGED = 0.05


def run() -> Example:
    """Three cycles in turn, each with a pulse, under the first-order KF-PASF."""
    time = clock(120.0)
    cycle = np.select(
        [time < 10, time < 40, time < 80],
        [0.0, plant.sawtooth(time), plant.ripple(time)],
        plant.square_wave(time),
    )
    pulses = np.zeros_like(time)
    for _, start in _STAGES.values():
        pulses[(start <= time) & (time <= start + _PULSE_LENGTH)] = 1.0
    frequency = np.select([time < 40, time < 80, time <= 100], [10.0, 0.2, 10.0], 0.01)
    inputs = plant.STIFFNESS * (cycle + pulses)

    model = plant.model()
    pasf = Pasf(iir(), plant.PERIOD_SAMPLES, SAMPLE_TIME, frequency[0])
    trace = plant.observe(model, pasf, frequency, lambda sample, *_: inputs[sample])
    true_aperiodic = plant.noise_free_states(model, plant.STIFFNESS * pulses)[:, 0]
    error = trace.periodic - (trace.state - true_aperiodic)
    numbers = {name: _measure(trace, error, frequency, *times) for name, times in _STAGES.items()}
    return Example(numbers, lambda: _draw(time, trace, frequency))


def _measure(
    trace: plant.Trace, error: Array, frequency: Array, start: int, pulse: int
) -> dict[str, float]:
    """Errors are those of the periodic estimate; the pulse has size 1."""
    change = rms(trace.state[during(pulse - 1, pulse)] - trace.state[during(start - 1, start)])
    per_cycle = np.array([rms(error[during(second, second + 1)]) for second in range(start, pulse)])
    return {
        "learning_frequency": float(frequency[during(start, pulse)][0]),
        "cycles_to_converge": int(np.count_nonzero(per_cycle > _CONVERGED * change)),
        "converged_error_rms": float(per_cycle[-1]),
        "pulse_frequency": float(frequency[during(start, pulse)][-1]),
        "echo": peak(trace.aperiodic[during(pulse + 1, pulse + 5)]),
    }


def _draw(time: Array, trace: plant.Trace, frequency: Array) -> Any:
    figure, axes = plotting.subplots(4, size=(13.0, 9.0))
    signals, periodic, aperiodic, schedule = axes[:, 0]
    curves = {"output $y$": (trace.output, INPUT_COLOR), "state $x_1$": (trace.state, "black")}
    draw_curves(signals, time, curves, "Output and state")
    draw_curves(periodic, time, {"": (trace.periodic, PERIODIC_COLOR)}, "Periodic estimate")
    draw_curves(aperiodic, time, {"": (trace.aperiodic, APERIODIC_COLOR)}, "Aperiodic estimate")
    draw_curves(schedule, time, {"": (frequency, "black")}, "Separation frequency (rad/s)")
    schedule.set_yscale("log")
    figure.suptitle("Section 5.1: estimation with a changing separation frequency")
    return figure
