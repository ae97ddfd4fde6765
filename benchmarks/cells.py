"""Pushes found and false events in work cells that do not repeat exactly, with stumpy beside us.

The simulated arm makes 30 parts at 125 Hz in each cell: a plain one, one for each trait of
`pasf_ros.simulation.arm.cell.program`, and one with all. From the ninth part on, which is where
scoring begins, a random joint is pushed with 5% of its effort limit for 0.3 s, 3 to 6 s apart.
A push is found if an event is reported within 0.5 s of its start. Every other event is false, a
push's second too, and so is the first trip to the reject bin if it comes that late.

The estimator has default settings. The peer is stumpy's matrix profile of each joint's effort: not
normalised, windows of 0.4 s, and compared only with earlier windows. It raises an event when any
joint's distance passes a multiple of that joint's median, after 0.4 s below it. Two things favour
it: the median is that of the whole run, and each cell gets the best of four multiples, by pushes
found less false events. It gets the mean of each two samples, since its cost grows with the square
of their number. Nothing here is timed.

stumpy is not in requirements/, since it brings a compiler that holds NumPy back. Its first call
compiles for most of a minute, so --quick leaves it out.
"""

from __future__ import annotations

import sys
from collections.abc import Collection, Sequence

import numpy as np

from pasf_ros.errors import require
from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import JOINTS, Arm, ArmSettings, Push, Reading, effort_limits
from pasf_ros.simulation.arm.cell import TRAITS, Cell, program

CELLS = {"plain": (), **{trait: (trait,) for trait in TRAITS}, "all": TRAITS}
RATE = 125
PARTS = 30
UNSCORED_PARTS = 8
IN_TIME = 0.5
POOLED = 2
WINDOW = round(0.4 * RATE / POOLED)
MULTIPLES = (1.5, 2.0, 3.0, 5.0)


def simulate(traits: Collection[str], seed: int, parts: int) -> tuple[list, list[Push], float]:
    """The readings, the pushes, and the time in s at which scoring begins."""
    scored, end = (
        next(step.start for step in program(traits, seed) if step.part == part)
        for part in (UNSCORED_PARTS, parts)
    )
    arm, random = Arm(ArmSettings(rate=RATE, seed=seed)), np.random.default_rng([seed, 1])
    arm.cycle = Cell(traits, seed)
    start = scored
    while (start := start + random.uniform(3, 6)) < end - IN_TIME:
        joint = int(random.integers(len(JOINTS)))
        torque = 0.05 * effort_limits()[joint] * random.choice([-1, 1])
        arm.pushes.add(Push(JOINTS[joint], torque=torque, start=start, duration=0.3))
    return list(arm.run(end)), arm.pushes.begun, scored


def score(events: Sequence[float], pushes: list[Push], scored: float) -> tuple[int, int]:
    """Pushes found and false events, from the times in s at which events were reported."""
    found = sum(any(0 <= time - push.start <= IN_TIME for time in events) for push in pushes)
    return found, sum(time >= scored for time in events) - found


def _our_events(readings: list[Reading]) -> list[float]:
    estimator = JointEstimator()
    return [each.stamp_ns / 1e9 for each in readings for _ in estimator.step(*each).events]


def _peer_events(readings: list[Reading]) -> list[list[float]]:
    """The times of stumpy's events, for each of `MULTIPLES`."""
    stumpy = require("stumpy", "The cells benchmark")
    readings = readings[: len(readings) // POOLED * POOLED]
    efforts = np.array([each.effort for each in readings]).reshape(-1, POOLED, len(JOINTS))
    ratios = []
    for effort in efforts.mean(axis=1).T.copy():
        windows = np.lib.stride_tricks.sliding_window_view(effort, WINDOW)
        earlier = stumpy.aamp(effort, WINDOW).left_I_
        distance = np.linalg.norm(windows - windows[earlier], axis=1) * (earlier >= 0)
        ratios.append(distance / np.median(distance))
    ends = np.array([each.stamp_ns / 1e9 for each in readings[WINDOW * POOLED - 1 :: POOLED]])
    above = (np.flatnonzero(np.max(ratios, axis=0) > multiple) for multiple in MULTIPLES)
    return [ends[each[np.diff(each, prepend=-np.inf) > WINDOW]].tolist() for each in above]


def measure(quick: bool = False) -> dict:
    """The counts for each cell and their totals; if quick, ours for one short cell."""
    cells, parts = ({"waits": CELLS["waits"]}, 12) if quick else (CELLS, PARTS)
    figures: dict[str, int] = {}
    totals: dict[str, int] = {}
    for seed, (name, traits) in enumerate(cells.items()):
        readings, pushes, scored = simulate(traits, seed, parts)
        counts = {"pushes": len(pushes)}
        counts["found"], counts["false"] = score(_our_events(readings), pushes, scored)
        if not quick:
            scores = [score(events, pushes, scored) for events in _peer_events(readings)]
            best = max(scores, key=lambda each: each[0] - each[1])
            counts["stumpy_found"], counts["stumpy_false"] = best
        print(name, counts, file=sys.stderr, flush=True)
        for key, count in counts.items():
            figures[f"{name}_{key}"] = count
            totals[f"total_{key}"] = totals.get(f"total_{key}", 0) + count
    return figures | totals
