"""The channels of any file that is not a bag. Its format is told from its content."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from pasf_ros.errors import PasfError, RecordingError
from pasf_ros.recordings.arrays import hdf5, matlab, numpy_files, parquet
from pasf_ros.recordings.arrays.columns import channels_of_arrays
from pasf_ros.recordings.arrays.variable import Variable, with_episodes_joined
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import Warn
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.header import channels_of
from pasf_ros.recordings.tables.lying import lies_sideways, rows_as_arrays
from pasf_ros.recordings.tables.stacked import unstacked
from pasf_ros.recordings.tables.table import Table
from pasf_ros.recordings.tables.text import read_text
from pasf_ros.recordings.tables.workbook import read_workbook

_TEXT, _WORKBOOK = "a text file", "a workbook"
_ARRAYS: dict[str, Callable[[Path, ExitStack], list[Variable]]] = {
    "a MATLAB file": matlab.open_matlab,
    "a MATLAB 7.3 file": matlab.open_matlab_7_3,
    "a NumPy file": numpy_files.open_npy,
    "a NumPy archive": numpy_files.open_npz,
    "an HDF5 file": hdf5.open_hdf5,
    "a Parquet file": parquet.open_parquet,
}
_ZIP_MAGIC = b"PK\x03\x04"
_OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"
_PICKLE_MAGICS = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))
_HDF5_STARTS = (0, 512, 1024, 2048)
"""A block of the user's own may come first; MATLAB's is 512 bytes long."""


def list_channels(
    path: Path, kind: str, settings: ReadSettings, stack: ExitStack, warn: Warn
) -> Sequence[Channel]:
    """What a file of the format ``kind`` holds. It can be read until ``stack`` closes."""
    if settings.sheet and kind != _WORKBOOK:
        raise RecordingError(f"--sheet is for workbooks, and this is {kind}")
    if kind in _ARRAYS:
        return unstacked(channels_of_arrays(with_episodes_joined(_ARRAYS[kind](path, stack))), warn)
    if kind == _TEXT:
        return _of_cells(read_text(path, settings.encoding, warn), warn)
    return [
        replace(channel, sheet=title)
        for title, table in read_workbook(path, settings.sheet, stack, warn).items()
        for channel in _of_cells(table, warn)
    ]


@contextmanager
def naming(path: Path, kind: str) -> Iterator[None]:
    """Put the file's name before any refusal, and put a library's own errors in words."""
    try:
        yield
    except RecordingError as error:
        raise RecordingError(f"{path}: {error}") from None
    except Exception as error:  # The formats' libraries answer damage with errors of every kind.
        if kind == _TEXT or isinstance(error, (PasfError, PermissionError)):
            raise
        reason = str(error) or type(error).__name__
        raise RecordingError(f"{path} is damaged, or cannot be read as {kind}: {reason}") from None


def format_of(path: Path) -> str:
    """What kind of file it is, in words."""
    with path.open("rb") as file:
        head = file.read(4096)
    if any(head.startswith(hdf5.MAGIC, start) for start in _HDF5_STARTS):
        return "a MATLAB 7.3 file" if head.startswith(matlab.MAGIC) else "an HDF5 file"
    is_binary = b"\0" in head[:128]
    if is_binary and (head.startswith(matlab.MAGIC) or path.suffix.lower() == ".mat"):
        return "a MATLAB file"
    if head.startswith(numpy_files.MAGIC):
        return "a NumPy file"
    if head.startswith(parquet.MAGIC + b"\x15"):
        return "a Parquet file"
    if head.startswith(_PICKLE_MAGICS):
        raise RecordingError("it is a pickle, which can run code; save its arrays with numpy.savez")
    if head.startswith(_OLD_WORKBOOK_MAGIC):
        raise RecordingError("it is an old or a locked workbook; save the sheet as CSV or xlsx")
    return _archive_format(path) if head.startswith(_ZIP_MAGIC) else _TEXT


def _archive_format(path: Path) -> str:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if any(name.endswith("workbook.xml") for name in names):
        return _WORKBOOK
    if any(name.endswith(".npy") for name in names):
        return "a NumPy archive"
    raise RecordingError("it is a ZIP archive; unpack it, or save the sheet as CSV or xlsx")


def _of_cells(table: Table, warn: Warn) -> Sequence[Channel]:
    if lies_sideways(table):
        return channels_of_arrays(rows_as_arrays(table, warn))
    return unstacked(channels_of(table), warn)
