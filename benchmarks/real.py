"""Two recordings of a real WidowX-200 arm, through the estimator with default settings.

They are Trossen Robotics', from the repositories Interbotix/interbotix_ros_manipulators and
Interbotix/interbotix_ros_arms. PASF_RECORDINGS names the folder that holds them. Both were at hand
while the estimator was written, so they are no independent trial.

The figures are for the joint that moves most. Its aperiodic position is taken from the lock on,
until the arm leaves its cycle. Times count from the first sample. Nothing here is timed.
"""

from __future__ import annotations

import math
import os
from pathlib import Path

import numpy as np

from pasf_ros.estimation import JointEstimator, Lock
from pasf_ros.recordings import read_samples

RECORDINGS = {
    "waist": ("wx200_waist_diagnostics.bag", 100.0),
    "bearing": ("wx200_ext_bearing.csv", math.inf),
}
"""Each file, and the time in s until which the arm is on its cycle."""


def _follow(path: Path, until: float) -> dict:
    estimator = JointEstimator()
    estimates = [own for sample in read_samples(path) if (own := estimator.step(*sample))]
    start = estimates[0].stamp_ns
    locked = [
        own for own in estimates if own.lock is Lock.LOCKED and own.stamp_ns - start < 1e9 * until
    ]
    travel = np.ptp([own.periodic[0] for own in locked], axis=0)
    aperiodic = [own.aperiodic[0, travel.argmax()] for own in locked]
    return {
        "lock_s": (locked[0].stamp_ns - start) / 1e9,
        "period_at_lock_ms": round(1e3 * locked[0].period, 1),
        "motion_rad": float(travel.max()),
        "aperiodic_mrad": 1e3 * float(np.sqrt(np.mean(np.square(aperiodic)))),
        "events_s": [round((e.start_ns - start) / 1e9, 1) for own in estimates for e in own.events],
    }


def measure(quick: bool = False) -> dict:
    """The figures of each recording, or ``skipped`` with the reason."""
    folder = Path(os.environ.get("PASF_RECORDINGS", ""))
    if absent := [file for file, _ in RECORDINGS.values() if not (folder / file).exists()]:
        return {"skipped": f"PASF_RECORDINGS must name a folder with {' and '.join(absent)}"}
    return {
        f"{name}_{key}": value
        for name, (file, until) in RECORDINGS.items()
        for key, value in _follow(folder / file, until).items()
    }
