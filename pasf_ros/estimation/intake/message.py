"""Reads the fields of a message into arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import SIGNALS, Array

Readings = Sequence[float] | Array

LARGEST_READING = 1e12
"""Anything larger is as unusable as infinity: its square would soon overflow."""


class MessageReader:
    """Checks what can be checked of a message on its own."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._unstamped = 0

    def readings(self, names: Sequence[str], fields: tuple[Readings, ...]) -> Array | None:
        """The fields as one (3, names) array, NaN for an empty one."""
        count = len(names)
        readings = np.zeros((3, count))
        empty = []
        for row, values in enumerate(fields):
            if len(values) == count:
                readings[row] = values
            elif len(values):
                text = f"{SIGNALS[row]} has {len(values)} values for {count} names"
                self._reporter.skip("wrong_length", text)
                return None
            else:
                empty.append(row)
        if np.count_nonzero(np.abs(readings) < LARGEST_READING) < readings.size:
            unusable = ~(np.abs(readings) < LARGEST_READING)
            row, column = np.argwhere(unusable)[0]
            self._reporter.warn(
                "non_finite",
                f"The {SIGNALS[row]} of '{names[column]}' is {readings[row, column]:g}. Such "
                "values are left out, and the other signals go on.",
                once=True,
            )
            readings[unusable] = np.nan
        for row in empty:
            readings[row] = np.nan
        return readings

    def acceleration(self, acceleration: Readings, count: int) -> Array | None:
        """The Kalman filter's input, or None if it is unusable."""
        known = np.asarray(acceleration, dtype=float)
        if known.shape == (count,) and np.count_nonzero(np.abs(known) < LARGEST_READING) == count:
            return known
        self._reporter.warn("bad_input", "Ignored an acceleration without a finite value per name.")
        return None

    def stand_in_stamp(self, receive_ns: int, accepted: int) -> int:
        """The stamp for a message that has none, and comes after ``accepted`` others."""
        # One stamp 0 among many good ones is a simulator that starts over.
        recurs, self._unstamped = accepted - self._unstamped < 100, accepted
        if receive_ns and recurs:
            self._reporter.warn(
                "zero_stamp",
                "Joint states have stamp 0, so their receive time is used, which is less exact. "
                "Have the publisher fill in header.stamp.",
                once=True,
            )
        return receive_ns
