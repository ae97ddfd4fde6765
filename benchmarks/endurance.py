"""Hours of stream time at 100 Hz: does memory stay flat, and the residual small?

Seven joints with noise and a period that is no whole number of samples, stamped from the present
epoch time with 0.2 ms of jitter; default settings. Memory is the process's resident size. The run
is cut into 24 parts, and the second is the peer of the last.

PASF_BENCH_HOURS sets the stream time, which is 1 unless given.

With PASF_BENCH_CELL the stream is instead the simulated arm in a work cell, with the traits that it
names, such as ``waits,branch``; 1 means all. Nothing pushes the arm, so each event is false. Such a
cell has no true period, and its residual includes the poses that vary. Another process simulates
it, so that MuJoCo's memory does not count.
"""

from __future__ import annotations

import itertools
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pasf_ros.estimation import JointEstimator

RATE = 100
PERIOD = 4.3217
NAMES = [f"joint_{number}" for number in range(7)]
BLOCK, BLOCKS_AHEAD = 1500, 200
SEED = 3000


def _block(first: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    times = np.arange(first, first + BLOCK) / RATE + random.uniform(0, 2e-4, BLOCK)
    angle = 2 * np.pi * times[:, None] / PERIOD + np.arange(len(NAMES))
    position = np.sin(angle) + 0.3 * np.sin(3 * angle)
    velocity = 2 * np.pi / PERIOD * (np.cos(angle) + 0.9 * np.cos(3 * angle))
    signals = np.stack([position, velocity, 5 * np.sin(position)], axis=1)
    return times, signals + random.normal(size=signals.shape) * [[2e-4], [5e-3], [5e-2]]


def _clockwork() -> Iterator[tuple]:
    random = np.random.default_rng(SEED)
    for first in itertools.count(0, BLOCK):
        times, signals = _block(first, random)
        for when, rows in zip(times.tolist(), signals):
            yield round(when * 1e9), NAMES, *rows


def _simulate(traits: str, queue: multiprocessing.Queue) -> None:
    from pasf_ros.simulation.arm import Arm, ArmSettings
    from pasf_ros.simulation.arm.cell import TRAITS, Cell

    try:
        arm = Arm(ArmSettings(rate=RATE, seed=SEED))
        arm.cycle = Cell(TRAITS if traits == "1" else traits.split(","), SEED)
        while True:
            stamps, names, *signals = zip(*arm.run(BLOCK / RATE))
            queue.put((stamps, names[0], np.stack(signals, axis=1)))
    except Exception as error:
        queue.put(error)


def _cell(traits: str) -> Iterator[tuple]:
    context = multiprocessing.get_context("spawn")
    queue = context.Queue(BLOCKS_AHEAD)
    context.Process(target=_simulate, args=(traits, queue), daemon=True).start()
    while not isinstance(block := queue.get(), Exception):
        stamps, names, signals = block
        for stamp_ns, rows in zip(stamps, signals):
            yield stamp_ns, names, *rows
    raise block


def _resident_bytes() -> int:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE")


def measure(quick: bool = False) -> dict:
    """Memory and residual in the second and the last of 24 equal parts."""
    hours = float(os.environ.get("PASF_BENCH_HOURS", 1))
    blocks = 1 if quick else max(1, round(hours * 3600 * RATE / (24 * BLOCK)))
    traits = os.environ.get("PASF_BENCH_CELL", "").removeprefix("0")
    estimator, epoch = JointEstimator(), time.time_ns()
    stream = _cell(traits) if traits else _clockwork()
    residuals, memory = [], []
    for part in range(1, 25):
        squares = 0.0
        for _ in range(blocks):
            aperiodic = [
                estimator.step(epoch + stamp_ns, *state).aperiodic[0]
                for stamp_ns, *state in itertools.islice(stream, BLOCK)
            ]
            squares += np.mean(np.square(aperiodic)) / blocks
        residuals.append(float(np.sqrt(squares)))
        memory.append(_resident_bytes())
        status = estimator.status()
        print(
            f"{part} of 24: {memory[-1] / 1e6:.1f} MB, {residuals[-1] * 1e3:.2f} mrad aperiodic, "
            f"{status.cycles} cycles, {status.events} events",
            file=sys.stderr,
        )
    return {
        "stream_hours": 24 * blocks * BLOCK / RATE / 3600,
        "memory_mb": memory[-1] / 1e6,
        "memory_last_over_second": memory[-1] / memory[1],
        "memory_last_over_twelfth": memory[-1] / memory[11],
        "residual_rad": residuals[-1],
        "residual_last_over_second": residuals[-1] / residuals[1],
        **({"period_s": status.period} if traits else {"period_error": status.period / PERIOD - 1}),
        "cycles_learnt": status.cycles,
        "events": status.events,
    }
