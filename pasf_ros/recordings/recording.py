"""What every reader delivers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array

NS_PER_S = 10**9

MAX_NS = 2**62
"""The largest time, in ns: the difference of two still fits in 64 bits."""

Readings: TypeAlias = "Sequence[float] | NDArray[np.float64]"

BATCH_ROWS = 2048
"""Rows handled together: enough to spread NumPy's cost per call, few enough to stay in cache."""

Indices = NDArray[np.intp]
Stamps = NDArray[np.int64]

Warn = Callable[[str], None]
"""Takes a sentence about something that was left out or assumed."""


class Sample(NamedTuple):
    """One joint state as it was recorded, in the order of `JointEstimator.step`'s arguments.

    A signal that was not recorded is empty. ``receive_ns`` is 0 where it is unknown.
    """

    stamp_ns: int
    names: tuple[str, ...]
    position: Readings = ()
    velocity: Readings = ()
    effort: Readings = ()
    receive_ns: int = 0


class Stream(NamedTuple):
    """The joint states of a batch that have the same names, and arrays of the same lengths.

    Attributes:
        rows: Where they stand in the batch, rising.
        signals: Position, velocity and effort, each of shape (rows, values). One that was not
            recorded has no values; in a faulty message they are not one per name.
    """

    names: tuple[str, ...]
    rows: Indices
    signals: tuple[Array, ...]


@dataclass(frozen=True)
class Timing:
    """When each of some consecutive rows was recorded.

    Attributes:
        stamps_ns: As in `Sample`; ``receive_ns`` likewise.
        texts: Each row's time in s, as ASCII, so that no digit of it is lost.
        cycle_starts: True where the recording says that a cycle starts.
    """

    stamps_ns: Stamps
    receive_ns: Stamps
    texts: NDArray[np.bytes_]
    cycle_starts: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.stamps_ns)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Timing:
        return Timing(*(column[rows] for column in vars(self).values()))


class Batch(NamedTuple):
    """Consecutive rows of a recording.

    Attributes:
        streams: The joint states. A row that holds none is in no stream.
        progress: The share of the recording read so far, from 0 to 1.
    """

    timing: Timing
    streams: list[Stream]
    progress: float

    def samples(self) -> list[Sample]:
        """One a row; without names where the row holds no joint state."""
        stamps, received = self.timing.stamps_ns.tolist(), self.timing.receive_ns.tolist()
        samples: list[Sample | None] = [None] * len(stamps)
        for names, rows, signals in self.streams:
            readings = [values if values.size else repeat(()) for values in signals]
            for row, position, velocity, effort in zip(rows.tolist(), *readings):
                samples[row] = Sample(stamps[row], names, position, velocity, effort, received[row])
        return [sample or Sample(stamp, ()) for sample, stamp in zip(samples, stamps)]


@dataclass(frozen=True)
class Recording:
    """An open recording.

    Attributes:
        source: The topic or the columns that are read, in words.
        files: The files that it consists of.
        batches: Its rows; they can be read once.
        unread: The columns or arrays that it holds beside those that are read.
        names: Its joints, as far as they are known before the rows are read.
        units: The unit of each of those joints' positions in the file; empty if it gives none.
            Under the name "" stands that of the joints which the rows name.
    """

    source: str
    files: Sequence[Path]
    batches: Iterator[Batch]
    unread: Sequence[str] = ()
    names: Sequence[str] = ()
    units: Mapping[str, str] = field(default_factory=dict)

    def mention_unread(self, warn: Warn) -> None:
        """Give one warning that lists what is not read, if anything."""
        if self.unread:
            warn(f"not read: {listing(self.unread, 20)}; the column flags choose what is")


def seconds_text(time_ns: int) -> str:
    """A time in s with all nine decimals, which a float cannot hold for today's dates."""
    digits = str(abs(time_ns)).zfill(10)
    return f"{'-' if time_ns < 0 else ''}{digits[:-9]}.{digits[-9:]}"


def seconds_texts(times_ns: Stamps) -> NDArray[np.bytes_]:
    """`seconds_text` of each."""
    return np.array(list(map(seconds_text, times_ns.tolist())), np.bytes_)


def in_natural_order(files: Iterable[Path]) -> list[Path]:
    """Files by name, with ``part_2`` before ``part_10``."""
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda run: run[0].zfill(20), str(file)))


def listing(names: Iterable[str], limit: int = 12) -> str:
    """Names for a message: quoted, with control characters escaped, and not too many."""
    names = list(names)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(repr(name[:80]) for name in names[:limit]) + more
