"""A whole recording in memory: when each row was recorded, and each publisher's readings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.recording import Batch, Indices, Stream, Timing


@dataclass(frozen=True)
class Publisher:
    """The joint states that name one set of joints, in whichever order.

    Attributes:
        rows: Where they stand in the recording, rising.
        values: Shape (rows, 3 signals, joints), as recorded; NaN where a signal is absent.
    """

    names: tuple[str, ...]
    rows: Indices
    values: Array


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
    """Gather all batches, in little more memory than the result takes."""
    timings = [Timing(*(np.empty(0, kind) for kind in (np.int64, np.int64, np.bytes_, bool)))]
    gathered: dict[frozenset[str], _Growing] = {}
    skipped: Counter[str] = Counter()
    first_row = 0
    for batch in batches:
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


class _Growing:
    """A bytearray grows in place, whereas joining arrays would hold everything twice."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self._rows, self._values = bytearray(), bytearray()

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
        self._values += values.tobytes()

    def finish(self) -> Publisher:
        values = np.frombuffer(self._values).reshape(-1, 3, len(self._names))
        return Publisher(self._names, np.frombuffer(self._rows, np.intp), values)
