"""The recording cycle by cycle: how long each took, how it compares, and some of them in full."""

from __future__ import annotations

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.passes import Pass, PassCutter
from pasf_ros.recordings.separation import Chunk, widened

MAX_PLAIN_CYCLES = 40
MAX_EVENT_CYCLES = 40
MAX_MEASURED = 1000

EARLY_CYCLES = 5
"""Cycles whose median the others are compared with: two may be disturbed and leave no trace."""

Item = TypeVar("Item")


class Spread(Generic[Item]):
    """An even choice from a sequence of any length: when it is full, every other item goes."""

    def __init__(self, capacity: int) -> None:
        self.items: list[Item] = []
        self.count = 0
        self._capacity = capacity
        self._stride = 1

    def wants_next(self) -> bool:
        """Count the next item, and say whether to `keep` it."""
        self.count += 1
        return (self.count - 1) % self._stride == 0

    def keep(self, item: Item) -> None:
        """Add the item that was counted last."""
        self.items.append(item)
        if len(self.items) > self._capacity:
            self.items = self.items[::2]
            self._stride *= 2


class Fit(NamedTuple):
    """How one pass varies about a straight line in time. The arrays are (3 signals, joints).

    Attributes:
        span: The share of a cycle that it covers.
        variance: Of the whole estimate.
        unexplained: The variance of the aperiodic part.
        stride: How far the line moves from one sample to the next.
    """

    span: float
    variance: Array
    unexplained: Array
    stride: Array


class CycleLog:
    """Takes chunks. Its memory grows by two numbers a cycle.

    Attributes:
        times: The start and the duration of each complete cycle, in s.
        fits: Of a spread of all passes.
        departures: For a spread of the complete cycles, the start and each signal's RMS distance
            from the early cycles of its pattern.
        plain: A spread of the latest pattern's passes without an event.
        eventful: Those with the strongest events, the strongest last.
    """

    def __init__(self) -> None:
        self.times: list[tuple[float, float]] = []
        self.fits: Spread[Fit] = Spread(MAX_MEASURED)
        self.departures: Spread[tuple[float, Array]] = Spread(MAX_MEASURED)
        self._cutter = PassCutter()
        self._start_pattern(0)

    def _start_pattern(self, pattern: int) -> None:
        self.plain: Spread[Pass] = Spread(MAX_PLAIN_CYCLES)
        self.eventful: list[Pass] = []
        self._pattern = pattern
        self._early: list[Pass] = []
        self._reference: Array | None = None

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk."""
        for item in self._cutter.add(chunk):
            self._take(item)

    def finish(self) -> None:
        """Say that the recording has ended."""
        for item in self._cutter.finish():
            self._take(item)
        self._settle_reference()

    def _take(self, item: Pass) -> None:
        if item.pattern != self._pattern:
            self._settle_reference()
            self._start_pattern(item.pattern)
        if self.fits.wants_next():
            self.fits.keep(_fit(item))
        if item.score:
            ranked = sorted([*self.eventful, item], key=lambda other: other.score)
            self.eventful = ranked[-MAX_EVENT_CYCLES:]
        elif self.plain.wants_next():
            self.plain.keep(item)
        if not item.complete:
            return
        self.times.append((item.start, item.end - item.start))
        if self._reference is not None:
            self._compare(item, self._reference)
            return
        self._early.append(item)
        if len(self._early) == EARLY_CYCLES:
            self._settle_reference()

    def _settle_reference(self) -> None:
        early, self._early = self._early, []
        if not early:
            return
        joints = early[-1].periodic.shape[-1]
        grids = np.array([widened(item.on_grid(item.whole), joints) for item in early])
        reference = self._reference = np.median(grids, axis=0)
        for item in early:
            self._compare(item, reference)

    def _compare(self, item: Pass, reference: Array) -> None:
        if self.departures.wants_next():
            joints = max(reference.shape[-1], item.periodic.shape[-1])
            gap = widened(item.on_grid(item.whole), joints) - widened(reference, joints)
            self.departures.keep((item.start, np.sqrt(_mean(gap**2))))


def _fit(item: Pass) -> Fit:
    time = (item.times - item.times.mean())[:, None, None]

    def about_line(values: Array) -> tuple[Array, Array]:
        centred = values - _mean(values)
        slope = _mean(centred * time) / max(float(np.mean(time**2)), np.finfo(float).tiny)
        return _mean((centred - slope * time) ** 2), slope

    variance, slope = about_line(item.whole)
    unexplained, _ = about_line(item.aperiodic)
    return Fit(item.phases[-1] - item.phases[0], variance, unexplained, abs(slope) * item.interval)


def _mean(values: Array) -> Array:
    """Over the bins that have a value; NaN for an absent signal."""
    present = np.isfinite(values)
    with np.errstate(invalid="ignore"):
        return np.where(present, values, 0.0).sum(axis=0) / present.sum(axis=0)
