"""A separation as blocks of arrays, which is all that the summary, report and writers take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array, Event, Incident, Lock, Status
from pasf_ros.recordings.recording import NS_PER_S, Batch, Indices, Stamps, Timing

_RESTART_S = 1.0
"""A step back in time longer than this is a restart; a shorter one is publishers taking turns."""


@dataclass(frozen=True)
class Chunk:
    """The answers to some consecutive rows, a few thousand at most.

    From ``stamps_ns`` to ``watching`` the arrays hold the fields of `Estimate`, with an entry for
    each answered row: ``periodic`` has the shape (answers, 3, joints).

    Attributes:
        timing: Of every row, answered or not.
        answered: The rows of ``timing`` that were not skipped.
        names: Every joint known so far. One that is absent from a row is NaN there.
        elapsed: Seconds since the first answer, from a `Stopwatch`.
        events: Each with the index of the answer that reports it.
        ended: The incidents that are known in full by now, and were not in an earlier chunk.
        progress: The share of the work done, from 0 to 1.
    """

    timing: Timing
    answered: Indices
    names: tuple[str, ...]
    stamps_ns: Stamps
    periodic: Array
    aperiodic: Array
    variance: Array
    period: Array
    phase: Array
    cycles: NDArray[np.int64]
    lock: NDArray[np.int64]
    learnt: NDArray[np.bool_]
    watching: NDArray[np.bool_]
    elapsed: Array
    events: list[tuple[int, Event]]
    ended: list[Incident]
    progress: float

    @property
    def locked(self) -> NDArray[np.bool_]:
        """Which answers were given under lock."""
        return self.lock == Lock.LOCKED

    def timed_events(self) -> list[tuple[float, Event]]:
        """Each event with the ``elapsed`` at which it began."""
        return [
            (float(self.elapsed[at] - (self.stamps_ns[at] - event.start_ns) / NS_PER_S), event)
            for at, event in self.events
        ]


class Separation(Protocol):
    """A way to separate a recording."""

    def chunks(self, batches: Iterable[Batch]) -> Iterator[Chunk]:
        """The answers, in order; every row of the batches is in one chunk's ``timing``."""

    def status(self) -> Status:
        """What was skipped and seen, once the chunks have been taken."""


class Stopwatch:
    """Turns stamps into seconds since the first. Unlike the stamps, these never go back."""

    def __init__(self) -> None:
        self._last_ns: int | None = None
        self._position = 0.0
        self._furthest = 0.0

    def advance(self, stamps_ns: Stamps) -> Array:
        """The seconds at each of the next stamps."""
        if not len(stamps_ns):
            return np.empty(0)
        before = stamps_ns[0] if self._last_ns is None else self._last_ns
        steps = np.diff(stamps_ns, prepend=before) / NS_PER_S
        positions = self._position + np.cumsum(np.where(steps < -_RESTART_S, 0.0, steps))
        elapsed = np.maximum.accumulate(np.maximum(positions, self._furthest))
        self._last_ns, self._position, self._furthest = stamps_ns[-1], positions[-1], elapsed[-1]
        return elapsed


def widened(values: NDArray[Any], joints: int, fill: float = np.nan) -> NDArray[Any]:
    """``values``, whose last axis is the joints, with room for those that appeared later."""
    missing = joints - values.shape[-1]
    if missing <= 0:
        return values
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)], constant_values=fill)
