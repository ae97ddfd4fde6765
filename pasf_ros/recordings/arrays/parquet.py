"""Parquet files, and LeRobot's data sets, which are folders of them."""

from __future__ import annotations

import json
import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import require
from pasf_ros.recordings.arrays.variable import Variable, check_size
from pasf_ros.recordings.recording import in_natural_order

MAGIC = b"PAR1"

_INFO = Path("meta", "info.json")
_DEPTH = 3
"""Folders between a LeRobot data set and its files: data/chunk-000/file-000.parquet."""

_LIST_LEVELS = re.compile(r"\.list\.(element|item)\b")
_PURPOSE = "Reading a Parquet file"


def lerobot_files(folder: Path) -> list[Path]:
    """The files of a LeRobot data set, in order; none if the folder is no such set."""
    return in_natural_order(folder.glob("data/*/*.parquet")) if (folder / _INFO).is_file() else []


def open_parquet(path: Path, stack: ExitStack) -> list[Variable]:
    """Every column; one with a list in each cell is an array of several."""
    file = _opened(path)
    stack.callback(file.close, force=True)
    labels = _lerobot_labels(path)
    return [replace(item, labels=labels.get(item.name, ())) for item in _variables(file)]


def _opened(path: Path) -> Any:
    """As a dictionary, a long text that stands in every row is held once."""
    parquet = require("pyarrow.parquet", _PURPOSE)
    file = require("pyarrow", _PURPOSE).OSFile(str(path))
    schema = parquet.ParquetFile(file).schema
    texts = [column.path for column in schema if column.physical_type == "BYTE_ARRAY"]
    return parquet.ParquetFile(file, read_dictionary=texts)


def _variables(file: Any) -> Iterator[Variable]:
    """From the footer alone, but for lists whose length varies."""
    types = require("pyarrow", _PURPOSE).types
    metadata, fields = file.metadata, deque(file.schema_arrow)
    values: dict[str, int] = defaultdict(int)
    sizes: dict[str, int] = defaultdict(int)
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            name = _LIST_LEVELS.sub("", column.path_in_schema)
            values[name] += column.num_values
            sizes[name] += column.total_uncompressed_size
    kinds = {}
    while fields:
        field = fields.popleft()
        if types.is_struct(field.type):
            fields.extendleft(reversed(field.flatten()))
        else:
            kinds[field.name] = field.type
    dtypes = {name: _dtype(kind, types) for name, kind in kinds.items()}
    # Where each row names its joints, a row may have fewer. Elsewhere such a row is faulty.
    is_named = any(
        own == "O" and hasattr(kinds[name], "value_type") for name, own in dtypes.items()
    )
    for name, dtype in dtypes.items():
        chunks = partial(_chunks, file, name, sizes[name])
        width, rest = divmod(values[name], max(metadata.num_rows, 1))
        if rest and dtype:
            counts = np.concatenate([_flattened(chunk)[0] for chunk in chunks()])
            width = int(counts.max() if is_named else np.bincount(counts[counts > 0]).argmax())
        load = partial(_load, chunks, width, is_named)
        unit = "ns" * (types.is_timestamp(kinds[name]) or types.is_duration(kinds[name]))
        yield Variable(name, (metadata.num_rows, width), dtype, load, unit=unit, by_rows=True)


def _dtype(kind: Any, types: Any) -> np.dtype | None:
    while hasattr(kind, "value_type"):
        kind = kind.value_type
    if types.is_string(kind) or types.is_large_string(kind):
        return np.dtype(object)
    is_time = types.is_timestamp(kind) or types.is_duration(kind)
    is_number = types.is_integer(kind) or types.is_floating(kind) or types.is_decimal(kind)
    return np.dtype(float) if is_time or is_number or types.is_boolean(kind) else None


def _chunks(file: Any, name: str, size: int) -> Iterator[Any]:
    check_size(size)
    types = require("pyarrow", _PURPOSE).types
    for group in range(file.num_row_groups):
        table = file.read_row_group(group, [name], use_threads=False)
        while name not in table.column_names and types.is_struct(table.schema[0].type):
            table = table.flatten()
        yield from table[name].chunks


def _flattened(column: Any) -> tuple[np.ndarray, Any]:
    """How many values each row has, and all of them end to end."""
    counts = np.ones(len(column), int)
    while hasattr(column, "value_lengths"):
        ends = np.cumsum([0, *column.value_lengths().fill_null(0).to_numpy()])
        counts, column = np.diff(ends[np.cumsum(counts)], prepend=0), column.flatten()
    return counts, column


def _load(chunks: Callable[[], Iterator[Any]], width: int, pads: bool) -> np.ndarray:
    """A column as (rows, width); NaN for a null, and for what a list of another length lacks."""
    return np.concatenate([_rows(*_flattened(chunk), width, pads) for chunk in chunks()])


def _rows(counts: np.ndarray, column: Any, width: int, pads: bool) -> np.ndarray:
    arrow = require("pyarrow", _PURPOSE)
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
    kept = counts <= width if pads else whole
    rows[kept[:, None] & (np.arange(width) < counts[:, None])] = values[np.repeat(kept, counts)]
    return rows


def _lerobot_labels(file: Path) -> dict[str, list[str]]:
    """The names of each feature's columns, if the file lies in a LeRobot data set."""
    labels = {}
    for folder in list(file.resolve().parents)[_DEPTH - 1 : _DEPTH]:
        with suppress(OSError, ValueError, LookupError, AttributeError, TypeError):
            for name, feature in json.loads((folder / _INFO).read_bytes())["features"].items():
                names = feature.get("names") or []
                names = next(iter(names.values())) if isinstance(names, dict) else names
                labels[name] = np.ravel(names).astype(str).tolist()
    return labels
