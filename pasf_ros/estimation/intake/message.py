"""Reads the fields of a message into arrays."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.estimation.intake.presence import LARGEST_READING
from pasf_ros.estimation.intake.sample import Mask
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import SIGNALS, Array

Readings = Sequence[float] | Array

FILLED = [np.array([[bits >> row & 1] for row in range(3)], dtype=bool) for bits in range(8)]
"""A column that marks fields, for each number whose bits do."""


class MessageReader:
    """Checks what can be checked of a message on its own."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._unstamped = 0

    def readings(
        self, names: Sequence[str], fields: tuple[Readings, ...]
    ) -> tuple[Array, Mask] | None:
        """The fields as one (3, names) array, NaN for an empty one; and which are not empty."""
        count = len(names)
        if len(fields[0]) == len(fields[1]) == len(fields[2]) == count:
            return np.array(fields, dtype=float), FILLED[-1]
        readings = np.empty((3, count))
        filled = 0
        for row, values in enumerate(fields):
            if len(values) == count:
                readings[row] = values
                filled |= 1 << row
            elif len(values):
                text = f"{SIGNALS[row]} has {len(values)} values for {count} names"
                self._reporter.skip("wrong_length", text)
                return None
            else:
                readings[row] = np.nan
        return readings, FILLED[filled]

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
