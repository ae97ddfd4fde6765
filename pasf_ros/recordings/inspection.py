"""What a recording holds, what would be read as what, and why."""

from __future__ import annotations

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.choosing.choice import Choice, Notes
from pasf_ros.recordings.choosing.flags import spelt
from pasf_ros.recordings.reading import Source, in_sequence, parts_of
from pasf_ros.recordings.recording import NS_PER_S, Recording
from pasf_ros.recordings.settings import ReadSettings


def inspect(path: Path, settings: ReadSettings) -> dict[str, Any]:
    """The findings that ``pasf inspect --json`` prints.

    A choice that is unclear is a finding too, under ``problem``. Only a file whose channels cannot
    be listed raises `RecordingError`.
    """
    warnings: list[str] = []
    warn = cache(warnings.append)
    parts = parts_of(path, warn)
    with ExitStack() as stack:
        source = Source(parts[0], settings, stack, warn)
        notes = source.chooser.notes
        found: dict[str, Any] = {"format": source.kind.split(" ", 1)[1], "files": len(parts)}
        found.update(rows=None, duration=None, rate=None, joints={}, flags="", problem=None)
        try:
            recording, choice = in_sequence(source, parts, settings, warn)
            found.update(_extent(recording), flags=_flags(choice, notes))
            found["joints"] = {
                joint.name: {kind: item.name for kind, item in joint.signals.items()}
                for joint in choice.joints
            }
        except RecordingError as error:
            found["problem"] = str(error).partition(".\nIt holds ")[0]
    found["channels"] = [
        {
            "number": notes.number(item),
            "name": item.name,
            "sheet": item.channel.sheet,
            "array": item.channel.array,
            "unit": item.unit,
            "read_as": notes.taken.get(item.channel, [None])[0],
            "why": notes.reason(item),
        }
        for item in notes.meanings
        if item.name
    ]
    return {**found, "warnings": warnings}


def _extent(recording: Recording) -> dict[str, Any]:
    """Read it through. The rate is that of the first joint that it gives."""
    rows, steps, name, before = 0, [], "", np.empty(0, np.int64)
    low, high = np.inf, -np.inf
    for timing, streams, _ in recording.batches:
        rows += len(timing)
        name = name or next((stream.names[0] for stream in streams), "")
        if own := [stream.rows for stream in streams if name in stream.names]:
            stamps = np.where(timing.stamps_ns, timing.stamps_ns, timing.receive_ns)
            stamps = np.concatenate([before, stamps[np.sort(np.concatenate(own))]])
            before, low, high = stamps[-1:], min(low, stamps.min()), max(high, stamps.max())
            if len(stamps) > 1:
                steps.append(np.median(np.diff(stamps)))
    step = float(np.median(steps)) if steps else 0.0
    return {
        "rows": rows,
        "duration": float(high - low) / NS_PER_S if name else None,
        "rate": NS_PER_S / step if step > 0 else None,
    }


def _flags(choice: Choice, notes: Notes) -> str:
    """Those that name the same channels, to be edited. They take only what all joints have."""
    return " ".join(
        f"--{kind}-columns {spelt([joint.signals[kind] for joint in choice.joints], notes)}"
        for kind in SIGNALS
        if all(kind in joint.signals for joint in choice.joints)
    )
