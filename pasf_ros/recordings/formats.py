"""Open any recording that is not a bag, as a table. Its format is told from its content."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pasf_ros.errors import PasfError, RecordingError
from pasf_ros.recordings.arrays import hdf5, matlab, numpy_files, parquet
from pasf_ros.recordings.arrays.columns import table_of_arrays
from pasf_ros.recordings.arrays.variable import Variable
from pasf_ros.recordings.recording import Batch, Recording, Warn
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.lying import lies_sideways, rows_as_arrays
from pasf_ros.recordings.tables.reader import TableReader
from pasf_ros.recordings.tables.table import Table
from pasf_ros.recordings.tables.text import read_text
from pasf_ros.recordings.tables.workbook import read_workbook

_TEXT, _WORKBOOK = "a text file", "a workbook"
_ARRAYS: dict[str, Callable[[Path, ExitStack], list[Variable]]] = {
    "a MATLAB file": matlab.open_matlab,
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


@contextmanager
def open_table(path: Path, settings: ReadSettings, warn: Warn) -> Iterator[Recording]:
    """Open a file, or a folder of Parquet files, and find its columns."""
    with ExitStack() as stack:
        with _naming(path, "a ZIP archive"):
            kind = _format(path)
        with _naming(path, kind):
            reader = TableReader(_table(path, kind, settings, stack, warn), settings, warn)

        def batches() -> Iterator[Batch]:
            with _naming(path, kind):
                yield from reader.batches()

        files = parquet.parquet_files(path) if path.is_dir() else [path]
        yield Recording(reader.source, files, batches(), reader.unread, reader.names)


@contextmanager
def _naming(path: Path, kind: str) -> Iterator[None]:
    try:
        yield
    except RecordingError as error:
        raise RecordingError(f"{path}: {error}") from None
    except Exception as error:  # The formats' libraries answer damage with errors of every kind.
        if kind == _TEXT or isinstance(error, (PasfError, PermissionError)):
            raise
        reason = str(error) or type(error).__name__
        raise RecordingError(f"{path} is damaged, or cannot be read as {kind}: {reason}") from None


def _format(path: Path) -> str:
    if path.is_dir():
        return "a Parquet file"
    with path.open("rb") as file:
        head = file.read(4096)
    if any(head.startswith(hdf5.MAGIC, start) for start in _HDF5_STARTS):
        return "an HDF5 file"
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


def _table(path: Path, kind: str, settings: ReadSettings, stack: ExitStack, warn: Warn) -> Table:
    if settings.sheet and kind != _WORKBOOK:
        raise RecordingError(f"--sheet is for workbooks, and this is {kind}")
    if kind in _ARRAYS:
        return table_of_arrays(_ARRAYS[kind](path, stack), settings)
    if kind == _WORKBOOK:
        table = read_workbook(path, settings.sheet, stack, warn)
    else:
        table = read_text(stack.enter_context(path.open("rb")), settings.encoding, warn)
    return table_of_arrays(rows_as_arrays(table, warn), settings) if lies_sideways(table) else table
