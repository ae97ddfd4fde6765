"""The picture of `pasf simulate`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pasf_ros.plotting import APERIODIC_COLOR, INPUT_COLOR, PERIODIC_COLOR, subplots
from pasf_ros.simulation.arm import JOINTS, PERIOD
from pasf_ros.simulation.comparison import PUSH_DURATION, PUSH_START, PUSHED_JOINT, Trial

_STYLES: dict[str, dict[str, Any]] = {
    "soft_pd": {"label": "soft PD", "color": INPUT_COLOR, "linewidth": 4, "alpha": 0.5},
    "stiff_pd": {"label": "stiff PD", "color": "black"},
    "separation": {"label": "separation", "color": APERIODIC_COLOR},
    "learning": {"label": "learning", "color": PERIODIC_COLOR, "linestyle": "--"},
    "streaming": {"label": "plain streaming", "color": "black"},
    "yielding": {"label": "learning and yielding", "color": APERIODIC_COLOR},
    "both": {"label": "both", "color": PERIODIC_COLOR},
}


def draw(trials: Mapping[str, Trial]) -> Any:
    """A figure of each law's tracking error by cycle, and of its answer to the push."""
    figure, axes = subplots(1, 2, size=(11.0, 4.2))
    tracking, push = axes[0]
    for name, trial in trials.items():
        cycles = np.arange(1, len(trial.history) + 1)
        tracking.semilogy(cycles, 1e3 * np.array(trial.history), **_STYLES[name])
        response = trial.response[..., JOINTS.index(PUSHED_JOINT)].ravel()
        time = np.linspace(0, 2 * PERIOD, len(response), endpoint=False)
        push.plot(time, 1e3 * response, **_STYLES[name])
    tracking.set(title="On the cycle", xlabel="cycle", ylabel="RMS tracking error (mrad)")
    tracking.xaxis.get_major_locator().set_params(integer=True)
    push.axvspan(PUSH_START, PUSH_START + PUSH_DURATION, color="gold", alpha=0.25, label="push")
    push.axvline(PERIOD, color=INPUT_COLOR, linestyle=":", label="next cycle")
    push.set(
        title="A push, and its echo",
        xlabel="time (s)",
        ylabel=f"{PUSHED_JOINT}: departure from the settled cycle (mrad)",
    )
    push.legend(loc="upper right")
    return figure
