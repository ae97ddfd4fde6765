"""What a separation found: the period, the lock, how periodic each joint is, and the events."""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array, Event, Incident, Status
from pasf_ros.recordings.coverage import Coverage
from pasf_ros.recordings.cycle_log import CycleLog
from pasf_ros.recordings.recording import NS_PER_S
from pasf_ros.recordings.separation import Chunk, widened

_PERIOD_STEP = 1e-5
"""Periods that differ by less than this share are counted together."""

_STILL = 1e-9
"""The RMS below which a signal is a constant with rounding errors."""


class Summary:
    """Gathers figures chunk by chunk, in a memory that hardly grows with them.

    Attributes:
        names: The joints that were separated.
    """

    def __init__(self) -> None:
        self.rows = 0
        self.names: tuple[str, ...] = ()
        self.coverage = Coverage()
        self._start_ns: int | None = None
        self._events: list[tuple[float, Event]] = []
        self._incidents: dict[int, tuple[Incident, bool]] = {}
        self._detectable: dict[str, float] = {}
        self.forget_cycle()

    def forget_cycle(self) -> None:
        """Drop every figure that rests on a lock, as when the lock proves to be chance."""
        self.cycles = CycleLog()
        self._lock_ns: int | None = None
        self._cycles_learnt = 0
        self._periods: dict[int, tuple[int, float]] = {}
        self._scatter = _Scatter()

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk."""
        self.rows += len(chunk.timing)
        if not len(chunk.answered):
            return
        self.names = chunk.names
        self._events += chunk.timed_events()
        self._incidents.update((own.number, (own, True)) for own in chunk.ended)
        self.coverage.add(chunk)
        self.cycles.add(chunk)
        if self._start_ns is None:
            self._start_ns = int(chunk.stamps_ns[0])
        locked = np.flatnonzero(chunk.locked & (chunk.period > 0))
        if locked.size:
            if self._lock_ns is None:
                self._lock_ns = int(chunk.stamps_ns[locked[0]])
            self._cycles_learnt = int(chunk.cycles[locked[-1]])
            self._count_periods(chunk.period[locked])
        learnt = slice(None) if chunk.learnt.all() else chunk.learnt
        self._scatter.add(chunk.periodic[learnt], chunk.aperiodic[learnt])

    def finish(self, status: Status | None = None) -> None:
        """Say that the recording has ended, and what the separation's ``status`` was then."""
        self.cycles.finish()
        if status is not None:
            self._incidents.update((own.number, (own, False)) for own in status.ongoing)
            self._detectable = status.detectable

    def period(self, quantile: float = 0.5) -> float:
        """The median of the periods held while locked, in s; 0 if there never was a lock."""
        if not self._periods:
            return 0.0
        counts, periods = np.array([self._periods[key] for key in sorted(self._periods)]).T
        return float(periods[np.cumsum(counts).searchsorted(quantile * counts.sum())])

    def as_dict(self) -> dict[str, Any]:
        """The figures as ``--json`` prints them. Times are in s on the recording's clock."""
        coverage = self.coverage
        durations = [duration for _, duration in self.cycles.times]
        return {
            "period": self.period(),
            "start_time": (self._start_ns or 0) / NS_PER_S,
            "lock_time": None if self._lock_ns is None else self._lock_ns / NS_PER_S,
            "duration": coverage.duration,
            "locked_share": coverage.watched_share,
            "blind_time": coverage.duration * (1 - coverage.watched_share),
            "blind_at_start": coverage.blind_at_start,
            "cycles": self._cycles_learnt,
            "cycle_time": _spread(durations) if durations else None,
            "rows": self.rows,
            "joints": {name: self._figures(at, name) for at, name in enumerate(self.names)},
            "events": [_event_dict(elapsed, event) for elapsed, event in self._events],
            "incidents": [
                _incident_dict(elapsed, *self._incidents[event.number])
                for elapsed, event in self._events
                if event.number in self._incidents
            ],
        }

    def _figures(self, at: int, name: str) -> dict[str, dict[str, float | None]]:
        """An effort that was watched with no cycle has no figure but ``detectable``."""
        figures = self._scatter.figures(at)
        if name in self._detectable:
            figures.setdefault("effort", dict.fromkeys(("rms", "aperiodic_rms", "periodicity")))
        if "effort" in figures:
            figures["effort"]["detectable"] = self._detectable.get(name)
        return figures

    def _count_periods(self, periods: Array) -> None:
        keys = np.rint(np.log(periods) / _PERIOD_STEP).astype(int)
        keys, first, counts = np.unique(keys, return_index=True, return_counts=True)
        for key, period, count in zip(keys.tolist(), periods[first].tolist(), counts.tolist()):
            self._periods[key] = self._periods.get(key, (0,))[0] + count, period


def _spread(durations: list[float]) -> dict[str, float]:
    median = float(np.median(durations))
    return {"median": median, "min": min(durations), "max": max(durations), "count": len(durations)}


def _event_dict(elapsed: float, event: Event) -> dict[str, Any]:
    return {
        "joint": event.joint,
        "signal": event.signal,
        "time": event.start_ns / NS_PER_S,
        "elapsed": elapsed,
        "peak": float(event.peak),
        "score": float(event.score),
        "phase": float(event.phase),
        "kind": event.kind,
        "number": event.number,
    }


def _incident_dict(elapsed: float, incident: Incident, ended: bool) -> dict[str, Any]:
    return {
        **_event_dict(elapsed, incident),
        "end_time": incident.end_ns / NS_PER_S,
        "duration": (incident.end_ns - incident.start_ns) / NS_PER_S,
        "ended": ended,
        "joints": list(incident.joints),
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
        aperiodic = np.where(present, aperiodic, 0.0)
        squares = [np.einsum("i...,i...->...", term, term) for term in (offset, aperiodic)]
        with np.errstate(over="ignore", invalid="ignore"):
            self._sums += [present.sum(axis=0), offset.sum(axis=0), *squares]

    def figures(self, joint: int) -> dict[str, dict[str, float | None]]:
        """Per signal: its RMS about the mean, the aperiodic RMS, and the periodic share."""
        figures = {}
        for signal, sums in zip(SIGNALS, widened(self._sums, joint + 1, 0.0)[:, :, joint].T):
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
