"""Choose the writer for an output's name."""

from __future__ import annotations

from pathlib import Path

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.bags.writer import BagWriter
from pasf_ros.recordings.tables.writer import TableWriter


def open_writer(path: Path) -> TableWriter | BagWriter:
    """A writer with ``add(chunk)`` and ``close()``."""
    suffix = path.suffix.lower()
    if suffix in (".csv", ".txt"):
        return TableWriter(path)
    if suffix in ("", ".mcap", ".db3"):
        return BagWriter(path)
    raise RecordingError(
        f"the format of {path.name} is unknown; end the name in .csv, .mcap or .db3, or give one "
        "without a dot for a ROS 2 bag folder"
    )
