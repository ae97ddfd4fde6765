"""A long recording's readings, in which a signal that was not recorded takes no memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from pasf_ros.estimation.results import SIGNALS, Array


class Signals:
    """Is indexed as an array of shape (samples, 3, joints), with NaN for what is absent.

    Attributes:
        planes: Each signal's readings, of shape (samples, joints).
    """

    def __init__(self, planes: Sequence[Array]) -> None:
        self.planes = tuple(planes)
        self.shape = len(planes[0]), len(planes), planes[0].shape[1]

    @classmethod
    def of(cls, values: Array | Signals) -> Signals:
        """An array's signals, which share its memory."""
        return values if isinstance(values, Signals) else cls(list(values.transpose(1, 0, 2)))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Array:
        """Some samples of all signals as a copy; or, with one signal named, of that."""
        if isinstance(key, tuple):
            samples, signal, *joints = key
            return self.planes[signal][(samples, *joints)]
        return np.stack([plane[key] for plane in self.planes], axis=-2)

    def of_joints(self, columns: Sequence[int]) -> Signals:
        """Those of some joints."""
        absent = _absent(len(self), len(columns))
        return Signals(
            [own.take(columns, axis=1) if own.strides[0] else absent for own in self.planes]
        )


class GrowingSignals:
    """Gathers samples. A bytearray grows in place, whereas joining arrays would hold all twice."""

    def __init__(self, joints: int) -> None:
        self.count, self._joints = 0, joints
        self._planes = [bytearray() for _ in SIGNALS]

    def add(self, values: Array) -> None:
        """Append samples, given as (samples, 3, joints)."""
        for signal, plane in enumerate(self._planes):
            own = values[:, signal]
            if not plane and self.count and not np.isnan(own).all():
                plane += np.full((self.count, self._joints), np.nan).tobytes()
            if plane or not np.isnan(own).all():
                plane += own.tobytes()
        self.count += len(values)

    def finish(self) -> Signals:
        """All that was added."""
        absent = _absent(self.count, self._joints)
        return Signals(
            [np.frombuffer(own).reshape(absent.shape) if own else absent for own in self._planes]
        )


def _absent(samples: int, joints: int) -> Array:
    return np.broadcast_to(np.nan, (samples, joints))
