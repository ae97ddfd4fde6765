"""The clean samples of the joints that arrive together."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pasf_ros.estimation.hindsight.arrays import Index, Mask
from pasf_ros.estimation.hindsight.signals import Signals
from pasf_ros.estimation.intake.sample import patience_for
from pasf_ros.estimation.motion.noise import LONGEST_BLOCK, NoiseMeter
from pasf_ros.estimation.results import POSITION, Array

NOISE_CHECKS = 12
"""Places, spread over the recording, at which the noise is measured."""


@dataclass(eq=False)
class Track:
    """One publisher's samples.

    Attributes:
        rows: The message that each came from, rising.
        times: In s of stream time, rising.
        values: Shape (samples, 3, joints), unwrapped. Only a signal that is ``absent`` from the
            whole recording is NaN; other missing readings are interpolated.
        unread: Where that was done; None if nowhere.
        turns: What was added to each position to undo wrapping, with the samples from which on;
            None if nothing was.
        jumps: The times at which its clock was set, so that some samples may be missing.
    """

    joints: tuple[str, ...]
    rows: Index
    times: Array
    values: Array | Signals = field(repr=False)
    unread: Mask | None = None
    turns: tuple[Index, Array] | None = None
    jumps: tuple[float, ...] = ()

    @property
    def absent(self) -> Mask:
        """Shape (3, joints)."""
        return np.isnan(self.values[0])

    @cached_property
    def interval(self) -> float:
        """The usual seconds between samples."""
        steps = np.diff(self.times)
        return float(steps[steps <= patience_for(float(np.median(steps)))].mean())

    @cached_property
    def gaps(self) -> Array:
        """The start and the end of each silence, all in one rising row."""
        before = np.flatnonzero(np.diff(self.times) > patience_for(self.interval))
        return np.column_stack([self.times[before], self.times[before + 1]]).ravel()

    def covers(self, times: Array) -> Mask:
        """Whether there are samples around each of these times."""
        edges = np.concatenate([self.times[:1] - 1e-7, self.gaps, self.times[-1:] + 1e-7])
        return np.searchsorted(edges, times) % 2 == 1

    def as_sent(self, samples: Index) -> Array:
        """The values of some samples with their wraps, and NaN for what was not read."""
        values = self.values[samples]
        if self.turns is not None:
            starts, turns = self.turns
            values[:, POSITION] -= turns[starts.searchsorted(samples, "right") - 1]
        if self.unread is not None:
            values[self.unread[samples]] = np.nan
        return values

    @cached_property
    def noise(self) -> NoiseMeter:
        """The noise and the resolution of the readings."""
        meter, count = NoiseMeter(self.joints), len(self.times)
        checks = min(NOISE_CHECKS, count // LONGEST_BLOCK + 1)
        for start in np.linspace(0, count, checks, endpoint=False).astype(int).tolist():
            meter.interrupt()
            for row in range(start, min(start + LONGEST_BLOCK, count)):
                if meter.add(self.times[row], self.values[row]) and checks == NOISE_CHECKS:
                    break
        return meter
