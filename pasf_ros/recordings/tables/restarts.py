"""Join a time that starts anew with each cycle or episode."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np

from pasf_ros.recordings.recording import Batch, Stamps, Timing, Warn, seconds_texts

_NEAR_STEPS = 2.5
"""A time within this many sampling intervals of zero, or of the first time, is at the start."""

_MIN_FALL_STEPS = 4
"""A time that falls by fewer intervals is a row that came late."""


def joined(files: Iterable[Iterable[Batch]], warn: Warn) -> Iterator[Batch]:
    """The batches of consecutive files, with each new start placed one sampling interval after the
    row before it, and marked as the start of a cycle."""
    joiner = _Joiner()
    for batches in files:
        for number, (batch, following) in enumerate(pairwise(chain(batches, [None]))):
            assert batch is not None
            is_received = batch.timing.receive_ns.any()
            yield batch if is_received else joiner.join(batch, following, number == 0)
    if joiner.count:
        warn(
            f"the time starts anew {joiner.count} times; the pieces were joined, and each taken "
            "to begin a cycle"
        )


class _Joiner:
    def __init__(self) -> None:
        self.count = 0
        self._offset_ns = 0
        self._first_ns: int | None = None
        self._tail = np.empty(0, np.int64)
        self._names: set[str] = set()

    def join(self, batch: Batch, following: Batch | None, opens_file: bool) -> Batch:
        timed, own = _timed(batch)
        stamps = np.concatenate([self._tail, own, _timed(following)[1] if following else own[:0]])
        shifts = np.zeros(len(batch.timing), np.int64)
        starts = batch.timing.cycle_starts.copy()
        for index, shift_ns in self._restarts(stamps, len(self._tail) * opens_file):
            at = index - len(self._tail)
            if 0 <= at < len(own) and not self._brings_new_joints(batch, timed[at]):
                shifts[timed[at]], starts[timed[at]] = shift_ns, True
                self.count += 1
        self._tail = own[-1:] if len(own) else self._tail
        self._names.update(name for stream in batch.streams for name in stream.names)
        if not self.count:
            return batch
        offsets = self._offset_ns + np.cumsum(shifts)
        self._offset_ns = int(offsets[-1])
        stamps_ns, texts = batch.timing.stamps_ns.copy(), batch.timing.texts
        stamps_ns[timed] += offsets[timed]
        texts = np.where((offsets == 0) | (texts == b"nan"), texts, seconds_texts(stamps_ns))
        return batch._replace(timing=Timing(stamps_ns, batch.timing.receive_ns, texts, starts))

    def _restarts(self, stamps: Stamps, opening: int) -> Iterator[tuple[int, int]]:
        """Where the time falls back to its start and runs on from there, unlike a bad stamp; and
        the ns to add from there on. At the index ``opening`` a file starts, whatever its time."""
        if self._first_ns is None and len(stamps):
            self._first_ns = int(stamps[0])
        steps = np.diff(stamps)
        if not (steps < 0).any() or not (steps > 0).any():
            return
        interval = int(np.median(steps[steps > 0]))
        changes = np.flatnonzero(steps) + 1
        for index, after in pairwise(changes.tolist()):
            before, time, later = stamps[[index - 1, index, after]].tolist()
            is_start = min(abs(time), abs(time - (self._first_ns or 0))) <= _NEAR_STEPS * interval
            is_start |= index == opening
            if is_start and time < later < before and before - time >= _MIN_FALL_STEPS * interval:
                yield index, before + interval - time

    def _brings_new_joints(self, batch: Batch, row: int) -> bool:
        """As in a table that lists one joint's rows after another's."""
        return any(
            stream.rows[0] == row and self._names.isdisjoint(stream.names)
            for stream in batch.streams
        )


def _timed(batch: Batch) -> tuple[np.ndarray, Stamps]:
    rows = np.flatnonzero(batch.timing.texts != b"nan")
    return rows, batch.timing.stamps_ns[rows]
