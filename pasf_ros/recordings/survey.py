"""What the readings themselves show, on their way to a separation."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import VELOCITY, Array
from pasf_ros.estimation.settings import MAX_JOINTS
from pasf_ros.recordings.recording import Batch, Stream

_BATCHES = 64
"""In how many a reading's step is measured; their median counts."""

_FLOAT_ERROR = 1e-12
"""Relative to a reading: anything finer is the arithmetic's rounding, not the sensor's."""

_SWITCH = 0.05
"""A step of more than this share of a signal's size is a switch, such as a gripper's."""

_COUNT = 0.005
"""In rad or m: a step below this is an encoder's count, however near zero the joint stands."""


class Survey:
    """Notes the joints and the resolution of their readings, and refuses too many joints.

    Attributes:
        heard: The name of every joint in the recording, separated or not.
    """

    def __init__(self, path: Path, wanted: Sequence[str]) -> None:
        self.heard: dict[str, None] = {}
        self._path = path
        self._wanted = set(wanted)
        self._steps: dict[tuple[int, str], deque[float]] = defaultdict(
            lambda: deque(maxlen=_BATCHES)
        )

    def admit(self, names: Iterable[str]) -> None:
        """Note some joints."""
        self.heard.update(dict.fromkeys(names))
        if len(self.heard) > MAX_JOINTS and not self._wanted:
            raise RecordingError(
                f"{self._path} has too many joints: {len(self.heard)}, and the limit is "
                f"{MAX_JOINTS}; choose some with --joints, or with the column flags"
            )

    def watch(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Pass the batches on."""
        for batch in batches:
            for stream in batch.streams:
                self.admit(stream.names)
                self._measure(stream)
            yield batch

    def resolution(self, names: Sequence[str]) -> Array:
        """Each reading's smallest step, as (3 signals, joints); infinite if it never bends."""
        steps = [[self._steps.get((signal, name)) for name in names] for signal in range(3)]
        return np.array([[np.median(own) if own else np.inf for own in row] for row in steps])

    def _measure(self, stream: Stream) -> None:
        """Second differences show the step even in a reading that climbs by many a sample."""
        for signal, values in enumerate(stream.signals):
            if len(values) < 3 or values.shape[1] != len(stream.names):
                continue
            with np.errstate(all="ignore"):
                size = np.fmax.reduce(np.abs(values))
                bends = np.abs(np.diff(values, 2, axis=0))
                steps = np.where(bends > _FLOAT_ERROR * size, bends, np.inf).min(0, initial=np.inf)
                is_switch = (steps > np.maximum(_SWITCH * size, _COUNT)) & (signal != VELOCITY)
            for joint in np.flatnonzero(np.isfinite(steps)).tolist():
                if not self._wanted or stream.names[joint] in self._wanted:
                    step = 0.0 if is_switch[joint] else steps[joint]
                    self._steps[signal, stream.names[joint]].append(step)
