"""Section 5.4: separation control, with separate commands and gains for the two parts."""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros import plotting
from pasf_ros.filters import Pasf, iir
from pasf_ros.filters.design import Array
from pasf_ros.plotting import APERIODIC_COLOR, INPUT_COLOR, PERIODIC_COLOR
from pasf_ros.simulation.paper import plant
from pasf_ros.simulation.paper.example import SAMPLE_TIME, Example, clock, draw_curves, during, rms

# Gains on the position and the velocity error.
_PERIODIC_GAINS = np.array([900.0, 60.0])
_APERIODIC_GAINS = np.array([2500.0, 100.0])
_START = 5.0


def run() -> Example:
    """A free mass follows a square wave as its cycle, and one half-sine at 25 s on top."""
    time = clock(30.0)
    periodic_command, aperiodic_command = _commands(time)

    def control(sample: int, periodic: Array, aperiodic: Array) -> float:
        if time[sample] < _START:
            return 0.0
        return float(
            _PERIODIC_GAINS.dot(periodic_command[sample] - periodic[:2])
            + _APERIODIC_GAINS.dot(aperiodic_command[sample] - aperiodic[:2])
        )

    frequency = np.where(time < 20.0, 10.0, 0.01)
    pasf = Pasf(iir(), plant.PERIOD_SAMPLES, SAMPLE_TIME, frequency[0])
    trace = plant.observe(plant.model(stiffness=0.0, damping=0.0), pasf, frequency, control)
    periodic_error = periodic_command[:, 0] - trace.periodic
    numbers = {
        "periodic_rms": rms(periodic_error[during(22, 30)]),
        "aperiodic_rms": rms((aperiodic_command[:, 0] - trace.aperiodic)[during(22, 30)]),
        "uncontrolled_periodic_rms": rms(periodic_error[during(0, _START)]),
    }
    return Example(
        numbers, lambda: _draw(time, trace, periodic_command[:, 0], aperiodic_command[:, 0])
    )


def _commands(time: Array) -> tuple[Array, Array]:
    """The periodic and the aperiodic command, each with columns position and velocity."""
    slope = 2.0 * np.pi * np.cos(2.0 * np.pi * np.outer(time, plant.ODD_HARMONICS)).sum(axis=1)
    angle = np.pi * (time - 25.0)
    active = (time > 25.0) & (time <= 26.0)
    return (
        np.column_stack([2.0 + plant.square_wave(time), slope]),
        np.column_stack([np.sin(angle) * active, np.pi * np.cos(angle) * active]),
    )


def _draw(time: Array, trace: plant.Trace, periodic: Array, aperiodic: Array) -> Any:
    figure, axes = plotting.subplots(3, size=(13.0, 8.0))
    curves = {"output $y$": (trace.output, INPUT_COLOR), "state $x_1$": (trace.state, "black")}
    draw_curves(axes[0, 0], time, curves, "Output and state")
    curves = {"command": (periodic, "black"), "estimate": (trace.periodic, PERIODIC_COLOR)}
    draw_curves(axes[1, 0], time, curves, "Periodic state")
    curves = {"command": (aperiodic, "black"), "estimate": (trace.aperiodic, APERIODIC_COLOR)}
    draw_curves(axes[2, 0], time, curves, "Aperiodic state")
    figure.suptitle(f"Section 5.4: separation control, switched on at {_START:g} s")
    return figure
