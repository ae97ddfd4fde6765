"""What the later stages know of one publisher."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.history import History
from pasf_ros.estimation.intake import Sample
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.results import Array

Joints = tuple[str, ...]
"""The names that arrive together, which also tell one publisher from another."""


@dataclass(eq=False)
class Stream:
    """The past estimates of one publisher's joints, their noise, and its newest sample."""

    joints: Joints
    history: History
    noise: NoiseMeter
    sample: Sample
    saved_spans: Array | None = None

    @property
    def spans(self) -> Array:
        """The span at which each joint wraps, or 0: as seen, or else as a loaded pattern says."""
        known = (self.sample.spans, self.saved_spans, np.zeros(len(self.joints)))
        return np.max([spans for spans in known if spans is not None], axis=0)

    def is_live(self, now: float) -> bool:
        """Whether it is still being sent."""
        return now - self.sample.time <= self.sample.patience
