"""Goals on the simulated 6-joint arm: four moves, with random waits and a branch. It is not timed.

Each goal is planned from the measured position, as MoveIt does. The error is the true position less
the goal's path, RMS over all joints until the goal succeeds, and over the four moves in their 15th
pass. The peer runs the same program with ``learning_rate`` 0: by position that is plain streaming,
and by effort the model with the same gains. Then the elbow is pushed in one pass, as in
``pasf simulate``. Give is the largest change of the error in that pass, and echo in the next.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros.control import ControllerSettings
from pasf_ros.simulation.arm import JOINTS, Push, effort_limits
from pasf_ros.simulation.comparison import (
    PLANT,
    PUSH_DURATION,
    PUSH_SHARE,
    PUSHED_JOINT,
    ClosedLoop,
    laws,
    position_laws,
    rms,
)
from pasf_ros.simulation.goal_program import orders, run_order, run_program

PASSES = 15
SEED = 200
RATE = 250.0


def trial(settings: ControllerSettings, passes: int, seed: int) -> dict[str, float]:
    """In mrad, but for the ratio."""
    plant, settings = (
        PLANT.updated({"rate": RATE, "seed": seed}),
        settings.updated({"cycle_file": "", "period": 0}),
    )
    plain = ClosedLoop(settings.updated({"learning_rate": 0}), plant)
    loop = ClosedLoop(settings, plant)
    before, after = (
        1e3 * rms(np.vstack([each[count - 1] for each in run_program(arm, count, seed).values()]))
        for arm, count in ((plain, 2), (loop, passes))
    )
    pair = [order for order, _ in zip(orders(seed), range(2))]
    torque = PUSH_SHARE * effort_limits()[JOINTS.index(PUSHED_JOINT)]
    settled, _ = (run_order(loop, order) for order in pair)
    loop.arm.pushes.add(Push(PUSHED_JOINT, torque, loop.arm.time + PUSH_DURATION, PUSH_DURATION))
    pushed, _, later = (run_order(loop, order) for order in [*pair, pair[0]])
    give, echo = (
        1e3 * np.abs([a - b for a, b in zip(rows, settled)]).max() for rows in (pushed, later)
    )
    return {
        "plain_rms": before,
        "learnt_rms": after,
        "ratio": before / after,
        "give": give,
        "echo": echo,
    }


def measure(quick: bool = False) -> dict[str, Any]:
    """By position with yielding, and by effort with the default gains."""
    interfaces = {"position": position_laws()["yielding"], "effort": laws()["learning"]}
    return {
        f"{interface}_{name}": float(value)
        for interface, settings in interfaces.items()
        for name, value in trial(settings, 4 if quick else PASSES, SEED).items()
    }
