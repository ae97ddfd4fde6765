"""The files of a folder of episodes."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.arrays.parquet import lerobot_files
from pasf_ros.recordings.recording import Warn, in_natural_order, listing

_SUFFIX = re.compile(r"\.(csv|tsv|txt|dat|mot|gz|xlsx|mat|np[yz]|h5|hdf5?|parquet)")


def episode_files(folder: Path, warn: Warn) -> list[Path]:
    """The files whose paths differ only in their numbers, in order; or any Parquet files.

    They lie in the folder, or else each in a folder of its own within it.
    """
    if files := lerobot_files(folder):
        return files
    series: dict[str, list[Path]] = defaultdict(list)
    for pattern in ("*", "*/*"):
        for file in in_natural_order(folder.glob(pattern)) if not series else ():
            suffix = file.suffix.lower()
            if (
                _SUFFIX.fullmatch(suffix)
                and file.is_file()
                and not file.name.startswith((".", "~$"))
            ):
                name = re.sub(r"\d+", "0", str(file.relative_to(folder)))
                series[suffix if suffix == ".parquet" else name].append(file)
    if not series:
        raise RecordingError(
            "it is a folder with no .db3, .mcap or .bag file in it, nor a table or an array"
        )
    chosen = [own for own in series.values() if len(own) > 1] or list(series.values())
    if len(chosen) > 1:
        names = listing(own[0].name for own in chosen)
        raise RecordingError(
            f"it holds recordings that are not named as episodes of one: {names}; name one file"
        )
    if others := [own[0].name for own in series.values() if own is not chosen[0]]:
        warn(f"{listing(others)} are not named like the episodes, and were left out")
    return chosen[0]
