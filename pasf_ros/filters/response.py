"""What a design passes and stops: frequency response, cutoff, Bode plots and interference."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pasf_ros import checks, plotting
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts

_DECIBEL_RANGE = (-80.0, 10.0)


def lifted_at(design: Design, period: float, separation_frequency: float) -> LiftedFilter:
    """The lifted filter for a period in s and a separation frequency in rad/s, both checked."""
    period = checks.positive("period", period, "s")
    frequency = checks.positive("separation_frequency", separation_frequency, "rad/s")
    return design.lifted(frequency * period)


def frequency_response(
    design: Design, period: float, separation_frequency: float, frequency: ArrayLike
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The complex gains (F_p, F_a) at each ``frequency`` (rad/s), for a ``period`` in s."""
    lifted = lifted_at(design, period, separation_frequency)
    return lifted.response(checks.finite_array("frequency", frequency) * period)


def reached_cutoff(design: Design, period: float, separation_frequency: float) -> float:
    """The lowest frequency, in rad/s, at which the periodic part has fallen to half gain.

    For a FIR design this is near ``separation_frequency``, unless the order is too low for it.
    """
    lifted = lifted_at(design, period, separation_frequency)
    grid = np.geomspace(1e-3 * min(separation_frequency * period, 1.0), math.pi, 20_000)
    gain = np.minimum.accumulate(np.abs(lifted.response(grid)[0]))
    return float(np.interp(-0.5, -gain, grid)) / period


def interference(separate: Callable[[Array], Parts], samples: ArrayLike) -> Array:
    """The aperiodic part of the periodic part of ``samples``: zero for an ideal separation.

    Args:
        separate: Separates a series from a fresh start at every call, such as
            ``lambda x: Pasf(iir(), 500, 1e-3, 0.1).run(x)``.
    """
    periodic, _ = separate(checks.series("samples", samples))
    return separate(periodic)[1]


def plot_bode(
    curves: Mapping[str, tuple[Design, float]], period: float, frequency: ArrayLike | None = None
) -> Any:
    """Draw the gain and phase of both parts; return the matplotlib figure.

    Args:
        curves: For each label, a design and its separation frequency in rad/s.
        period: In s.
        frequency: Where to evaluate, in rad/s; by default up to between the 3rd and 4th harmonic.
    """
    harmonic = 2.0 * math.pi / checks.positive("period", period, "s")
    if frequency is None:
        # The peaks and notches are at whole and half harmonics, and may be very narrow.
        frequency = harmonic * np.union1d(np.geomspace(1e-3, 3.5, 8000), np.arange(0.5, 3.5, 0.5))
    figure, axes = plotting.subplots(2, 2, size=(11.0, 6.5), sharex=True)
    for label, (design, separation_frequency) in curves.items():
        gains = frequency_response(design, period, separation_frequency, frequency)
        for (upper, lower), gain in zip(axes.T, gains):
            decibels = 20.0 * np.log10(np.abs(gain).clip(min=np.finfo(float).eps))
            upper.semilogx(frequency, decibels, linewidth=1.0, label=label)
            lower.semilogx(frequency, np.angle(gain, deg=True), linewidth=0.7)
    for (upper, lower), title in zip(axes.T, ("Periodic pass $F_p$", "Aperiodic pass $F_a$")):
        upper.set(title=title, ylabel="Gain (dB)", ylim=_DECIBEL_RANGE)
        lower.set(xlabel="Frequency (rad/s)", ylabel="Phase (deg)", yticks=range(-180, 181, 90))
    axes[0, 0].legend(loc="lower left", fontsize="small")
    return figure
