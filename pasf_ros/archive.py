"""The container of what is learnt: a NumPy ``.npz`` with a JSON header, and no pickle in it."""

from __future__ import annotations

import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pasf_ros.errors import PatternFileError

T = TypeVar("T")

Arrays = Callable[[str], NDArray[Any]]
"""Gives an archive's arrays by name."""

_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, OverflowError,
    RuntimeError, MemoryError, OSError,
)  # fmt: skip


def check(holds: object, what: str) -> None:
    """Within `read_archive`, refuse the file as damaged unless the condition ``holds``."""
    if not holds:
        raise ValueError(f"bad {what}")


def write_archive(path: Path, noun: str, header: object, arrays: Mapping[str, Any]) -> None:
    """Write beside ``path`` and rename, so that a crash leaves the old file or the new one."""
    draft = path.parent / f".{path.name}.{uuid.uuid4().hex}.part"
    try:
        try:
            with draft.open("wb") as file:
                np.savez(
                    file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays
                )
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PatternFileError(f"cannot write the {noun} to {path}: {error.strerror}") from error


def read_archive(
    path: Path, noun: str, newest: int, most_bytes: int, parse: Callable[[Any, Arrays], T]
) -> T:
    """What ``parse`` makes of the header and the arrays. The file is never changed.

    Its header must give the ``format`` "pasf_ros <noun>", and a ``version`` up to ``newest``.
    """

    def array(name: str) -> NDArray[Any]:
        with archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    try:
        file = path.open("rb")
    except OSError as error:
        raise PatternFileError(f"cannot read the {noun} {path}: {error.strerror}") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            check(sum(item.file_size for item in archive.infolist()) <= most_bytes, "size")
            check(archive.testzip() is None, "checksum")
            header = json.loads(array("header").tobytes())
            check(header["format"] == f"pasf_ros {noun}", "format")
            if header["version"] not in range(1, newest + 1):
                raise PatternFileError(
                    f"{path} has format version {header['version']}, and this pasf_ros reads "
                    f"versions 1 to {newest}; upgrade pasf_ros, or learn the {noun} again"
                )
            return parse(header, array)
    except PatternFileError:
        raise
    except _DAMAGE as error:
        raise PatternFileError(
            f"{path} is damaged or is no pasf_ros {noun} ({error}); it was left as it is"
        ) from error
