"""A recording of any length in a bounded number of points, with no peak lost."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import widened

_MAX_VALUES = 1_200_000
"""Numbers kept in all. At four bytes each, they set the size of the page."""

_MIN_BUCKETS = 2000


class Envelope:
    """The lowest and highest value in each run of samples; when full, neighbours are merged.

    Attributes:
        stride: Samples in a bucket.
    """

    def __init__(self, max_values: int = _MAX_VALUES) -> None:
        self.stride = 1
        self._max_values = max_values
        self._samples = 0
        self._count = 0
        self._times = np.empty(0)
        self._low = self._high = np.empty((0, 2, 3, 0), np.float32)

    def add(self, times: Array, values: Array) -> None:
        """Take in samples; ``values`` has the shape (samples, 2 parts, 3 signals, joints)."""
        joints = values.shape[-1]
        capacity = max(self._max_values // (2 * values[0].size), _MIN_BUCKETS, len(times))
        if joints != self._low.shape[-1] or capacity > len(self._times):
            self._make_room(joints, capacity)
        while (self._samples + len(times) - 1) // self.stride >= capacity:
            self._halve()
        buckets = (self._samples + np.arange(len(times))) // self.stride
        starts = np.flatnonzero(np.diff(buckets, prepend=-1))
        own = slice(buckets[0], buckets[-1] + 1)
        with np.errstate(over="ignore"):
            self._low[own] = np.fmin(self._low[own], np.fmin.reduceat(values, starts))
            self._high[own] = np.fmax(self._high[own], np.fmax.reduceat(values, starts))
        self._times[own] = np.fmin(self._times[own], times[starts])
        self._samples += len(times)
        self._count = own.stop

    def buckets(self) -> tuple[Array, np.ndarray, np.ndarray]:
        """Each bucket's first time, its lowest values and its highest."""
        return self._times[: self._count], self._low[: self._count], self._high[: self._count]

    def _make_room(self, joints: int, capacity: int) -> None:
        def grown(array: np.ndarray) -> np.ndarray:
            room = np.full((max(capacity, self._count), *array.shape[1:]), np.nan, array.dtype)
            room[: self._count] = array[: self._count]
            return room

        self._times = grown(self._times)
        self._low = grown(widened(self._low[: self._count], joints))
        self._high = grown(widened(self._high[: self._count], joints))

    def _halve(self) -> None:
        starts = np.arange(0, self._count, 2)
        for array, merge in ((self._times, np.fmin), (self._low, np.fmin), (self._high, np.fmax)):
            array[: len(starts)] = merge.reduceat(array[: self._count], starts)
            array[len(starts) :] = np.nan
        self._count = len(starts)
        self.stride *= 2
