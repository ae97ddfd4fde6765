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

from pasf_ros.recordings.report.closeups import Closeups
from pasf_ros.recordings.report.cycles import Cycles
from pasf_ros.recordings.report.envelope import Envelope
from pasf_ros.recordings.separation import Chunk, widened

_ASSETS = Path(__file__).parent


class Report:
    """Takes chunks as a writer does. Its memory and the page's size do not grow with them."""

    def __init__(self) -> None:
        self._envelope = Envelope()
        self._closeups = Closeups()
        self._cycles = Cycles()
        self._names: tuple[str, ...] = ()
        self._locked = False
        self._lock_changes = [0.0]

    def add(self, chunk: Chunk) -> None:
        """Take in the next chunk."""
        if not chunk.estimates:
            return
        self._names = chunk.names
        values = np.stack([chunk.periodic, chunk.aperiodic], axis=1)
        self._envelope.add(chunk.elapsed, values)
        self._closeups.add(chunk, values)
        self._cycles.add(chunk)
        self._lock_changes += chunk.elapsed[np.diff(chunk.locked, prepend=self._locked)].tolist()
        self._locked = chunk.locked[-1]

    def write(self, path: Path, title: str, findings: dict[str, Any]) -> None:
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
            for piece in json.JSONEncoder(default=_packed).iterencode(self._data(findings)):
                # Without "<", no name can end the element that holds the data.
                page.write(piece.replace("<", "\\u003c"))
            page.write(Template(tail).substitute(script=script))

    def _data(self, findings: dict[str, Any]) -> dict[str, Any]:
        times, low, high = self._envelope.buckets()
        coarse = self._envelope.stride > 1
        closeups = self._closeups.finish() if coarse else []
        cycles = self._cycles.finish()
        for cycle in cycles:
            cycle.values = widened(cycle.values, len(self._names))
        edges = [*self._lock_changes, findings["duration"]]
        return {
            "findings": findings,
            "stride": self._envelope.stride,
            "times": _Exact(times),
            "unlocked": list(zip(edges[::2], edges[1::2])),
            "cycleCount": self._cycles.count,
            "cycles": [{"phases": item.phases, "event": bool(item.score)} for item in cycles],
            "joints": [
                {
                    "name": name,
                    "low": low[..., joint],
                    "high": high[..., joint] if coarse else None,
                    "cycles": [cycle.values[..., joint] for cycle in cycles],
                    "closeups": [
                        {"times": _Exact(item.times), "values": item.values}
                        for item in closeups
                        if item.joint == joint
                    ],
                }
                for joint, name in enumerate(self._names)
            ],
        }


class _Exact:
    """Marks an array that needs double precision, as times within a long recording do."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values


def _packed(item: np.ndarray | _Exact) -> str:
    """An array's little-endian floats in base 64, which a browser loads far faster than text."""
    with np.errstate(over="ignore"):
        values = item.values.astype("<f8") if isinstance(item, _Exact) else item.astype("<f4")
    return base64.b64encode(values.tobytes()).decode()
