"""MATLAB's files up to version 7, through SciPy."""

from __future__ import annotations

import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.recordings.arrays.variable import Variable, check_size, variables_of

MAGIC = b"MATLAB"

_HEADER_BYTES = 128
_COMPRESSED = 15
_PEEK_BYTES = 1024

_TRIAL = "import sys, scipy.io; scipy.io.loadmat(sys.stdin.buffer)"
"""SciPy's reader crashes the interpreter on some damage, so another process tries it first."""


def open_matlab(path: Path, stack: ExitStack) -> list[Variable]:
    """Every array, those within structs and cells included."""
    from scipy.io import loadmat

    check_size(_unpacked_size(path))
    with path.open("rb") as file:
        # Elsewhere, because Python would import from the working folder, which holds others' files.
        command = [sys.executable, "-c", _TRIAL]
        trial = subprocess.run(command, stdin=file, capture_output=True, cwd=sys.prefix)
    if trial.returncode < 0:
        raise ValueError("SciPy's reader crashes on it")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of what it cannot read, which is listed as such.
        content = loadmat(file, simplify_cells=True)
    return [
        variable
        for name, value in content.items()
        if not name.startswith("__")
        for variable in _variables(name, value)
    ]


def _unpacked_size(path: Path) -> int:
    """SciPy cannot tell a struct's size without loading it, but each variable begins with its."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if not header.startswith(MAGIC):  # Version 4 packs nothing.
            return path.stat().st_size
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        total = 0
        while len(head := file.read(tag.size)) == tag.size:
            kind, size = tag.unpack(head)
            end = file.tell() + size
            if kind == _COMPRESSED:
                _, size = tag.unpack(zlib.decompressobj().decompress(file.read(_PEEK_BYTES), 8))
            total += size
            file.seek(end)
    return total


def _variables(name: str, value: Any) -> Iterator[Variable]:
    if isinstance(value, np.ndarray) and type(value) is not np.ndarray:
        yield Variable("a MATLAB table, timeseries or other object (save its arrays instead)")
    elif isinstance(value, dict):
        for field, item in value.items():
            yield from _variables(f"{name}.{field}", item)
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        yield from _items(name, list(np.ravel(value) if isinstance(value, np.ndarray) else value))
    else:
        array = np.asarray(value)
        yield from variables_of(name, array.shape, array.dtype, lambda: array)


def _items(name: str, items: list[Any]) -> Iterator[Variable]:
    """A cell or struct array: names, a sample in each item, or else whatever each item holds."""
    if items and all(isinstance(item, dict) for item in items):
        fields = {field: [item[field] for item in items] for field in items[0]}
        if all(map(_are_samples, fields.values())):
            yield from _variables(name, {key: np.array(values) for key, values in fields.items()})
            return
    if items and _are_samples(items):
        yield from _variables(name, np.array(items))
        return
    for number, item in enumerate(items, 1):
        yield from _variables(f"{name}_{number}", item)


def _are_samples(items: list[Any]) -> bool:
    """Whether the items are of one small shape, as a time or a set of joints' readings is."""
    if any(isinstance(item, (dict, list)) for item in items):
        return False
    arrays = [np.asarray(item) for item in items]
    is_plain = all(array.dtype != object for array in arrays)
    return is_plain and len({array.shape for array in arrays}) == 1 and arrays[0].size < len(items)
