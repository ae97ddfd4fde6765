"""A whole recording in memory: when each row was recorded, and each publisher's readings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.hindsight.signals import GrowingSignals, Signals
from pasf_ros.recordings.recording import Batch, Indices, Stream, Timing

MAX_NUMBERS = 2**28
"""Times and readings, which are 2 GiB: 3.4 hours of 7 joints with all three signals at 1 kHz."""

_FAIR_SAMPLE = 1 / 64
"""Of the limit. Once so many have been read, their share of the file tells how many there are."""


@dataclass(frozen=True)
class Publisher:
    """The joint states that name one set of joints, in whichever order.

    Attributes:
        rows: Where they stand in the recording, rising.
        values: Shape (rows, 3 signals, joints), as recorded; NaN where a signal is absent.
    """

    names: tuple[str, ...]
    rows: Indices
    values: Signals


@dataclass(frozen=True)
class WholeRecording:
    """What `read_whole` gives.

    Attributes:
        publishers: In order of appearance.
        skipped: Faulty messages, which belong to no publisher, by the estimator's names for them.
    """

    timing: Timing
    publishers: list[Publisher]
    skipped: dict[str, int]


def read_whole(batches: Iterable[Batch]) -> WholeRecording:
    """Gather all batches, in little more memory than they take. Too many are refused early."""
    timings = [Timing(*(np.empty(0, kind) for kind in (np.int64, np.int64, np.bytes_, bool)))]
    gathered: dict[frozenset[str], _Growing] = {}
    skipped: Counter[str] = Counter()
    first_row = numbers = 0
    for batch in batches:
        numbers += len(batch.timing) + sum(
            own.size for item in batch.streams for own in item.signals
        )
        _check(numbers, batch.progress)
        sound: dict[frozenset[str], list[Stream]] = {}
        for stream in sorted(batch.streams, key=lambda item: item.rows[0]):
            if fault := _fault(stream):
                skipped[fault] += len(stream.rows)
            else:
                sound.setdefault(frozenset(stream.names), []).append(stream)
        for key, streams in sound.items():
            gathered.setdefault(key, _Growing(streams[0].names)).add(streams, first_row)
        timings.append(batch.timing)
        first_row += len(batch.timing)
    timing = Timing(*map(np.concatenate, zip(*(vars(item).values() for item in timings))))
    return WholeRecording(timing, [item.finish() for item in gathered.values()], dict(skipped))


def _fault(stream: Stream) -> str:
    if any(values.shape[1] not in (0, len(stream.names)) for values in stream.signals):
        return "wrong_length"
    return "repeated_name" if len(set(stream.names)) < len(stream.names) else ""


def _check(numbers: int, progress: float) -> None:
    expected = numbers / (progress or 1.0)
    if numbers > _FAIR_SAMPLE * MAX_NUMBERS and expected > MAX_NUMBERS:
        raise RecordingError(
            f"--hindsight holds the whole recording, which has about {expected:.2g} numbers, and "
            f"its limit is {MAX_NUMBERS:.2g}; run without it, or read less with the column flags"
        )


class _Growing:
    """One publisher's rows and readings."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self._rows, self._values = bytearray(), GrowingSignals(len(names))

    def add(self, streams: list[Stream], first_row: int) -> None:
        rows = np.sort(np.concatenate([stream.rows for stream in streams]))
        values = np.full((len(rows), 3, len(self._names)), np.nan)
        for names, own_rows, signals in streams:
            place = {name: index for index, name in enumerate(names)}
            columns, at = [place[name] for name in self._names], rows.searchsorted(own_rows)
            for signal, readings in enumerate(signals):
                if readings.size:
                    values[at, signal] = readings[:, columns]
        self._rows += (first_row + rows).tobytes()
        self._values.add(values)

    def finish(self) -> Publisher:
        return Publisher(self._names, np.frombuffer(self._rows, np.intp), self._values.finish())
