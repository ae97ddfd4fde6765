"""Parquet files, and LeRobot's data sets, which are folders of them."""

from __future__ import annotations

import json
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import require
from pasf_ros.recordings.arrays.variable import Variable, check_size, in_sequence
from pasf_ros.recordings.recording import in_natural_order

MAGIC = b"PAR1"

_INFO = Path("meta", "info.json")
_DEPTH = 3
"""Folders between a LeRobot data set and its files: data/chunk-000/file-000.parquet."""

_LIST_LEVELS = re.compile(r"\.list\.(element|item)\b")
_PURPOSE = "Reading a Parquet file"


def parquet_files(folder: Path) -> list[Path]:
    """The files of a LeRobot data set, or those directly in a folder, in order."""
    is_lerobot = (folder / _INFO).is_file()
    return in_natural_order(folder.glob("data/*/*.parquet" if is_lerobot else "*.parquet"))


def open_parquet(path: Path, stack: ExitStack) -> list[Variable]:
    """Every column; one with a list in each cell is an array of several."""
    files = parquet_files(path) if path.is_dir() else [path]
    parts = defaultdict(list)
    # The latest file stays open, so that a wide one's footer is not read again for each column.
    opened = lru_cache(maxsize=1)(_opened)
    stack.callback(opened.cache_clear)
    for file in files:
        for variable in _variables(partial(opened, file)):
            parts[variable.name].append(variable)
    labels = _lerobot_labels(files[0])
    # A file may as well end within an episode; the time says where those start.
    return [
        replace(in_sequence(own), labels=labels.get(name, ()), starts=())
        for name, own in parts.items()
    ]


def _opened(path: Path) -> Any:
    """As a dictionary, a long text that stands in every row is held once."""
    parquet = require("pyarrow.parquet", _PURPOSE)
    file = require("pyarrow", _PURPOSE).OSFile(str(path))
    schema = parquet.ParquetFile(file).schema
    texts = [column.path for column in schema if column.physical_type == "BYTE_ARRAY"]
    return parquet.ParquetFile(file, read_dictionary=texts)


def _variables(opened: Callable[[], Any]) -> Iterator[Variable]:
    """From the footer alone."""
    types = require("pyarrow", _PURPOSE).types
    metadata, fields = opened().metadata, deque(opened().schema_arrow)
    values: dict[str, int] = defaultdict(int)
    sizes: dict[str, int] = defaultdict(int)
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            name = _LIST_LEVELS.sub("", column.path_in_schema)
            values[name] += column.num_values
            sizes[name] += column.total_uncompressed_size
    while fields:
        field = fields.popleft()
        if types.is_struct(field.type):
            fields.extendleft(reversed(field.flatten()))
            continue
        width = -(-values[field.name] // max(metadata.num_rows, 1))
        load = partial(_load, opened, field.name, sizes[field.name], width)
        yield Variable(field.name, (metadata.num_rows, width), _dtype(field.type, types), load)


def _dtype(kind: Any, types: Any) -> np.dtype | None:
    while hasattr(kind, "value_type"):
        kind = kind.value_type
    if types.is_string(kind) or types.is_large_string(kind):
        return np.dtype(object)
    is_time = types.is_timestamp(kind) or types.is_duration(kind)
    is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
    return np.dtype(float) if is_time or is_number or types.is_boolean(kind) else None


def _load(opened: Callable[[], Any], name: str, size: int, width: int) -> np.ndarray:
    """A column as (rows, width); NaN for a null, and for a list of another length."""
    check_size(size)
    arrow = require("pyarrow", _PURPOSE)
    groups = []
    for group in range(opened().num_row_groups):
        table = opened().read_row_group(group, [name], use_threads=False)
        while name not in table.column_names and arrow.types.is_struct(table.schema[0].type):
            table = table.flatten()
        groups += [_rows(chunk, width, arrow) for chunk in table[name].chunks]
    return np.concatenate(groups)


def _rows(column: Any, width: int, arrow: Any) -> np.ndarray:
    counts = np.ones(len(column), int)
    while hasattr(column, "value_lengths"):
        ends = np.cumsum([0, *column.value_lengths().fill_null(0).to_numpy()])
        counts, column = np.diff(ends[np.cumsum(counts)], prepend=0), column.flatten()
    if arrow.types.is_dictionary(column.type):
        words = np.array([*column.dictionary.to_pylist(), ""], object)
        values = words[column.indices.fill_null(len(words) - 1).to_numpy()]
    else:
        is_exact = arrow.types.is_decimal(column.type) or arrow.types.is_boolean(column.type)
        values = (column.cast("float64") if is_exact else column).to_numpy(zero_copy_only=False)
    whole = counts == width
    if whole.all():
        return values.reshape(-1, width)
    rows = np.full((len(counts), width), np.nan, np.result_type(values, np.float32))
    rows[whole] = values[np.repeat(whole, counts)].reshape(-1, width)
    return rows


def _lerobot_labels(file: Path) -> dict[str, list[str]]:
    """The names of each feature's columns, if the file lies in a LeRobot data set."""
    labels = {}
    for folder in list(file.resolve().parents)[_DEPTH - 1 : _DEPTH]:
        with suppress(OSError, ValueError, LookupError, AttributeError, TypeError):
            for name, feature in json.loads((folder / _INFO).read_bytes())["features"].items():
                names = feature.get("names") or []
                names = next(iter(names.values())) if isinstance(names, dict) else names
                labels[name] = [str(item) for item in names]
    return labels
