"""The separation controller on the simulated 6-joint arm.

`measure` times one controller step beside one step of the bare estimator that it contains, on the
same readings in the same run. The runs below are untimed, and take minutes each:

    python benchmarks/control.py endurance   # 1,000 cycles with the default settings
    python benchmarks/control.py sweep       # the stability check against simulation
"""

from __future__ import annotations

import argparse
import itertools
import json
import time
from typing import Any

import numpy as np

from pasf_ros.control import SeparationController
from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import Arm
from pasf_ros.simulation.comparison import PLANT, ClosedLoop, arm_controller_settings, rms
from pasf_ros.simulation.comparison_sweep import judge

PERIODIC_GAINS = ((25, 10), (100, 20), (900, 60), (2500, 100), (10_000, 200), (40_000, 400))
APERIODIC_GAINS = ((25, 10), (100, 20), (400, 10), (2500, 100), (22_500, 300))
SWEEP_CYCLES = 24


def measure(quick: bool = False) -> dict[str, Any]:
    """The median and 99th percentile of a step, in µs, from the third cycle on."""
    settings = arm_controller_settings({"auto_enable": True})
    arm, controller = Arm(PLANT), SeparationController(settings)
    estimator = JointEstimator(settings.for_estimator())
    samples = round(settings.period * PLANT.rate)
    durations, reading = [], arm.hold()
    for _ in range(samples * (3 if quick else 20)):
        start = time.perf_counter()
        command = controller.step(*reading[:4]).command
        middle = time.perf_counter()
        estimator.step(*reading[:4])
        durations.append((middle - start, time.perf_counter() - middle))
        reading = arm.hold() if command is None else arm.step(command)
    if controller.fault:
        raise RuntimeError(controller.fault.text)
    median, tail = (1e6 * np.percentile(durations[2 * samples :], [50, 99], axis=0)).tolist()
    return {
        "step_us": median[0],
        "step_p99_us": tail[0],
        "estimator_step_us": median[1],
        "step_to_estimator_ratio": median[0] / median[1],
    }


def endurance() -> dict[str, Any]:
    """The RMS tracking error, in rad, early and late in 1,000 cycles."""
    loop = ClosedLoop(arm_controller_settings())
    history = np.array([rms(loop.run_cycle()) for _ in range(1000)])
    return {
        "cycles_31_to_130": rms(history[30:130]),
        "cycles_901_to_1000": rms(history[900:]),
        "worst_after_cycle_30": history[30:].max(),
    }


def sweep() -> dict[str, Any]:
    """Every pair of gain sets, with and without learning; and the pairs on which the two differ."""
    names = ("periodic_stiffness", "periodic_damping", "aperiodic_stiffness", "aperiodic_damping")
    counts = {"both_stable": 0, "both_unstable": 0, "refused_but_settles": 0, "passed_unstable": 0}
    disagreements = []
    for periodic, aperiodic, rate in itertools.product(PERIODIC_GAINS, APERIODIC_GAINS, (0, 0.5)):
        changes = dict(zip(names, periodic + aperiodic), learning_rate=rate)
        predicted, settles = judge(changes, SWEEP_CYCLES)
        if predicted.stable == settles:
            counts["both_stable" if settles else "both_unstable"] += 1
        else:
            counts["refused_but_settles" if settles else "passed_unstable"] += 1
            disagreements.append({**changes, "cycle_gain": predicted.cycle_gain})
    return {**counts, "disagreements": disagreements}


if __name__ == "__main__":
    runs = {"endurance": endurance, "sweep": sweep}
    parser = argparse.ArgumentParser(description="The controller's long, untimed runs.")
    parser.add_argument("run", choices=runs)
    print(json.dumps(runs[parser.parse_args().run](), indent=2))
