"""Gather what the report shows, and write the page."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array
from pasf_ros.recordings.cycle_log import EARLY_CYCLES, CycleLog
from pasf_ros.recordings.report.closeups import Closeups
from pasf_ros.recordings.report.envelope import Envelope
from pasf_ros.recordings.separation import Chunk, widened

_ASSETS = Path(__file__).parent


class Report:
    """Takes chunks as a writer does. Its memory and the page's size do not grow with them."""

    def __init__(self) -> None:
        self._envelope = Envelope()
        self._closeups = Closeups()
        self._names: tuple[str, ...] = ()
        self._watched = False
        self._watch_changes = [0.0]

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk."""
        if not len(chunk.answered):
            return
        self._names = chunk.names
        values = np.stack([chunk.periodic, chunk.aperiodic], axis=1)
        self._envelope.add(chunk.elapsed, values)
        self._closeups.add(chunk, values)
        changes = np.diff(chunk.watching, prepend=self._watched)
        self._watch_changes += chunk.elapsed[changes].tolist()
        self._watched = chunk.watching[-1]

    def write(self, path: Path, title: str, findings: dict[str, Any], log: CycleLog) -> None:
        """Write the page. ``findings`` is what ``pasf separate --json`` prints."""
        script = "".join((_ASSETS / name).read_text("utf-8") for name in ("plot.js", "page.js"))
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        template = (_ASSETS / "page.html").read_text("utf-8")
        head, tail = template.split("$data")
        style = (_ASSETS / "page.css").read_text("utf-8")
        with path.open("w", encoding="utf-8", errors="replace", newline="\n") as page:
            page.write(
                Template(head).substitute(title=html.escape(title), style=style, digest=digest)
            )
            for piece in json.JSONEncoder(default=_packed).iterencode(self._data(findings, log)):
                # Without "<", no name can end the element that holds the data.
                page.write(piece.replace("<", "\\u003c"))
            page.write(Template(tail).substitute(script=script))

    def _data(self, findings: dict[str, Any], log: CycleLog) -> dict[str, Any]:
        times, low, high = self._envelope.buckets()
        coarse = self._envelope.stride > 1
        closeups = self._closeups.finish() if coarse else []
        cycles = log.plain.items + log.eventful  # Those with events last, to be drawn on top.
        joints = len(self._names)
        profiles = [widened(cycle.whole, joints) for cycle in cycles]
        compared = log.departures.items
        departures = np.array([widened(item, joints) for _, item in compared]).reshape(
            -1, 3, joints
        )
        starts, durations = np.array(log.times).reshape(-1, 2).T
        edges = [*self._watch_changes, findings["duration"]]
        return {
            "findings": findings,
            "opening": self._opening(findings, low, high),
            "stride": self._envelope.stride,
            "times": _Exact(times),
            "blind": list(zip(edges[::2], edges[1::2])),
            "cycleStarts": _Exact(starts),
            "cycleTimes": _Exact(durations),
            "comparedStarts": _Exact(np.array([start for start, _ in compared])),
            "earlyCycles": min(EARLY_CYCLES, len(starts)),
            "cycles": [
                {
                    "phases": item.phases,
                    "event": bool(item.score),
                    "start": item.start,
                    "end": item.end,
                    "times": item.times - item.start,
                }
                for item in cycles
            ],
            "joints": [
                {
                    "name": name,
                    "low": low[..., joint],
                    "high": high[..., joint] if coarse else None,
                    "cycles": [profile[..., joint] for profile in profiles],
                    "departures": departures[..., joint],
                    "closeups": [
                        {"times": _Exact(item.times), "values": item.values}
                        for item in closeups
                        if item.joint == joint
                    ],
                }
                for joint, name in enumerate(self._names)
            ],
        }

    def _opening(self, findings: dict[str, Any], low: Array, high: Array) -> tuple[str, str]:
        """The joint and signal of the strongest event, or else those that move most."""
        if findings["incidents"]:
            event = max(findings["incidents"], key=lambda item: abs(item["score"]))
            return event["joint"], event["signal"]
        periodic = low[:, 0].astype(float) + high[:, 0]
        present = np.isfinite(periodic)
        spreads = np.ma.array(periodic, mask=~present).std(axis=0).filled(0.0)
        signal = int(spreads.any(axis=1).argmax())
        return self._names[spreads[signal].argmax()], SIGNALS[signal]


class _Exact:
    """Marks an array that needs double precision, as times within a long recording do."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values


def _packed(item: np.ndarray | _Exact) -> str:
    """An array's little-endian floats in base 64, which a browser loads far faster than text."""
    with np.errstate(over="ignore"):
        values = item.values.astype("<f8") if isinstance(item, _Exact) else item.astype("<f4")
    return base64.b64encode(values.tobytes()).decode()
