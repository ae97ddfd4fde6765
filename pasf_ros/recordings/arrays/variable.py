"""One named array of a file, and the limit on what is unpacked."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pasf_ros.errors import RecordingError

MAX_UNPACKED_BYTES = 2**30
"""Of the arrays read from one file: 100 minutes of 7 joints with all three signals at 1 kHz."""

_EPISODE = re.compile(
    r"(?<![^/.])(?:demo|episode|ep|traj|trajectory|trial|cycle|run)[_-]?(\d+)[/.]"
)


@dataclass(frozen=True, eq=False)
class Variable:
    """An array that has not been unpacked yet.

    Attributes:
        name: With the groups or structs that it lies in.
        dtype: None if it holds neither numbers nor text, or cannot be read; ``flaw`` may say why.
        labels: The names of its columns, where the file gives them; ``unit`` likewise.
        by_rows: Whether the format says that its first axis is the time.
        starts: The rows at which an episode starts, if it was joined from several.
    """

    name: str
    shape: tuple[int, ...] = ()
    dtype: np.dtype | None = None
    load: Callable[[], np.ndarray] = partial(np.empty, 0)
    labels: Sequence[str] = ()
    starts: Sequence[int] = ()
    unit: str = ""
    by_rows: bool = False
    flaw: str = ""

    @property
    def axes(self) -> tuple[int, ...]:
        """Its shape without the axes of length 1."""
        return tuple(length for length in self.shape if length != 1)

    @property
    def is_text(self) -> bool:
        """Whether it holds strings."""
        return self.dtype is not None and self.dtype.kind in "SUO"

    @property
    def size(self) -> int:
        """Bytes once unpacked, at 8 or more a value."""
        return math.prod(self.shape) * max(8, 0 if self.dtype is None else self.dtype.itemsize)


def variables_of(
    name: str, shape: tuple[int, ...], dtype: np.dtype, load: Callable[[], np.ndarray]
) -> Iterator[Variable]:
    """An array as a variable, or as one for each field of its records."""
    for field in dtype.names or ():
        own, prefix = dtype[field], f"{name}." * bool(name)
        pick = partial(_field, load, field)
        yield from variables_of(prefix + field, shape + own.shape, own.base, pick)
    if not dtype.names:
        known = dtype if dtype.kind in "biufSUmM" else None
        yield Variable(name, shape, known, load, unit="ns" * (dtype.kind in "mM"))


def variables_in(name: str, value: object) -> Iterator[Variable]:
    """`variables_of` something that is in memory."""
    array = np.asarray(value)
    return variables_of(name, array.shape, array.dtype, lambda: array)


def oversize(size: int) -> str:
    """Why so many bytes are not unpacked; empty if they are within the limit."""
    return (size > MAX_UNPACKED_BYTES) * (
        f"it unpacks to {size / 2**30:.3g} GiB, and the limit is {MAX_UNPACKED_BYTES / 2**30:g} "
        "GiB; save a part of it, or save it as CSV or a bag, which are streamed"
    )


def check_size(size: int) -> None:
    """Refuse what would unpack to more than the limit."""
    if reason := oversize(size):
        raise RecordingError(reason)


def in_sequence(parts: Sequence[Variable]) -> Variable:
    """One array from those of consecutive episodes, whose first axis is the time."""
    first = parts[0]
    if len(parts) == 1 or not first.axes or first.is_text:
        return first
    if not all(part.dtype and part.shape and part.shape[1:] == first.shape[1:] for part in parts):
        return Variable(first.name, flaw=first.flaw or "its shape differs from episode to episode")
    lengths = [part.shape[0] for part in parts]
    return replace(
        first,
        shape=(sum(lengths), *first.shape[1:]),
        load=lambda: np.concatenate([part.load() for part in parts]),
        starts=np.cumsum(lengths[:-1]).tolist(),
    )


def with_episodes_joined(variables: list[Variable]) -> list[Variable]:
    """Join the arrays of groups such as ``demo_0`` and ``demo_1``, in the order of the numbers,
    and those that stack episodes as (episodes, steps, joints)."""
    stacks = {item.shape[:2] for item in variables if _is_stack(item)}
    variables = [_unstacked(item) if item.shape[:2] in stacks else item for item in variables]
    episodes = defaultdict(list)
    for variable in variables:
        number = _EPISODE.search(variable.name)
        name = _EPISODE.sub("", variable.name, count=1)
        episodes[name].append((int(number[1]) if number else 0, replace(variable, name=name)))
    return [
        in_sequence([part for _, part in sorted(parts, key=lambda item: item[0])])
        for parts in episodes.values()
    ]


def _is_stack(item: Variable) -> bool:
    return len(item.axes) == len(item.shape) == 3 and item.shape[1] > max(item.shape[::2])


def _unstacked(item: Variable) -> Variable:
    episodes, steps, *rest = item.shape
    shape = episodes * steps, *rest
    starts = range(steps, episodes * steps, steps)
    return replace(item, shape=shape, load=lambda: item.load().reshape(shape), starts=starts)


def _field(load: Callable[[], np.ndarray], field: str) -> np.ndarray:
    return load()[field]
