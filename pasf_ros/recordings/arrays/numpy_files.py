"""NumPy's .npy and .npz files. Arrays of objects are passed over: they would be unpickled."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from pasf_ros.recordings.arrays.variable import Variable, variables_of

MAGIC = b"\x93NUMPY"


def open_npy(path: Path, stack: ExitStack) -> list[Variable]:
    """The one array, which has no name."""
    return list(_variables("", lambda: path.open("rb")))


def open_npz(path: Path, stack: ExitStack) -> list[Variable]:
    """The arrays of an archive."""
    archive = stack.enter_context(zipfile.ZipFile(path))
    return [
        variable
        for name in archive.namelist()
        for variable in (
            _variables(name.removesuffix(".npy"), partial(archive.open, name))
            if name.endswith(".npy")
            else [Variable(name)]
        )
    ]


def _variables(name: str, opened: Callable[[], IO[bytes]]) -> Iterator[Variable]:
    with opened() as file:
        major, _ = npy.read_magic(file)
        read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)

    @cache
    def load() -> np.ndarray:
        with opened() as file:
            return npy.read_array(file, allow_pickle=False)

    if dtype.hasobject:
        return iter([Variable(name or "the array", flaw="it is pickled, and so never loaded")])
    return variables_of(name, shape, dtype, load)
