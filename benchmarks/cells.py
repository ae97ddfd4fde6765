"""Pushes found and false events in work cells drawn at random, with stumpy beside us.

Each seed draws a cell for the simulated arm: each trait of `pasf_ros.simulation.arm.cell.program`
or not, the rate, the arm's mass, friction and noise, and the size and length of its pushes. In
every fifth cell the paths are planned afresh. Those have a row of their own, and count in no other.

The arm makes 26 parts. From the ninth on, which is where scoring begins, a random joint is pushed
every 3 to 6 s. A push is found if an event is reported within 0.5 s of its start. Every other event
is false, a push's second too, and so is the first trip to the reject bin if it comes that late.

The estimator has default settings. The peer is stumpy's matrix profile of each joint's effort: not
normalised, windows of 0.4 s, and compared only with earlier windows. It raises an event when any
joint's distance passes a multiple of that joint's median, after 0.4 s below it. Two things favour
it: the median is that of the whole run, and each cell gets the best of four multiples, by pushes
found less false events. It gets means over about 20 ms, since its cost grows with the square of
the number of samples. Nothing here is timed.

stumpy brings a compiler that holds NumPy back. So the first run installs it, with a NumPy of its
own, under build/, where only this benchmark looks. --quick leaves it out.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pasf_ros.errors import require
from pasf_ros.estimation import JointEstimator
from pasf_ros.simulation.arm import JOINTS, Arm, ArmSettings, Push, Reading
from pasf_ros.simulation.arm.cell import PLANNED, TRAITS, Cell, program

SEEDS = range(1000, 1025)
PLANNED_EVERY = 5
PROCESSES = 2
PARTS, UNSCORED_PARTS = 26, 8

RATES = (50, 100, 125, 250)
"""In Hz. Higher ones cost more time than they add."""

IN_TIME = 0.5
"""Seconds from the start of a push in which its event must come."""

PEER_RATE, PEER_WINDOW = 50, 0.4
"""The least rate, in Hz, to which stumpy's samples are pooled; and its window in s."""

MULTIPLES = (1.5, 2.0, 3.0, 5.0)


class Draw(NamedTuple):
    """One cell. The arm's settings hold its seed, and the kind of push that it gets."""

    traits: tuple[str, ...]
    arm: ArmSettings
    parts: int = PARTS


def draw(seed: int) -> Draw:
    """The cell of a seed."""
    random = np.random.default_rng([seed, 3])
    traits = tuple(trait for trait in TRAITS if random.random() < 0.5)
    arm = ArmSettings(
        seed=seed,
        rate=float(random.choice(RATES)),
        mass_scale=random.uniform(0.8, 1.1),
        friction_scale=2 ** random.uniform(-1, 1),
        noise_scale=2 ** random.uniform(-1, 1),
        push_strength=random.uniform(0.04, 0.08),
        push_duration=random.uniform(0.2, 0.4),
    )
    return Draw(traits + (PLANNED,) * (seed % PLANNED_EVERY == 0), arm)


def simulate(cell: Draw) -> tuple[list[Reading], list[Push], float]:
    """The readings, the pushes, and the time in s at which scoring begins."""
    seed = cell.arm.seed
    scored, end = (
        next(step.start for step in program(cell.traits, seed) if step.part == part)
        for part in (UNSCORED_PARTS, cell.parts)
    )
    arm, random = Arm(cell.arm), np.random.default_rng([seed, 1])
    arm.cycle = Cell(cell.traits, seed)
    start = scored
    while (start := start + random.uniform(3, 6)) < end - IN_TIME:
        arm.pushes.draw(start)
    return list(arm.run(end)), arm.pushes.begun, scored


def score(events: Sequence[float], pushes: list[Push], scored: float) -> tuple[int, int]:
    """Pushes found and false events, from the times in s at which events were reported."""
    found = sum(any(0 <= time - push.start <= IN_TIME for time in events) for push in pushes)
    return found, sum(time >= scored for time in events) - found


