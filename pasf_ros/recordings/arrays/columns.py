"""Named arrays as the columns of one table, whichever way round each lies."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.estimation.settings import MAX_JOINTS
from pasf_ros.recordings.arrays.variable import (
    MAX_UNPACKED_BYTES,
    Variable,
    check_size,
    with_episodes_joined,
)
from pasf_ros.recordings.recording import listing
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.headings import JOINT_NAME, TIME, Heading, parse_heading, words_of
from pasf_ros.recordings.tables.table import MIN_INSTANTS, PREVIEW_ROWS, Block, Table, rows_at_once

MAX_COLUMNS = 2**15
"""Of all arrays together. It only keeps absurd files from being taken apart."""

_CONTAINERS = {"observation", "observations", "obs", "state", "states", "data", "joint", "joints"}
_LABEL_WORDS = {"name", "names", "columns", "labels", "header", "colheaders", "items"}
_NO_RANK = 100
_STATE_RANK = 2
"""LeRobot and its like call the joints' positions "state"; a plainer name goes first."""


def table_of_arrays(variables: list[Variable], settings: ReadSettings) -> Table:
    """The arrays that have a value for each instant. The others are listed as unread."""
    variables = with_episodes_joined(variables)
    usable = [item for item in variables if item.dtype is not None and 0 < len(item.axes) <= 2]
    length = _length([item for item in usable if item.size], variables, settings)
    chosen = _within_limits([item for item in usable if length in item.axes], length, settings)
    labels = {
        item.name: _texts(item.load().ravel())
        for item in usable
        if item.is_text
        and item.axes[0] != length
        and item.size <= MAX_COLUMNS * 1024
        and _LABEL_WORDS.intersection(words_of(item.name)[-1:])
    }
    headings: list[Heading] = []
    columns: list[np.ndarray] = []
    taken = {item.name for item in chosen}
    for variable in chosen:
        values = variable.load().reshape(variable.axes)
        values = (values if len(values) == length else values.T).reshape(length, -1)
        fitting = [name for name, own in labels.items() if len(own) == values.shape[1] > 1]
        own = variable.labels or (labels[fitting[0]] if len(fitting) == 1 else ())
        taken.update(fitting if len(fitting) == 1 else ())
        for heading in _headings(variable.name, values.shape[1], own):
            unit = "ns" if values.dtype.kind in "mM" else heading.unit
            headings.append(replace(heading, index=len(headings), unit=unit))
        columns += list(values.T)
    step = rows_at_once(len(columns))
    return Table(
        preview=list(_ArrayBlock(columns, 0, rows_at_once(len(columns), PREVIEW_ROWS)).rows()),
        blocks=(_ArrayBlock(columns, start, step) for start in range(0, length, step)),
        headings=headings,
        unread=[item.name for item in variables if item.name not in taken],
        starts=chosen[0].starts,
    )


def _length(usable: list[Variable], variables: list[Variable], settings: ReadSettings) -> int:
    """The number of instants: the side of the main array that a time fits, or else its longer."""
    given = [pattern for patterns in settings.signal_columns for pattern in patterns]

    def merit(variable: Variable) -> tuple[bool, int, int]:
        """Arrays of limits and gains are named like signals too, but they are short."""
        heading = _heading(variable.name)
        is_position = heading.kind == "position" and max(variable.axes) >= MIN_INSTANTS
        return (
            _is_named(variable, given),
            -heading.rank if is_position else -_NO_RANK,
            variable.size,
        )

    numeric = [item for item in usable if not item.is_text]
    if not numeric:
        found = f"; it holds {listing(item.name for item in variables)}" * bool(variables)
        raise RecordingError(f"it holds no array of numbers with one or two axes{found}")
    main = max(numeric, key=merit)
    times = {item.axes[0] for item in usable if len(item.axes) == 1 and _is_time(item, settings)}
    return max(times.intersection(main.axes) or main.axes)


