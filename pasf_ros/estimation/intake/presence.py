"""Tells the signals that a publisher never sends from those that it has failed to send."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.intake.sample import Mask
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import SIGNALS, Array

LARGEST_READING = 1e12
"""Anything larger is as unusable as infinity: its square would soon overflow."""

MASKS_KEPT = 64


class Presence:
    """Which of one source's signals have a number. A signal that was always NaN is absent."""

    def __init__(self, joints: tuple[str, ...], reporter: Reporter) -> None:
        self._joints = joints
        self._reporter = reporter
        self._masks: dict[bytes, Mask] = {}
        self._whole = np.ones((3, len(joints)), dtype=bool)
        self._whole_key = self._whole.tobytes()
        self.forget()

    def forget(self) -> None:
        """No signal has had a number yet."""
        self._ever = ~self._whole
        self._harmless: Mask | None = None

    def sift(self, readings: Array) -> tuple[Mask, Array | None]:
        """Where ``readings`` are usable, as one object per pattern; and a copy if any is too large.

        What is too large becomes NaN, in place.
        """
        size = np.abs(readings)
        usable = size < LARGEST_READING
        key = usable.tobytes()
        if key == self._whole_key:
            return self._whole, None
        if key not in self._masks and len(self._masks) >= MASKS_KEPT:
            self._masks.clear()
        original = readings.copy() if np.count_nonzero(size >= LARGEST_READING) else None
        # This also replaces signalling NaNs, on which arithmetic would warn.
        readings[~usable] = np.nan
        return self._masks.setdefault(key, usable), original

    def report(self, sent: Mask, original: Array | None, offered: Mask) -> None:
        """Count a message, as sifted, if a value that it ``offered`` was a fault."""
        if sent is self._harmless and original is None:
            return
        self._ever = self._ever | sent
        faulty = self._ever & ~sent
        self._harmless = None if faulty.any() else sent
        faulty &= offered
        if original is not None:
            faulty |= np.abs(original) >= LARGEST_READING
        if faulty.any():
            row, column = np.argwhere(faulty)[0]
            value = np.nan if original is None else original[row, column]
            self._reporter.warn(
                "non_finite",
                f"The {SIGNALS[row]} of '{self._joints[column]}' is {value:g}. Such values are "
                "left out, and the other signals go on.",
                once=True,
            )
