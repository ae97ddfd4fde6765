"""The four Bode figures of section 3."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pasf_ros.filters import Design, fir, frequency_response, iir, plot_bode, reached_cutoff
from pasf_ros.simulation.paper.example import SAMPLE_TIME, Example

PERIOD = 628 * SAMPLE_TIME
_IIR_ORDERS = (1, 2, 3)
_FIR_ORDERS = (20, 30, 50)


def iir_orders() -> Example:
    """A higher order deepens the stop bands."""
    curves = {f"order {order}": (iir(order, complementary=False), 1.0) for order in _IIR_ORDERS}
    return _example("IIR filters at 1 rad/s", curves)


def iir_frequencies() -> Example:
    """A higher separation frequency widens the bands that count as periodic."""
    curves = {
        f"order {order} at {frequency:g} rad/s": (iir(order, complementary=False), frequency)
        for order in (1, 3)
        for frequency in (0.1, 0.3, 1.0)
    }
    return _example("IIR filters: order against separation frequency", curves)


def fir_orders() -> Example:
    """A higher order steepens the slope, and the aperiodic part lags."""
    curves = {f"order {order}": (fir(order, complementary=False), 1.0) for order in _FIR_ORDERS}
    return _example("FIR filters at 1 rad/s", curves)


def fir_complementary() -> Example:
    """The complementary form takes that lag away."""
    curves = {f"order {order}": (fir(order, complementary=True), 1.0) for order in _FIR_ORDERS}
    return _example("Complementary FIR filters at 1 rad/s", curves)


def _example(title: str, curves: dict[str, tuple[Design, float]]) -> Example:
    def draw() -> Any:
        figure = plot_bode(curves, PERIOD)
        figure.suptitle(f"{title} (period {PERIOD:g} s)")
        return figure

    return Example({label: _measure(*curve) for label, curve in curves.items()}, draw)


def _measure(design: Design, separation_frequency: float) -> dict[str, float]:
    """The slope is across ρ̃ ± 10%; the stop band runs from 2ρ̃ to half-way between harmonics."""
    stop_band = np.linspace(2.0 * separation_frequency, math.pi / PERIOD, 2000)
    periodic, aperiodic = frequency_response(design, PERIOD, separation_frequency, stop_band)
    edge = separation_frequency * np.array([0.9, 1.1])
    below, above = np.abs(frequency_response(design, PERIOD, separation_frequency, edge)[0])
    return {
        "cutoff": reached_cutoff(design, PERIOD, separation_frequency),
        "slope_db": 20.0 * math.log10(above / below),
        "periodic_stop_band_gain": float(np.abs(periodic).max()),
        "aperiodic_pass_band_phase_deg": float(np.abs(np.angle(aperiodic, deg=True)).max()),
    }
