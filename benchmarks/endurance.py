"""Hours of stream time at 100 Hz: does memory stay flat, and the residual small?

Seven joints with noise and a period that is no whole number of samples, stamped from the present
epoch time with 0.2 ms of jitter; default settings. Memory is the process's resident size. The run
is cut into 24 parts, and the second is the peer of the last.

PASF_BENCH_HOURS sets the stream time. It is 1 unless given, since 24 hours are 8.64 million steps
and take about a quarter of an hour.
"""

from __future__ import annotations

import os
import time
from pathlib import Path

import numpy as np

from pasf_ros.estimation import JointEstimator

RATE = 100
PERIOD = 4.3217
NAMES = [f"joint_{number}" for number in range(7)]
BLOCK = 1500


def _block(first: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    times = np.arange(first, first + BLOCK) / RATE + random.uniform(0, 2e-4, BLOCK)
    angle = 2 * np.pi * times[:, None] / PERIOD + np.arange(len(NAMES))
    position = np.sin(angle) + 0.3 * np.sin(3 * angle)
    velocity = 2 * np.pi / PERIOD * (np.cos(angle) + 0.9 * np.cos(3 * angle))
    signals = np.stack([position, velocity, 5 * np.sin(position)], axis=1)
    return times, signals + random.normal(size=signals.shape) * [[2e-4], [5e-3], [5e-2]]


def _resident_bytes() -> int:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE")


def measure(quick: bool = False) -> dict:
    """Memory and residual in the second and the last of 24 equal parts."""
    hours = float(os.environ.get("PASF_BENCH_HOURS", 1))
    blocks = 1 if quick else max(1, round(hours * 3600 * RATE / (24 * BLOCK)))
    estimator, random, epoch = JointEstimator(), np.random.default_rng(0), time.time_ns()
    residuals, memory = [], []
    for part in range(24):
        squares = 0.0
        for block in range(blocks):
            times, signals = _block((part * blocks + block) * BLOCK, random)
            aperiodic = [
                estimator.step(epoch + round(when * 1e9), NAMES, *rows).aperiodic[0]
                for when, rows in zip(times.tolist(), signals)
            ]
            squares += np.mean(np.square(aperiodic)) / blocks
        residuals.append(float(np.sqrt(squares)))
        memory.append(_resident_bytes())
    status = estimator.status()
    return {
        "stream_hours": 24 * blocks * BLOCK / RATE / 3600,
        "memory_mb": memory[-1] / 1e6,
        "memory_last_over_second": memory[-1] / memory[1],
        "residual_rad": residuals[-1],
        "residual_last_over_second": residuals[-1] / residuals[1],
        "period_error": status.period / PERIOD - 1,
        "cycles_learnt": status.cycles,
        "events": status.events,
    }
