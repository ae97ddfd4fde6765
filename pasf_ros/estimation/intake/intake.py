"""The intake's face: a whole message in, samples out."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pasf_ros.estimation.intake.message import MessageReader, Readings
from pasf_ros.estimation.intake.roster import Layout, Roster
from pasf_ros.estimation.intake.sample import Sample
from pasf_ros.estimation.intake.source import Source
from pasf_ros.estimation.intake.timeline import StreamClock
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.settings import EstimatorSettings

JOINTS_DUE = 1000
"""Messages after which a joint that was asked for and has not come is named."""


class Intake:
    """Turns joint states, as drivers send them, into samples that later stages can believe.

    Attributes:
        clock: The time that all publishers share.
        accepted: Messages that are to be answered.
        stamp_ns: The stamp under which to answer the last message.
    """

    def __init__(self, settings: EstimatorSettings, reporter: Reporter) -> None:
        self._settings = settings
        self._reporter = reporter
        self._reader = MessageReader(reporter)
        self._roster = Roster(settings.joints, self._make_source, reporter)
        self.clock = StreamClock()
        self.accepted = self.stamp_ns = 0

    @property
    def layout(self) -> Layout:
        """The joints known so far. It is a new object after every change, and after `reset`."""
        return self._roster.layout

    @property
    def trouble(self) -> str:
        """What is wrong with the input now that may hide a cycle, as a clause; or nothing."""
        conflict = any(source.has_rivals for source in self._roster.sources)
        return "two publishers conflict" if conflict else ""

    def reset(self) -> None:
        """Forget the stream so far. Joints keep their places, and the counts go on."""
        self.clock = StreamClock()
        self._roster.renew()

    def take(
        self,
        stamp_ns: int,
        names: Sequence[str],
        fields: tuple[Readings, Readings, Readings],
        receive_ns: int = 0,
        acceleration: Readings | None = None,
    ) -> list[Sample]:
        """The samples that a message gives, oldest first; none if it gets no answer.

        A sample that was held back comes with a later message, so there can be several of the
        same joints. The arguments are those of `JointEstimator.step`.
        """
        reader = self._reader
        message = reader.readings(names, fields)
        if message is None:
            return []
        readings, filled = message
        self.stamp_ns = int(stamp_ns) or reader.stand_in_stamp(int(receive_ns), self.accepted)
        known = None if acceleration is None else reader.acceleration(acceleration, len(names))
        samples = []
        for route in self._roster.routes(names):
            source, own = route.source, None if known is None else route.pick(known, 0.0)
            if route.columns is None:
                samples += source.take(self.stamp_ns, readings, filled, own)
            else:
                offered = filled & (route.columns >= 0)
                samples += source.take(self.stamp_ns, route.pick(readings, np.nan), offered, own)
        if samples:
            self.accepted += 1
            if self.accepted == JOINTS_DUE and (unseen := self._roster.unseen()):
                text = f"No joint state has had {', '.join(unseen)}, which joints asks for."
                self._reporter.warn("unseen_joints", text)
        return samples

    def _make_source(self, joints: tuple[str, ...]) -> Source:
        return Source(joints, self._settings.protect_learning, self.clock, self._reporter)