def _our_events(readings: list[Reading]) -> list[float]:
    estimator = JointEstimator()
    return [each.stamp_ns / 1e9 for each in readings for _ in estimator.step(*each).events]


def _peer_events(readings: list[Reading], rate: float) -> list[list[float]]:
    """The times of stumpy's events, for each of `MULTIPLES`."""
    stumpy = require("stumpy", "The cells benchmark")
    pooled = math.floor(rate / PEER_RATE)
    window = round(PEER_WINDOW * rate / pooled)
    readings = readings[: len(readings) // pooled * pooled]
    efforts = np.array([each.effort for each in readings]).reshape(-1, pooled, len(JOINTS))
    ratios = []
    for effort in efforts.mean(axis=1).T.copy():
        windows = np.lib.stride_tricks.sliding_window_view(effort, window)
        earlier = stumpy.aamp(effort, window).left_I_
        distance = np.linalg.norm(windows - windows[earlier], axis=1) * (earlier >= 0)
        ratios.append(distance / np.median(distance))
    ends = np.array([each.stamp_ns / 1e9 for each in readings[window * pooled - 1 :: pooled]])
    above = (np.flatnonzero(np.max(ratios, axis=0) > multiple) for multiple in MULTIPLES)
    return [ends[each[np.diff(each, prepend=-np.inf) > window]].tolist() for each in above]


def count(cell: Draw, peer: bool = True) -> tuple[tuple[str, ...], dict[str, int]]:
    """A cell's traits, and what happened in its scored parts."""
    readings, pushes, scored = simulate(cell)
    counts = {"parts": cell.parts - UNSCORED_PARTS, "pushes": len(pushes)}
    counts["found"], counts["false"] = score(_our_events(readings), pushes, scored)
    if peer:
        scores = [score(events, pushes, scored) for events in _peer_events(readings, cell.arm.rate)]
        counts["stumpy_found"], counts["stumpy_false"] = max(scores, key=lambda s: s[0] - s[1])
    print(cell.arm.seed, f"{cell.arm.rate:g} Hz", *cell.traits, counts, file=sys.stderr, flush=True)
    return cell.traits, counts


def tabulate(cells: Iterable[tuple[tuple[str, ...], Mapping[str, int]]]) -> dict[str, float]:
    """The sums over the cells with each trait, over all of those, and over the planned ones."""
    rows: dict[str, Counter[str]] = {name: Counter() for name in (*TRAITS, "total", PLANNED)}
    for traits, counts in cells:
        for name in (PLANNED,) if PLANNED in traits else (*traits, "total"):
            rows[name].update({"cells": 1, **counts})
    figures: dict[str, float] = {}
    for name, sums in rows.items():
        for key, value in sums.items():
            figures[f"{name}_{key}"] = value
            if key.endswith("false"):
                figures[f"{name}_{key}_per_100_parts"] = 100 * value / sums["parts"]
    return figures


def _installed_peer() -> Path:
    folder = Path(__file__).parents[1] / "build" / f"stumpy-{sys.implementation.cache_tag}"
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--target", partial]
        subprocess.run([*pip, "stumpy"], check=True)
        partial.rename(folder)
    return folder


def measure(quick: bool = False, seeds: Iterable[int] = SEEDS) -> dict:
    """The counts by trait and in total; if quick, ours for one short cell."""
    if quick:
        arm = ArmSettings(seed=SEEDS[0], rate=125, push_strength=0.05)
        return tabulate([count(Draw(("waits",), arm, parts=12), peer=False)])
    # This process has its NumPy already. The new ones inherit the path, and take stumpy's.
    sys.path.insert(0, str(_installed_peer()))
    # Each process has a core's worth of cells, so stumpy's own threads would only crowd them.
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    with ProcessPoolExecutor(PROCESSES, multiprocessing.get_context("spawn")) as pool:
        return tabulate(pool.map(count, map(draw, seeds)))
