"""Every sample around the strongest events, which the envelope of a long recording blurs."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import Chunk, widened

MAX_CLOSEUPS = 40

_PIECE_ROWS = 512
_PIECES_AFTER = 2
_PIECES_BEFORE = 1


class Closeup(NamedTuple):
    """One joint around one event; ``values`` has the shape (samples, 2 parts, 3 signals)."""

    score: float
    joint: int
    times: Array
    values: Array


class Closeups:
    """Keeps the last few pieces, and cuts out an event's joint once the pieces after it are in."""

    def __init__(self) -> None:
        self._recent: deque[tuple[Array, Array]] = deque(maxlen=_PIECES_BEFORE + 1 + _PIECES_AFTER)
        self._waiting: deque[list[tuple[float, int]]] = deque()
        self._kept: list[Closeup] = []

    def add(self, chunk: Chunk, values: Array) -> None:
        """Take in a chunk and its values, shaped (samples, 2 parts, 3 signals, joints)."""
        events = [(at, abs(item.score), chunk.names.index(item.joint)) for at, item in chunk.events]
        for start in range(0, len(values), _PIECE_ROWS):
            end = start + _PIECE_ROWS
            self._recent.append((chunk.elapsed[start:end], values[start:end]))
            self._waiting.append(
                [(score, joint) for at, score, joint in events if start <= at < end]
            )
            if len(self._waiting) > _PIECES_AFTER:
                self._cut_out()

    def finish(self) -> list[Closeup]:
        """The close-ups, strongest first."""
        while self._waiting:
            self._cut_out()
        return self._kept

    def _cut_out(self) -> None:
        strongest = {joint: score for score, joint in sorted(self._waiting.popleft())}
        for joint, score in strongest.items():
            joints = self._recent[-1][1].shape[-1]
            times = np.concatenate([times for times, _ in self._recent])
            values = np.concatenate([widened(item, joints)[..., joint] for _, item in self._recent])
            self._kept.append(Closeup(score, joint, times, values))
        self._kept = sorted(self._kept, key=lambda item: -item.score)[:MAX_CLOSEUPS]
