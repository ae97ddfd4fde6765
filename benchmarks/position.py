"""Position mode on the simulated arm's servos. Nothing here is timed.

python benchmarks/position.py precision   # 300 cycles at each rate and lag; about 10 minutes
python benchmarks/position.py hardship    # heavy, elastic, and against a wall
"""

from __future__ import annotations

import argparse
import json
from typing import Any

import numpy as np

from pasf_ros.control import ControlError
from pasf_ros.simulation.arm import JOINTS, ArmSettings, Wall, work_cycle
from pasf_ros.simulation.comparison import (
    PLANT,
    PUSHED_JOINT,
    ClosedLoop,
    position_laws,
    rms,
    run_trial,
)

LAGS = {20: {"servo_lag": 0.018, "delay": 0.002}, 40: {"servo_lag": 0.03, "delay": 0.01}}
"""By their sum in ms."""

PLANTS = {
    f"{rate} Hz, {lag} ms": PLANT.updated({"rate": rate, **changes})
    for rate in (100, 500)
    for lag, changes in LAGS.items()
}

HARDSHIPS = {
    "twice the inertia": {"mass_scale": 2.0, "rotor_scale": 1.0},
    "elastic, 8 Hz": {"resonance": 8.0},
    "elastic, 15 Hz": {"resonance": 15.0},
}

WALL_DEPTHS = (0.01, 0.05)
"""How far the cycle reaches into the wall, in rad."""

WALL_STIFFNESS = 1e5
"""In N·m/rad: 33 times the elbow's servo."""


def pushed(plant: ArmSettings) -> dict[str, Any]:
    """The tracking in cycle 15, and the answer to a push in cycle 16, in mrad."""
    laws = position_laws()
    try:
        plain, soft = (
            run_trial(laws[name], cycles, plant).figures()
            for name, cycles in (("streaming", 3), ("yielding", 15))
        )
    except ControlError as error:
        return {"stopped": str(error)}
    return {
        "streaming_rms": 1e3 * plain["tracking_rms"],
        "cycle_15_rms": 1e3 * soft["tracking_rms"],
        "give": 1e3 * soft["give"],
        "give_to_streaming": soft["give"] / plain["give"],
        "echo_share": soft["echo"] / soft["give"],
    }


def endured(plant: ArmSettings) -> dict[str, float]:
    """The RMS tracking error of a long run, in mrad."""
    loop = ClosedLoop(position_laws()["yielding"], plant)
    history = [1e3 * rms(loop.run_cycle()) for _ in range(300)]
    return {"cycle_300_rms": history[-1], "worst_from_cycle_15": max(history[14:])}


def walled(plant: ArmSettings, depth: float) -> dict[str, Any]:
    """A wall appears in the elbow's way after cycle 12."""
    loop = ClosedLoop(position_laws()["yielding"], plant)
    for _ in range(12):
        loop.run_cycle()
    furthest = work_cycle().extent()[1][JOINTS.index(PUSHED_JOINT)]
    loop.arm.wall, start = Wall(PUSHED_JOINT, furthest - depth, WALL_STIFFNESS), loop.arm.time
    try:
        return {"largest_errors": [1e3 * np.abs(loop.run_cycle()).max() for _ in range(12)]}
    except ControlError as error:
        return {"after_s": loop.arm.time - start, "stopped": str(error)}


def precision() -> dict[str, Any]:
    """Each rate and lag."""
    return {name: pushed(plant) | endured(plant) for name, plant in PLANTS.items()}


def hardship() -> dict[str, Any]:
    """Each hardship, at each rate and lag."""
    results = {}
    for name, plant in PLANTS.items():
        for kind, changes in HARDSHIPS.items():
            results[f"{name}, {kind}"] = pushed(plant.updated(changes))
        for depth in WALL_DEPTHS:
            results[f"{name}, {depth:g} rad into a wall"] = walled(plant, depth)
    return results


if __name__ == "__main__":
    runs = {"precision": precision, "hardship": hardship}
    parser = argparse.ArgumentParser(description="Position mode's long, untimed runs.")
    parser.add_argument("run", choices=runs)
    print(json.dumps(runs[parser.parse_args().run](), indent=2))
