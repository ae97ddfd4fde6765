"""A separation as a CSV file, with a row per input row."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.separation import Chunk
from pasf_ros.recordings.tables.numbers import format_rows

COLUMNS = [f"{signal}_{part}" for signal in SIGNALS for part in ("periodic", "aperiodic")]
"""Each joint's columns."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


class TableWriter:
    """Writes ``time`` and six columns a joint, ``nan`` where there is no value."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._names: tuple[str, ...] = ()
        self._file = self._start(path)

    def add(self, chunk: Chunk) -> None:
        """Append a chunk's rows."""
        if chunk.names != self._names:
            self._widen(chunk.names)
        times = chunk.timing.texts.tolist()
        if not self._names:
            self._file.writelines(time + b"\n" for time in times)
            return
        answered = chunk.answered if len(chunk.answered) < len(times) else slice(None)
        values = np.full((len(times), len(self._names), len(SIGNALS), 2), np.nan)
        values[answered, ..., 0] = chunk.periodic.transpose(0, 2, 1)
        values[answered, ..., 1] = chunk.aperiodic.transpose(0, 2, 1)
        rows = format_rows(values.reshape(len(times), -1))
        self._file.write(b"\n".join([*map(b",".join, zip(times, rows)), b""]))

    def close(self) -> None:
        """Finish the file."""
        self._file.close()

    def _start(self, path: Path) -> BinaryIO:
        file = path.open("wb")
        file.write(",".join(map(_quoted, _header(self._names))).encode(errors="replace") + b"\n")
        self._header_bytes = file.tell()
        return file

    def _widen(self, names: tuple[str, ...]) -> None:
        """Write the file again with columns for joints that have only now appeared."""
        padding = b",nan" * (len(COLUMNS) * (len(names) - len(self._names)))
        self._file.close()
        narrow = self._path.rename(self._path.with_name("narrow-" + self._path.name[-20:]))
        with narrow.open("rb") as rows:
            rows.seek(self._header_bytes)
            self._names = names
            self._file = self._start(self._path)
            self._file.writelines(row[:-1] + padding + b"\n" for row in rows)
        narrow.unlink()


def _header(names: Iterable[str]) -> list[str]:
    """An apostrophe keeps a spreadsheet from running a joint's name as a formula."""
    safe = [f"'{name}" if name.lstrip(" ").startswith(_FORMULA_STARTS) else name for name in names]
    return ["time", *(f"{name}/{column}" for name in safe for column in COLUMNS)]


def _quoted(cell: str) -> str:
    """Quote at any character that some spreadsheet takes for a separator."""
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell
