"""Section 5.2: three IIR filters and a FIR filter on the same estimate."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from pasf_ros import plotting
from pasf_ros.filters import Design, Pasf, fir, iir, interference, reached_cutoff
from pasf_ros.filters.design import Array, Parts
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

SEPARATION_FREQUENCY = 0.01
DESIGNS = {
    "iir_1": iir(1, complementary=False),
    "iir_2": iir(2, complementary=False),
    "iir_3": iir(3, complementary=False),
    # The plain FIR filter would show the pulse 25 cycles late, which the paper does not report.
    "fir_50": fir(50, complementary=True),
}
_TITLES = ("First-order IIR", "Second-order IIR", "Third-order IIR", "50th-order FIR")
# Long enough to hold the FIR filter's largest echo, 25 cycles after the pulse.
_DURATION = 45.0


def run() -> Example:
    """A learnt cycle and one pulse of size 2, at 15 s."""
    time = clock(_DURATION)
    cycle = plant.STIFFNESS * (1.0 + plant.ripple(time))
    pulse = np.where((time > 15.0) & (time <= 15.3), 2.0 * plant.STIFFNESS, 0.0)
    model = plant.model()
    learnt = plant.noise_free_states(model, cycle[during(0, 3)])[during(2, 3)]

    # The PASF does not feed back into the Kalman filter, so one estimate serves all four designs.
    trace = plant.observe(
        model,
        _filter(DESIGNS["iir_1"], learnt),
        np.full_like(time, SEPARATION_FREQUENCY),
        lambda sample, *_: cycle[sample] + pulse[sample],
        start=learnt[0],
    )
    true_aperiodic = plant.noise_free_states(model, pulse)[:, 0]
    parts, interferences, numbers = {}, {}, {}
    for name, design in DESIGNS.items():
        separate = functools.partial(_separate, design, learnt[:, 0])
        periodic, aperiodic = parts[name] = separate(trace.estimate)
        interferences[name] = interference(separate, trace.estimate)
        numbers[name] = {
            "cutoff": reached_cutoff(design, 1.0, SEPARATION_FREQUENCY),
            "periodic_error_peak": peak(periodic - (trace.state - true_aperiodic)),
            "aperiodic_error_peak": peak(aperiodic - true_aperiodic),
            "first_echo": peak(aperiodic[during(16, 17)]),
            "largest_echo": peak(aperiodic[during(16, _DURATION)]),
            "interference_rms": rms(interferences[name]),
        }
    return Example(numbers, lambda: _draw(time, trace, parts, interferences))


def _filter(design: Design, learnt: Array) -> Pasf:
    pasf = Pasf(design, plant.PERIOD_SAMPLES, SAMPLE_TIME, SEPARATION_FREQUENCY)
    pasf.set_history(learnt)
    return pasf


def _separate(design: Design, learnt: Array, samples: Array) -> Parts:
    return _filter(design, learnt).run(samples)


def _draw(
    time: Array, trace: plant.Trace, parts: dict[str, Parts], interferences: dict[str, Array]
) -> Any:
    figure, axes = plotting.subplots(3, 2, size=(14.0, 9.0))
    first, *middle, last = axes.flat
    curves = {"output $y$": (trace.output, INPUT_COLOR), "state $x_1$": (trace.state, "black")}
    draw_curves(first, time, curves, "Output and state", "Output and state")
    for panel, title, (periodic, aperiodic) in zip(middle, _TITLES, parts.values()):
        curves = {"periodic": (periodic, PERIODIC_COLOR), "aperiodic": (aperiodic, APERIODIC_COLOR)}
        draw_curves(panel, time, curves, "Estimate of $x_1$", title)
    colors = ("C0", "C1", "C2", "C4")
    curves = dict(zip(_TITLES, zip(map(np.abs, interferences.values()), colors)))
    draw_curves(last, time, curves, "Magnitude", "Interference")
    last.set(yscale="log", ylim=(1e-7, 1.0))
    figure.suptitle("Section 5.2: comparison of realizations")
    return figure
