"""Matplotlib figures that need no screen and leave the user's pyplot state alone."""

from __future__ import annotations

from typing import Any

from pasf_ros.errors import require

INPUT_COLOR = "#7f7f7f"
PERIODIC_COLOR = "#0072b2"
APERIODIC_COLOR = "#d55e00"


def subplots(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (10.0, 6.0), **options: Any
) -> tuple[Any, Any]:
    """Make a figure and its axes; write it out with ``figure.savefig(path)``.

    Args:
        size: Width and height, in inches.
        options: Passed to ``Figure.subplots``, such as ``sharex=True``.

    Returns:
        The figure, and its axes as an array of shape ``(rows, columns)``.
    """
    module = require("matplotlib.figure", "Plotting")
    figure = module.Figure(figsize=size, dpi=110, constrained_layout=True)
    axes = figure.subplots(rows, columns, squeeze=False, **options)
    for panel in axes.flat:
        panel.grid(alpha=0.3)
    return figure, axes
