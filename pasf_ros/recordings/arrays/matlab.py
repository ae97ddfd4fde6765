"""MATLAB's files: through SciPy up to version 7, and through mat73 from 7.3 on."""

from __future__ import annotations

import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import MissingDependencyError, require
from pasf_ros.recordings.arrays.hdf5 import open_hdf5, unpacked_size
from pasf_ros.recordings.arrays.variable import Variable, check_size, oversize, variables_in

MAGIC = b"MATLAB"

_HEADER_BYTES = 128
_COMPRESSED = 15
_PEEK_BYTES = 1024

_OBJECT = "it is empty, or a table, timeseries or other MATLAB object; save its arrays instead"

_VALUES, _TITLES, _UNITS = ("values", "data"), ("label", "name"), ("unit", "units")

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
    return list(_variables("", {name: own for name, own in content.items() if name[:2] != "__"}))


def open_matlab_7_3(path: Path, stack: ExitStack) -> list[Variable]:
    """As `open_matlab`. Plain arrays are HDF5's own, and are only unpacked if they are read."""
    plain = open_hdf5(path, stack)
    if not any(item.flaw.startswith("it is a MATLAB c") for item in plain):  # A cell or a char.
        return plain
    try:
        mat73 = require("mat73", "Reading its texts and cells")
        obstacle = oversize(unpacked_size(path))
    except MissingDependencyError as error:
        obstacle = str(error)
    if obstacle:
        return [replace(item, flaw=item.flaw and obstacle) for item in plain]
    with path.open("rb") as file:
        return list(_variables("", mat73.loadmat(file, verbose=False)))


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
    if value is None or isinstance(value, np.ndarray) and type(value) is not np.ndarray:
        yield Variable(name, flaw=_OBJECT)
    elif isinstance(value, dict):
        yield from _fields(name, value)
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        items = list(np.ravel(value) if isinstance(value, np.ndarray) else value)
        # mat73 gives a column of cells as a list of rows.
        items = [item[0] if isinstance(item, list) and len(item) == 1 else item for item in items]
        yield from _variables(name, items[0]) if len(items) == 1 else _items(name, items)
    else:
        yield from variables_in(name, value)


def _fields(name: str, struct: dict[str, Any]) -> Iterator[Variable]:
    """A struct. One that has values and says what they are, as scopes write, is called so."""
    values, title, unit = (_field(struct, keys) for keys in (_VALUES, _TITLES, _UNITS))
    if isinstance(title, list) and isinstance(values, list):  # mat73's way with a struct array.
        lists = {key: own for key, own in struct.items() if isinstance(own, list)}
        yield from _variables(name, [dict(zip(lists, own)) for own in zip(*lists.values())])
    elif _is_titled(struct):
        for item in _variables(title, values):
            yield replace(item, unit=unit) if isinstance(unit, str) else item
    else:
        for field, item in struct.items():
            yield from _variables(f"{name}.{field}".lstrip("."), item)


def _field(struct: dict[str, Any], keys: tuple[str, ...]) -> Any:
    return next((value for key, value in struct.items() if key.lower() in keys), None)


def _is_titled(struct: dict[str, Any]) -> bool:
    """One with a time of its own keeps its path, which ties the two together."""
    title, values, time = (_field(struct, keys) for keys in (_TITLES, _VALUES, ("time",)))
    return (
        isinstance(title, str) and bool(title) and isinstance(values, np.ndarray) and time is None
    )


def _items(name: str, items: list[Any]) -> Iterator[Variable]:
    """A cell or struct array: names, a sample in each item, or else whatever each item holds."""
    are_alike = all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items)
    if items and are_alike and not any(map(_is_titled, items)):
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
