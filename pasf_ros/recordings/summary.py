"""What a separation found: the period, the lock, how periodic each joint is, and the events."""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array, Event
from pasf_ros.recordings.recording import NS_PER_S
from pasf_ros.recordings.separation import Chunk, widened

_STILL = 1e-9
"""The RMS below which a signal is a constant with rounding errors."""


class Summary:
    """Gathers figures chunk by chunk, in a memory that only grows with the events.

    Attributes:
        period: The last one held while locked, in s; 0 if there never was a lock.
        learnt: Whether the pattern was ever learnt well enough for events.
        heard: The name of every joint in the recording, separated or not.
    """

    def __init__(self) -> None:
        self.rows = 0
        self.period = 0.0
        self.duration = 0.0
        self.learnt = False
        self.heard: dict[str, None] = {}
        self._names: tuple[str, ...] = ()
        self._start_ns: int | None = None
        self._lock_ns: int | None = None
        self._cycles = 0
        self._events: list[tuple[float, Event]] = []
        self._scatter = _Scatter()

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk."""
        self.rows += len(chunk.batch.samples)
        for names in dict.fromkeys(sample.names for sample in chunk.batch.samples):
            self.heard.update(dict.fromkeys(names))
        if not chunk.estimates:
            return
        self._names = chunk.names
        self.duration = float(chunk.elapsed[-1])
        self._events += chunk.events
        if self._start_ns is None:
            self._start_ns = chunk.estimates[0].stamp_ns
        locked = np.flatnonzero(chunk.locked)
        if locked.size:
            if self._lock_ns is None:
                self._lock_ns = chunk.estimates[locked[0]].stamp_ns
            last = chunk.estimates[locked[-1]]
            self.period, self._cycles = float(last.period), int(last.cycles)
        learnt = np.array([estimate.learnt for estimate in chunk.estimates])
        self.learnt |= bool(learnt.any())
        self._scatter.add(chunk.periodic[learnt], chunk.aperiodic[learnt])

    def as_dict(self) -> dict[str, Any]:
        """The figures as ``--json`` prints them. Times are in s on the recording's clock."""
        return {
            "period": self.period,
            "start_time": (self._start_ns or 0) / NS_PER_S,
            "lock_time": None if self._lock_ns is None else self._lock_ns / NS_PER_S,
            "duration": self.duration,
            "cycles": self._cycles,
            "rows": self.rows,
            "joints": {name: self._scatter.figures(at) for at, name in enumerate(self._names)},
            "events": [_event_dict(elapsed, event) for elapsed, event in self._events],
        }


def _event_dict(elapsed: float, event: Event) -> dict[str, Any]:
    return {
        "joint": event.joint,
        "signal": event.signal,
        "time": event.start_ns / NS_PER_S,
        "elapsed": elapsed,
        "peak": float(event.peak),
        "score": float(event.score),
        "phase": float(event.phase),
    }


class _Scatter:
    """Running sums for the variance of each signal and the mean square of its aperiodic part."""

    def __init__(self) -> None:
        self._origin = np.empty((3, 0))
        self._sums = np.empty((4, 3, 0))

    def add(self, periodic: Array, aperiodic: Array) -> None:
        joints = periodic.shape[2]
        self._origin, self._sums = widened(self._origin, joints), widened(self._sums, joints, 0.0)
        if not len(periodic):
            return
        whole = periodic + aperiodic
        # Summing about a value of the signal keeps a large offset from drowning a small motion.
        self._origin = np.where(np.isnan(self._origin), np.fmax.reduce(whole), self._origin)
        present = np.isfinite(whole)
        offset = np.where(present, whole - self._origin, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = present, offset, offset**2, np.where(present, aperiodic, 0.0) ** 2
            self._sums += [term.sum(axis=0) for term in terms]

    def figures(self, joint: int) -> dict[str, dict[str, float | None]]:
        """Per signal: its RMS about the mean, the aperiodic RMS, and the periodic share."""
        figures = {}
        for signal, sums in zip(SIGNALS, self._sums[:, :, joint].T):
            if not (sums[0] and np.isfinite(sums).all()):
                continue
            mean, mean_square, aperiodic = (sums[1:] / sums[0]).tolist()
            variance = max(mean_square - mean**2, 0.0)
            moves = variance > _STILL**2
            figures[signal] = {
                "rms": variance**0.5,
                "aperiodic_rms": aperiodic**0.5,
                "periodicity": max(1 - aperiodic / variance, 0.0) if moves else None,
            }
        return figures
