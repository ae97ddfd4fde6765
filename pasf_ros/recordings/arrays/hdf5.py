"""HDF5 files, MATLAB's from version 7.3 on among them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import require
from pasf_ros.recordings.arrays.variable import Variable, check_size, variables_of

MAGIC = b"\x89HDF\r\n\x1a\n"

_MATLAB_NUMBERS = ("double", "single", "logical", "int", "uint")


def open_hdf5(path: Path, stack: ExitStack) -> list[Variable]:
    """Every dataset. Links to other files are not followed."""
    h5py = require("h5py", "Reading an HDF5 or MATLAB 7.3 file")
    file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb")), "r"))
    variables: list[Variable] = []

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("#"):  # MATLAB's own groups.
            variables.extend(_variables(name, item, bool(h5py.check_string_dtype(item.dtype))))

    file.visititems(visit)
    return variables


def _variables(name: str, dataset: Any, is_text: bool) -> Iterator[Variable]:
    @cache
    def load() -> np.ndarray:
        check_size(Variable(name, dataset.chunks or (), dataset.dtype).size)
        check_size(Variable(name, dataset.shape, dataset.dtype).size)
        return np.asarray(dataset[()])

    matlab_class = dataset.attrs.get("MATLAB_class", b"double")
    matlab_class = matlab_class.decode() if isinstance(matlab_class, bytes) else str(matlab_class)
    is_elsewhere = dataset.external or dataset.is_virtual
    if dataset.shape is None or is_elsewhere or not matlab_class.startswith(_MATLAB_NUMBERS):
        yield Variable(name)
    elif is_text:
        yield Variable(name, dataset.shape, dataset.dtype, load)
    else:
        yield from variables_of(name, dataset.shape, dataset.dtype, load)
