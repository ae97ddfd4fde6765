"""The demo's plot."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.nodes.demo.trace import Trace
from pasf_ros.plotting import APERIODIC_COLOR, INPUT_COLOR, PERIODIC_COLOR, subplots
from pasf_ros.simulation.arm.cell import REJECT


class Curve(NamedTuple):
    label: str
    values: Array
    color: str
    width: float = 1.0


def draw(trace: Trace, joint: str) -> Any:
    """One joint's signals and their parts, with the pushes and events marked."""
    panels = _control_panels(trace, joint) if trace.controlled else _estimate_panels(trace, joint)
    figure, axes = subplots(len(panels), size=(10.0, 0.8 + 1.45 * len(panels)), sharex=True)
    time = np.array(trace.stamps) - trace.stamps[0]
    for panel, (label, curves) in zip(axes.flat, panels.items()):
        for curve in curves:
            panel.plot(time, curve.values, color=curve.color, lw=curve.width, label=curve.label)
        panel.set_ylabel(label)
        panel.set_xlim(0, time.max() or 1)
        _mark(panel, trace)
    _mark_waits(axes[0, 0], trace)
    legend = {
        label: handle
        for panel in axes.flat
        for handle, label in zip(*panel.get_legend_handles_labels())
    }
    axes[0, 0].legend(
        legend.values(), legend, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=8, frameon=False
    )
    axes[-1, 0].set_xlabel("time (s)")
    cycle = f"a cycle of {trace.period:.3f} s" if trace.period else "no cycle found"
    cycle = f"{len(trace.goals)} goals, with waits and a branch" if trace.goals else cycle
    # Matplotlib would read the text between two dollar signs as a formula.
    figure.suptitle(f"{joint}: {cycle}".replace("$", r"\$"))
    figure.align_ylabels()
    return figure


def _estimate_panels(trace: Trace, joint: str) -> dict[str, list[Curve]]:
    units = ("rad or m", "as sent") if trace.sent else ("rad", "N·m")
    panels = {}
    for signal, unit in zip(("position", "effort"), units):
        periodic, aperiodic = trace.parts(joint, signal)
        if signal == "position" or np.nan_to_num(periodic).any():
            panels[f"{signal}\n({unit})"] = [
                Curve("whole", periodic + aperiodic, INPUT_COLOR, 1.8),
                Curve("periodic", periodic, PERIODIC_COLOR),
            ]
            panels[f"aperiodic\n{signal} ({unit})"] = [
                Curve("aperiodic", aperiodic, APERIODIC_COLOR)
            ]
    return panels


def _control_panels(trace: Trace, joint: str) -> dict[str, list[Curve]]:
    position = np.add(*trace.parts(joint, "position"))
    periodic, aperiodic = trace.parts(joint, "effort")
    return {
        "position\n(rad)": [Curve("whole", position, INPUT_COLOR)],
        "tracking error\n(mrad)": [Curve("whole", 1e3 * trace.tracking_error(joint), INPUT_COLOR)],
        "periodic\neffort (N·m)": [Curve("periodic", periodic, PERIODIC_COLOR)],
        "aperiodic\neffort (N·m)": [Curve("aperiodic", aperiodic, APERIODIC_COLOR)],
    }


def _mark_waits(panel: Any, trace: Trace) -> None:
    for step in trace.steps:
        if not step.strokes:
            panel.axvspan(step.start, step.end, ymax=0.06, color="tab:green", lw=0, label="wait")


def _mark(panel: Any, trace: Trace) -> None:
    start = trace.stamps[0]
    if trace.learnt_at is not None and trace.watched:
        panel.axvspan(0, trace.learnt_at - start, color="black", alpha=0.06, lw=0, label="learning")
    # A reject's way to the bin, its release and its way back are all off the loop.
    for step, back in zip(trace.steps, [*trace.steps[2:], *trace.steps[-1:] * 2]):
        if step.name == REJECT:
            panel.axvspan(step.start, back.end, color="purple", alpha=0.12, lw=0, label="branch")
    for push in trace.pushes:
        panel.axvspan(
            push.start - start, push.end - start, color="gold", alpha=0.4, lw=0, label="push"
        )
    if trace.events:
        times = [event.start - start for event in trace.events]
        top = panel.get_xaxis_transform()
        panel.plot(times, [0.95] * len(times), "kv", ms=5, transform=top, label="event")
