"""The separation controller on the simulated 6-joint arm.

`measure` times one controller step beside one step of the bare estimator that it contains, on the
same readings in the same run. The runs below are untimed, and take minutes each:

    python benchmarks/control.py endurance   # 1,000 cycles with separation and learning
    python benchmarks/control.py sweep       # the stability check against simulation
    python benchmarks/control.py plants      # the guard, on 100 random elastic joints
"""

from __future__ import annotations

import argparse
import itertools
import json
import time
from collections import Counter
from typing import Any

import numpy as np

from pasf_ros.control import SeparationController
from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import Arm
from pasf_ros.simulation.comparison import PLANT, ClosedLoop, arm_controller_settings, laws, rms
from pasf_ros.simulation.comparison_sweep import judge
from pasf_ros.simulation.elastic_joint import Plant, run_plant

PERIODIC_GAINS = ((25, 10), (100, 20), (900, 60), (2500, 100), (10_000, 200), (40_000, 400))
APERIODIC_GAINS = ((25, 10), (100, 20), (400, 10), (2500, 100), (22_500, 300))
SWEEP_CYCLES = 24

CONVERGED = 1e-3
"""The RMS tracking error, in rad, that a random plant must keep to in its last ten cycles."""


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
    loop = ClosedLoop(laws()["both"])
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


def plants() -> dict[str, Any]:
    """100 cycles on each of 100 plants. Those with odd seeds get stiff periodic gains."""
    stiff = {"periodic_stiffness": 900, "periodic_damping": 60}
    endings: Counter[str] = Counter()
    shaking: Counter[int] = Counter()
    errors, failures = [], []
    for seed in range(1000, 1100):
        outcome = run_plant(Plant.draw(seed), 100, stiff if seed % 2 else {})
        converged = len(outcome.errors) == 100 and max(outcome.errors[-10:]) < CONVERGED
        causes = ", ".join(sorted(set(outcome.causes))) or "nothing"
        endings[f"{'converged' if converged else 'did not converge'}, told of {causes}"] += 1
        shaking[outcome.shaking_cycles] += 1
        errors += outcome.errors[-1:] * converged
        if outcome.shaking_cycles > 2 or not (converged or outcome.causes):
            failures.append(seed)
    return {
        "endings": dict(endings.most_common()),
        "runs_by_shaking_cycles": dict(sorted(shaking.items())),
        "median_error_of_the_converged": float(np.median(errors)),
        "seeds_that_shook_on_or_failed_in_silence": failures,
    }


if __name__ == "__main__":
    runs = {"endurance": endurance, "sweep": sweep, "plants": plants}
    parser = argparse.ArgumentParser(description="The controller's long, untimed runs.")
    parser.add_argument("run", choices=runs)
    print(json.dumps(runs[parser.parse_args().run](), indent=2))
