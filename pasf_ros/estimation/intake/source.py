"""The messages of the joints that arrive together, on their way to being samples."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.intake.sample import Sample, Step
from pasf_ros.estimation.intake.timeline import StreamClock, Timeline
from pasf_ros.estimation.intake.wraps import Unwrapper
from pasf_ros.estimation.intake.zeros import ZeroGuard
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Array


class Source:
    """Everything that the intake knows of one set of joints.

    Attributes:
        samples: How many it has handed on.
    """

    def __init__(
        self, joints: tuple[str, ...], guarded: bool, clock: StreamClock, reporter: Reporter
    ) -> None:
        self.joints = joints
        self.samples = 0
        self._guarded = guarded
        self._timeline = Timeline(clock, reporter)
        self._zeros = ZeroGuard(joints, reporter)
        self._wraps = Unwrapper()
        self._sent = np.zeros((3, len(joints)), dtype=bool)

    def take(self, stamp_ns: int, readings: Array, acceleration: Array | None) -> list[Sample]:
        """The samples that a message gives or releases; none if it is skipped."""
        timeline, wraps = self._timeline, self._wraps
        if np.count_nonzero(readings[POSITION]) or not self._guarded:
            self._zeros.note_other()
        elif not self._zeros.admits_zeros(self._is_far_from_zero()):
            return []
        step = timeline.advance(stamp_ns)
        if step is None:
            return []
        sent = readings == readings
        if step is Step.ECHO:
            return [Sample(self.joints, step, readings, sent)]
        if sent.tobytes() != self._sent.tobytes():
            self._sent = sent
        if step is not Step.NEXT:
            wraps.recent = []
        wraps.unwrap(timeline.time, readings[POSITION])
        self.samples += 1
        sample = Sample(
            self.joints, step, readings, self._sent, timeline.time, timeline.elapsed,
            timeline.interval, timeline.offset_ns, timeline.leap, acceleration, wraps.turns,
            wraps.spans,
        )  # fmt: skip
        return [sample]

    def _is_far_from_zero(self) -> bool:
        recent = self._wraps.recent
        return bool(recent) and bool((np.abs(recent[-1][1]) > 0.05).any())
