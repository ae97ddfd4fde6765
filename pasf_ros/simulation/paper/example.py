"""What the examples share: their result, their clock and how they are drawn."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pasf_ros.filters.design import Array

SAMPLE_TIME = 1e-3
SEED = 0


class Example(NamedTuple):
    """The result of one example.

    Attributes:
        numbers: The measurements behind the picture, ready for JSON.
        draw: Makes the matplotlib figure.
    """

    numbers: dict[str, Any]
    draw: Callable[[], Any]


def clock(duration: float) -> Array:
    """The sample times from 0 up to ``duration``, in s."""
    # Dividing gives the same floats as decimal literals, so `time <= 25.3` cuts where it should.
    return np.arange(round(duration / SAMPLE_TIME)) / round(1.0 / SAMPLE_TIME)


def during(start: float, stop: float) -> slice:
    """The samples from ``start`` up to ``stop``, in s."""
    return slice(round(start / SAMPLE_TIME), round(stop / SAMPLE_TIME))


def rms(values: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(values))))


def peak(values: Array) -> float:
    """The largest magnitude."""
    return float(np.abs(values).max())


def draw_curves(
    panel: Any, time: Array, curves: dict[str, tuple[Array, str]], ylabel: str, title: str = ""
) -> None:
    """Draw each labelled (values, colour) against time, later ones on top."""
    for label, (values, color) in curves.items():
        panel.plot(time, values, color=color, linewidth=0.7, label=label)
    panel.set(xlabel="Time (s)", ylabel=ylabel, title=title, xlim=(time[0], time[-1]))
    if len(curves) > 1:
        bottom, top = panel.get_ylim()
        panel.set_ylim(bottom, top + 0.2 * (top - bottom))
        panel.legend(loc="upper right", fontsize="small", ncol=len(curves))
