"""Run the joint estimator over a recording, and gather its answers into arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array, Estimate, Event, Lock
from pasf_ros.recordings.recording import NS_PER_S, Batch

_RESTART_S = 1.0
"""A step back in time longer than this is a restart; a shorter one is publishers taking turns."""


@dataclass(frozen=True)
class Chunk:
    """The estimator's answers to one batch. The arrays have an entry per answered row.

    Attributes:
        answered: The rows of the batch that the estimator did not skip.
        names: Every joint known by the end of the batch.
        periodic: Shape (answers, 3, joints), as in `Estimate`; NaN where a joint was not yet known.
        elapsed: Seconds since the first answer. Unlike the stamps, it never goes back.
        events: Each with the ``elapsed`` at which it began.
    """

    batch: Batch
    answered: list[int]
    estimates: list[Estimate]
    names: tuple[str, ...]
    periodic: Array
    aperiodic: Array
    elapsed: Array
    locked: NDArray[np.bool_]
    events: list[tuple[float, Event]]


def separate(batches: Iterable[Batch], step: Callable[..., Estimate | None]) -> Iterator[Chunk]:
    """Feed every joint state to ``step``, which is `JointEstimator.step`, just as the node does."""
    names: tuple[str, ...] = ()
    timeline = _Timeline()
    for batch in batches:
        answers = [step(*sample) if sample.names else None for sample in batch.samples]
        estimates = [answer for answer in answers if answer is not None]
        names = estimates[-1].names if estimates else names
        elapsed = timeline.advance([item.stamp_ns for item in estimates])
        yield Chunk(
            batch=batch,
            answered=[row for row, answer in enumerate(answers) if answer is not None],
            estimates=estimates,
            names=names,
            periodic=_stacked([item.periodic for item in estimates], len(names)),
            aperiodic=_stacked([item.aperiodic for item in estimates], len(names)),
            elapsed=elapsed,
            locked=np.array([item.lock is Lock.LOCKED for item in estimates], bool),
            events=[
                (float(elapsed[row]) - (item.stamp_ns - event.start_ns) / NS_PER_S, event)
                for row, item in enumerate(estimates)
                for event in item.events
            ],
        )


def widened(values: NDArray[Any], joints: int, fill: float = np.nan) -> NDArray[Any]:
    """``values``, whose last axis is the joints, with room for those that appeared later."""
    missing = joints - values.shape[-1]
    if not missing:
        return values
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, missing)], constant_values=fill)


def _stacked(arrays: list[Array], joints: int) -> Array:
    if arrays and arrays[0].shape[1] < joints:
        arrays = [widened(array, joints) for array in arrays]
    return np.array(arrays).reshape(len(arrays), 3, joints)


class _Timeline:
    def __init__(self) -> None:
        self._last_ns: int | None = None
        self._position = 0.0
        self._furthest = 0.0

    def advance(self, stamps_ns: list[int]) -> Array:
        if not stamps_ns:
            return np.empty(0)
        before = stamps_ns[0] if self._last_ns is None else self._last_ns
        steps: Array = np.diff([before, *stamps_ns]).astype(float) / NS_PER_S
        positions = self._position + np.cumsum(np.where(steps < -_RESTART_S, 0.0, steps))
        elapsed = np.maximum.accumulate(np.maximum(positions, self._furthest))
        self._last_ns, self._position, self._furthest = stamps_ns[-1], positions[-1], elapsed[-1]
        return elapsed
