"""A table with one value in each row, and a column that says whose it is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pasf_ros.recordings.arrays.columns import table_of_columns
from pasf_ros.recordings.arrays.variable import check_size
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.meaning import meaning_of, words_of
from pasf_ros.recordings.choosing.vocabulary import SERIES_KEYS, SERIES_VALUES, TIME
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.tables.cells import Flaws, block_readings


def unstacked(channels: Sequence[Channel], warn: Warn) -> Sequence[Channel]:
    """A channel for each series that is stacked in a table, with its times; else those given."""
    values = [item for item in channels if SERIES_VALUES.intersection(words_of(item.name)[-1:])]
    if len(values) != 1 or not values[0].table:
        return channels
    table = values[0].rows
    own = [meaning_of(item) for item in channels if item.table is table]
    keys = [item.channel for item in own if SERIES_KEYS.intersection(item.words[-1:])]
    times = [item.channel for item in own if item.kind == TIME]
    if not keys or any(item.kind in ("position", "effort") for item in own):
        return channels
    flaws, size = Flaws(), 0
    parts: dict[str, list[list[np.ndarray]]] = defaultdict(list)
    for block in table.blocks():
        columns: list[np.ndarray] = [np.char.encode(block.cells(item.column)) for item in times]
        columns.append(block_readings(block, values, len(own), flaws)[:, 0])
        check_size(size := size + sum(column.nbytes for column in columns))
        names = np.array(list(map("/".join, zip(*(block.cells(item.column) for item in keys)))))
        for name in dict.fromkeys(names.tolist()):
            parts[name.strip()].append([column[names == name] for column in columns])
    flaws.report(warn)
    # Series with the same times become one table, as they would be in columns.
    alike: dict[bytes, tuple[list[np.ndarray], dict[str, np.ndarray]]] = {}
    for name, pieces in parts.items():
        *stamps, readings = map(np.concatenate, zip(*pieces))
        key = b"%d" % len(readings) + b"".join(item.tobytes() for item in stamps)
        alike.setdefault(key, (stamps, {}))[1][name] = readings
    found = []
    for stamps, series in alike.values():
        rows = table_of_columns([*stamps, *series.values()], table.mark)
        found += [Channel(item.name, rows, at, item.unit) for at, item in enumerate(times)]
        found += [Channel(name, rows, at) for at, name in enumerate(series, len(times))]
    return found
