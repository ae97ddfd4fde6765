"""What every reader delivers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

NS_PER_S = 10**9

Readings: TypeAlias = "Sequence[float] | NDArray[np.float64]"

BATCH_ROWS = 512
"""Rows handled together: enough to spread NumPy's cost per call, few enough to stay in cache."""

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


class Batch(NamedTuple):
    """Consecutive rows of a recording.

    Attributes:
        samples: One a row. A row that holds no joint state has no names.
        times: Each row's time in s, as text, so that no digit of it is lost.
        progress: The share of the recording read so far, from 0 to 1.
    """

    samples: list[Sample]
    times: list[str]
    progress: float


@dataclass(frozen=True)
class Recording:
    """An open recording.

    Attributes:
        source: The topic or the columns that are read, in words.
        files: The files that it consists of.
        batches: Its rows; they can be read once.
    """

    source: str
    files: Sequence[Path]
    batches: Iterator[Batch]


def seconds_text(time_ns: int) -> str:
    """A time in s with all nine decimals, which a float cannot hold for today's dates."""
    digits = str(abs(time_ns)).zfill(10)
    return f"{'-' if time_ns < 0 else ''}{digits[:-9]}.{digits[-9:]}"


def listing(names: Iterable[str], limit: int = 12) -> str:
    """Names for a message: quoted, with control characters escaped, and not too many."""
    names = list(names)
    more = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(repr(name[:80]) for name in names[:limit]) + more
