"""Open a bag or a table, whichever a path holds."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.arrays.parquet import parquet_files
from pasf_ros.recordings.bags.reader import is_bag, open_bag
from pasf_ros.recordings.formats import open_table
from pasf_ros.recordings.recording import Recording, Sample, Warn
from pasf_ros.recordings.settings import ReadSettings


def open_recording(
    path: Path, settings: ReadSettings, warn: Warn
) -> AbstractContextManager[Recording]:
    """Open a recording for one pass. Its kind is told from its content, not from its name."""
    if not path.exists():
        raise RecordingError(f"{path} does not exist")
    if not (path.is_file() or path.is_dir()):
        raise RecordingError(f"{path} is a pipe or a device; save the recording to a file first")
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_file() and not path.stat().st_size:
        raise RecordingError(f"{path} is empty")
    is_table = not is_bag(path) or path.is_dir() and parquet_files(path)
    return (open_table if is_table else open_bag)(path, settings, warn)


def read_samples(path: str | Path, **settings: Any) -> Iterator[Sample]:
    """Stream the joint states of any recording. Warnings go to `logging`.

    Args:
        settings: Fields of `ReadSettings`, such as ``topic="/arm/joint_states"``.

    Raises:
        RecordingError: The recording cannot be read, or leaves open what to read.
    """
    warn = logging.getLogger(__name__).warning
    with open_recording(Path(path), ReadSettings(**settings), warn) as recording:
        recording.mention_unread(warn)
        for batch in recording.batches:
            yield from (sample for sample in batch.samples() if sample.names)