def _within_limits(
    variables: list[Variable], length: int, settings: ReadSettings
) -> list[Variable]:
    """All of them if they are small enough, or else only those that can be meant."""

    def width(items: list[Variable]) -> int:
        return sum(int(np.prod(item.axes, dtype=object)) // length for item in items)

    if sum(item.size for item in variables) > MAX_UNPACKED_BYTES or width(variables) > MAX_COLUMNS:
        given = [pattern for patterns in settings.signal_columns for pattern in patterns]
        signals = [
            item
            for item in variables
            if (_is_named(item, given) if given else _heading(item.name).kind in SIGNALS)
        ]
        if signals:
            variables = [item for item in variables if _is_time(item, settings)] + signals
    check_size(sum(item.size for item in variables))
    if width(variables) > MAX_COLUMNS:
        raise RecordingError(
            f"it has {width(variables)} columns: too many joints, whose limit is {MAX_JOINTS}"
        )
    return variables


def _is_named(variable: Variable, patterns: Sequence[str]) -> bool:
    name = variable.name.casefold()
    wanted = [re.sub(r"\[\d+\]$", "", pattern.casefold()) for pattern in patterns]
    return any(fnmatchcase(name, item) or fnmatchcase(name, f"*[/.]{item}") for item in wanted)


def _is_time(variable: Variable, settings: ReadSettings) -> bool:
    return _is_named(variable, [settings.time_column]) or _heading(variable.name).kind == TIME


@lru_cache(MAX_COLUMNS)
def _heading(name: str) -> Heading:
    """What the name of a whole array says; ``joint`` is what is left to tell its joints by."""
    heading = parse_heading(0, name)
    if not heading.kind and heading.words[-1:] in (["state"], ["states"]):
        heading = replace(heading, kind="position", joint=name, rank=_STATE_RANK)
    elif heading.kind in SIGNALS:
        heading = replace(heading, rank=heading.rank or 1)
    words = [word for word in words_of(heading.joint) if word not in _CONTAINERS]
    return replace(heading, joint="_".join(words), topic="")


def _headings(name: str, width: int, labels: Sequence[str]) -> Iterator[Heading]:
    whole = _heading(name)
    if width == 1:
        own = parse_heading(0, name or "column_1")
        yield own if own.kind or not whole.kind else whole
        return
    for column in range(width):
        text = f"{name}[{column}]" if name else f"column_{column + 1}"
        heading = replace(whole, text=text, label=text, array=name)
        if len(labels) != width or whole.kind == JOINT_NAME:
            yield replace(heading, joint=f"{whole.joint}_{column}".lstrip("_") * bool(whole.kind))
            continue
        label = parse_heading(0, labels[column])
        if not whole.kind and "action" not in whole.words:
            yield replace(label, array=name)
        elif label.kind in SIGNALS and whole.rank == _STATE_RANK:  # As in "elbow.vel".
            yield replace(heading, kind=label.kind, joint=label.joint, unit=label.unit)
        else:
            yield replace(heading, joint=label.joint if label.kind in SIGNALS else label.text)


class _ArrayBlock(Block):
    """Rows whose numbers never pass through text."""

    def __init__(self, columns: list[np.ndarray], start: int, count: int) -> None:
        end = min(start + count, len(columns[0]))
        super().__init__(range(start + 1, end + 1), end / len(columns[0]))
        self._columns = [column[start:end] for column in columns]

    def rows(self) -> Sequence[list[str]]:
        self._rows = self._rows or list(map(list, zip(*map(_texts, self._columns))))
        return self._rows

    def cells(self, column: int) -> list[str]:
        return _texts(self._columns[column])

    def numbers(self, columns: Sequence[int], width: int) -> Array | None:
        own = [self._columns[column] for column in columns]
        return np.array(own, float).T if all(item.dtype.kind in "biuf" for item in own) else None


def _texts(values: np.ndarray) -> list[str]:
    """Cells that read back as the values; empty for NaN, as a missing reading is in a CSV file."""
    kind = values.dtype.kind
    if kind in "mM":
        values = values.astype(f"{kind}8[ns]")
        return np.where(np.isnat(values), "", values.astype(np.int64).astype(str)).tolist()
    # NumPy spells a float32 as 0.1, where Python would go on to 0.10000000149.
    is_short = kind == "f" and values.itemsize < 8
    items = values.astype(str if is_short else int if kind == "b" else values.dtype).tolist()
    texts = [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]
    return ["" if text == "nan" else text for text in texts]
