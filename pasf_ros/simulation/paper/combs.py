"""Section 5.3: the third-order PASF against three comb filters."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from pasf_ros import plotting
from pasf_ros.filters import Pasf, feedback_comb, feedforward_comb, iir, interference, notch_comb
from pasf_ros.filters.design import Array, Parts
from pasf_ros.plotting import APERIODIC_COLOR, INPUT_COLOR, PERIODIC_COLOR
from pasf_ros.simulation.paper.example import (
    SAMPLE_TIME,
    SEED,
    Example,
    clock,
    draw_curves,
    during,
    peak,
    rms,
)

# The section states no period; this is the signal's own.
PERIOD_SAMPLES = 500
_SWITCH = during(0, 4).stop
_SHOWN = during(0, 15)
_TITLES = ("Comb 1 (feedforward)", "Comb 2 (feedback)", "Comb 3 (notch)", "Third-order IIR PASF")

Maker = Callable[[], Pasf]


def run() -> Example:
    """A half-wave with a short pulse at 5.125 s and noise from 10 to 12 s."""
    time = clock(40.0)
    first_half = np.arange(len(time)) % PERIOD_SAMPLES < PERIOD_SAMPLES // 2
    true_periodic = np.sin(4.0 * np.pi * time) * first_half
    noise = np.random.default_rng(SEED).normal(0.0, 0.01, len(time))
    pulse = 0.5 * ((time > 5.125) & (time <= 5.135))
    true_aperiodic = pulse + noise * ((time > 10.0) & (time <= 12.0))
    signal = true_periodic + true_aperiodic

    parts, interferences, numbers = {}, {}, {}
    for name, (early, late) in _filters().items():
        separate = functools.partial(_separate, early, late)
        periodic, aperiodic = parts[name] = separate(signal)
        interferences[name] = interference(separate, signal)
        numbers[name] = {
            "periodic_error_peak": peak((periodic - true_periodic)[during(5, 40)]),
            "aperiodic_error_peak": peak((aperiodic - true_aperiodic)[during(5, 40)]),
            "late_periodic_error_peak": peak((periodic - true_periodic)[during(13, 40)]),
            "interference_rms": rms(interferences[name][during(5, 40)]),
        }
    return Example(numbers, lambda: _draw(time, signal, parts, interferences))


def _filters() -> dict[str, tuple[Maker, Maker]]:
    """Each filter as it is tuned before 4 s, and after."""
    timing = (PERIOD_SAMPLES, SAMPLE_TIME)
    third_order = iir(3, complementary=False)
    return {
        "comb_1": (lambda: feedforward_comb(*timing),) * 2,
        "comb_2": (lambda: feedback_comb(*timing),) * 2,
        "comb_3": (lambda: notch_comb(*timing, 1.717), lambda: notch_comb(*timing, 1591.0)),
        "pasf": (
            lambda: Pasf(third_order, *timing, 1000.0),
            lambda: Pasf(third_order, *timing, 0.001),
        ),
    }


def _separate(early: Maker, late: Maker, samples: Array) -> Parts:
    pasf = early()
    before = pasf.run(samples[:_SWITCH])
    pasf.separation_frequency = late().separation_frequency
    periodic, aperiodic = np.hstack([before, pasf.run(samples[_SWITCH:])])
    return periodic, aperiodic


def _draw(
    time: Array, signal: Array, parts: dict[str, Parts], interferences: dict[str, Array]
) -> Any:
    figure, axes = plotting.subplots(3, 2, size=(14.0, 9.0))
    first, *middle, last = axes.flat
    draw_curves(first, time[_SHOWN], {"": (signal[_SHOWN], INPUT_COLOR)}, "Signal", "Input")
    for panel, title, (periodic, aperiodic) in zip(middle, _TITLES, parts.values()):
        curves = {
            "periodic": (periodic[_SHOWN], PERIODIC_COLOR),
            "aperiodic": (aperiodic[_SHOWN], APERIODIC_COLOR),
        }
        draw_curves(panel, time[_SHOWN], curves, "Separated signal", title)
    narrow = slice(_SWITCH, _SHOWN.stop)
    curves = {
        "comb 3": (interferences["comb_3"][narrow], "C2"),
        "PASF": (interferences["pasf"][narrow], "black"),
    }
    draw_curves(last, time[narrow], curves, "Interference", "Interference, once narrowed")
    figure.suptitle("Section 5.3: comparison with comb filters")
    return figure
