"""HDF5 files, MATLAB's from version 7.3 on among them."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import require
from pasf_ros.recordings.arrays.variable import Variable, check_size, variables_in, variables_of
from pasf_ros.recordings.choosing.meaning import words_of
from pasf_ros.recordings.choosing.vocabulary import LABELS, RATES, STEPS

MAGIC = b"\x89HDF\r\n\x1a\n"

_PURPOSE = "Reading an HDF5 or MATLAB 7.3 file"
_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def open_hdf5(path: Path, stack: ExitStack) -> list[Variable]:
    """Every dataset, and the attributes that hold a number or names. Links are not followed."""
    h5py = require("h5py", _PURPOSE)
    file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb")), "r"))
    variables = list(_attributes("", file))

    def visit(name: str, item: Any) -> None:
        if name.startswith("#"):  # MATLAB's own groups.
            return
        if isinstance(item, h5py.Dataset):
            variables.extend(_variables(name, item, bool(h5py.check_string_dtype(item.dtype))))
        variables.extend(_attributes(f"{name}/", item))

    file.visititems(visit)
    return variables


def unpacked_size(path: Path) -> int:
    """The bytes of all datasets. Those kept in other files count as endless."""
    h5py = require("h5py", _PURPOSE)
    sizes = []

    def visit(_: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            is_elsewhere = item.external or item.is_virtual
            sizes.append(sys.maxsize if is_elsewhere else item.nbytes)

    with path.open("rb") as raw, h5py.File(raw, "r") as file:
        file.visititems(visit)
    return sum(sizes)


def _attributes(prefix: str, item: Any) -> Iterator[Variable]:
    """Those that the chooser has words for: a rate, or the names of columns."""
    for key in item.attrs:
        if (LABELS | RATES | STEPS).intersection(words_of(key)[-1:]):
            value = np.asarray(item.attrs[key])
            yield from variables_in(
                prefix + key, value.astype(str) if value.dtype == "O" else value
            )


def _variables(name: str, dataset: Any, is_text: bool) -> Iterator[Variable]:
    @cache
    def load() -> np.ndarray:
        check_size(Variable(name, dataset.chunks or (), dataset.dtype).size)
        return np.asarray(dataset[()])

    matlab_class = _text(dataset, "MATLAB_class") or ("cell" if dataset.dtype == "O" else "double")
    if dataset.external or dataset.is_virtual:
        yield Variable(name, flaw="it is kept in another file")
    elif dataset.shape is None or "MATLAB_empty" in dataset.attrs:
        yield Variable(name)
    elif is_text:
        yield Variable(name, dataset.shape, dataset.dtype, load)
    elif not matlab_class.startswith(_MATLAB_NUMBERS):
        yield Variable(name, flaw=f"it is a MATLAB {matlab_class}, and no array of numbers")
    else:
        unit = _text(dataset, "units") or _text(dataset, "unit")
        for item in variables_of(name, dataset.shape, dataset.dtype, load):
            yield replace(item, unit=unit)


def _text(dataset: Any, key: str) -> str:
    value = dataset.attrs.get(key, "")
    text = value.decode(errors="replace") if isinstance(value, bytes) else value
    return text if isinstance(text, str) else ""
