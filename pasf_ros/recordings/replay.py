"""The live estimator, run over a recording just as the node would run it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from pasf_ros.estimation import Estimate, JointEstimator, Lock, Status
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.recording import NS_PER_S, Batch
from pasf_ros.recordings.separation import Chunk, Stopwatch, widened

_WHOLE_CYCLES = 0.05
"""Cycles by which an episode may miss a whole number of them."""


class Replay:
    """A `Separation` that answers each row from the rows before it, in constant memory."""

    def __init__(self, estimator: JointEstimator) -> None:
        self._estimator = estimator
        self._names: tuple[str, ...] = ()
        self._stopwatch = Stopwatch()
        self._start_ns: int | None = None

    def chunks(self, batches: Iterable[Batch]) -> Iterator[Chunk]:
        """A chunk for each batch."""
        for batch in batches:
            yield self._gathered(batch, list(self._answers(batch)))

    def status(self) -> Status:
        """The estimator's."""
        return self._estimator.status()

    def save(self, path: Path) -> None:
        """Write the estimator's pattern."""
        self._estimator.save(path)

    def _answers(self, batch: Batch) -> Iterator[Estimate | None]:
        step = self._estimator.step
        for sample, starts in zip(batch.samples(), batch.timing.cycle_starts.tolist()):
            yield step(*sample) if sample.names else None
            if starts:
                self._mark(sample.stamp_ns)

    def _mark(self, stamp_ns: int) -> None:
        """Marks tell the estimator the period, so those of episodes that hold several cycles of
        the one it follows are kept from it."""
        before_ns, self._start_ns = self._start_ns, stamp_ns
        status = self._estimator.status()
        if before_ns is not None and status.lock is Lock.LOCKED and status.period:
            cycles = (stamp_ns - before_ns) / NS_PER_S / status.period
            if round(cycles) > 1 and abs(cycles - round(cycles)) < _WHOLE_CYCLES:
                return
        self._estimator.mark_cycle_start(stamp_ns)

    def _gathered(self, batch: Batch, answers: list[Estimate | None]) -> Chunk:
        estimates = [answer for answer in answers if answer is not None]
        self._names = estimates[-1].names if estimates else self._names
        joints = len(self._names)
        stamps_ns = np.array([item.stamp_ns for item in estimates], np.int64)
        return Chunk(
            timing=batch.timing,
            answered=np.flatnonzero([answer is not None for answer in answers]),
            names=self._names,
            stamps_ns=stamps_ns,
            periodic=_stacked([item.periodic for item in estimates], joints),
            aperiodic=_stacked([item.aperiodic for item in estimates], joints),
            variance=_stacked([item.variance for item in estimates], joints),
            period=np.array([item.period for item in estimates], float),
            phase=np.array([item.phase for item in estimates], float),
            cycles=np.array([item.cycles for item in estimates], np.int64),
            lock=np.array([item.lock for item in estimates], np.int64),
            learnt=np.array([item.learnt for item in estimates], bool),
            watching=np.array([item.watching for item in estimates], bool),
            elapsed=self._stopwatch.advance(stamps_ns),
            events=[(at, event) for at, item in enumerate(estimates) for event in item.events],
            ended=[incident for item in estimates for incident in item.ended],
            progress=batch.progress,
        )


def _stacked(arrays: list[Array], joints: int) -> Array:
    if arrays and arrays[0].shape[1] < joints:
        arrays = [widened(array, joints) for array in arrays]
    return np.array(arrays).reshape(len(arrays), 3, joints)
