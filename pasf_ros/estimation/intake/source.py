"""The messages of the joints that arrive together, on their way to being samples."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.intake.glitches import GlitchGate
from pasf_ros.estimation.intake.overlap import Sighting
from pasf_ros.estimation.intake.presence import Presence
from pasf_ros.estimation.intake.repeats import RepeatGate
from pasf_ros.estimation.intake.retiming import Retimer
from pasf_ros.estimation.intake.rivals import Rivalry
from pasf_ros.estimation.intake.sample import Mask, Sample, Step, patience_for, usual_interval
from pasf_ros.estimation.intake.signs import SignMender
from pasf_ros.estimation.intake.timeline import StreamClock, Timeline
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Array


class Source:
    """Passes the messages of one set of joints through the guards, in this order:

    whose is it (`Rivalry`), has it lost a sign (`SignMender`), when was it stamped (`Timeline`),
    is it new (`RepeatGate`), can it be true (`GlitchGate`), and when was it measured (`Retimer`).
    A guard in doubt holds a sample back until later ones decide; meanwhile the message is answered
    by an echo.

    Args:
        guarded: False only checks the stamps and mends wraps and signs, so the estimator is linear.

    Attributes:
        samples: How many it has handed on.
    """

    def __init__(
        self, joints: tuple[str, ...], guarded: bool, clock: StreamClock, reporter: Reporter
    ) -> None:
        self.joints = joints
        self.samples = self._serial = 0
        self._guarded = guarded
        self._reporter = reporter
        self._presence = Presence(joints, reporter)
        self._rivalry = Rivalry(joints, self._believed_pose, reporter)
        self._signs = SignMender(joints, reporter)
        self._timeline = Timeline(clock, reporter)
        self._last = Sample.blank(joints)
        self._message = self._last.readings
        self._step, self._is_first = Step.NEXT, True
        self._renew()

    @property
    def has_rivals(self) -> bool:
        """Whether a second publisher sends these joints now."""
        return bool(self._rivalry.rivals)

    def take(
        self, stamp_ns: int, readings: Array, offered: Mask, acceleration: Array | None
    ) -> list[Sample]:
        """The samples that a message gives or releases; none if it is skipped.

        Args:
            readings: Shape (3, joints), which this takes over.
            offered: Where the message had a value at all.
        """
        sent, original = self._presence.sift(readings)
        if self._guarded:
            rivalry = self._rivalry
            if not rivalry.admits(Sighting(stamp_ns * 1e-9, readings[POSITION].tolist(), sent)):
                return []
            if rivalry.change:
                self._change_publisher(rivalry.change)
                rivalry.change = None
        self._presence.report(sent, original, offered)
        if self._signs.mend(readings):
            self._step, self._is_first = Step.REPLACED, True
            self._renew()
        sample = Sample(self.joints, Step.NEXT, readings, sent, acceleration=acceleration)
        earlier, self._message = self._message, readings
        stamped = self._timeline.take(stamp_ns, sample)
        if stamped is None:
            # A new reading under an old stamp was still a beat of the sensor.
            if self._timeline.repeats(stamp_ns) and readings.tobytes() != earlier.tobytes():
                self._serial += 1
            return []
        good: list[Sample] = []
        for each in stamped:
            self._guard(each, good)
        if not good or good[-1] is not sample:
            good.append(self._echo(readings, bool(stamped)))
        return good

    def _guard(self, sample: Sample, good: list[Sample]) -> None:
        gate = self._glitches
        if sample.step is Step.JUMP:
            self._step = self._step if self._step is Step.REPLACED else Step.JUMP
            for guard in self._repeats, gate, self._retimer:
                guard.restart()
        for fresh in self._repeats.take(sample, gate.course) if self._guarded else (sample,):
            self._serial = fresh.serial = self._serial + 1
            sound = gate.take(fresh)
            if gate.false_start:
                gate.false_start = False
                self._step = Step.REPLACED if self._is_first else Step.JUMP
            for each in sound:
                for timed in self._retimer.take(each, gate.course) if self._guarded else (each,):
                    good.append(self._hand_on(timed))

    def _hand_on(self, sample: Sample) -> Sample:
        last, step = self._last, self._step
        interval = last.interval
        if self.samples:
            if sample.time <= last.time:
                sample.time = last.time + 1e-9
            # In whole nanoseconds, so that equal steps are equal however long the stream has run.
            sample.elapsed = elapsed = round((sample.time - last.time) * 1e9) * 1e-9
            if step is not Step.NEXT:
                interval = sample.interval or interval
            elif last.time <= self._timeline.resumed_at and elapsed > patience_for(interval):
                self._reporter.warn("gap", f"The stamps have a gap of {elapsed:.6g} s.")
                step, interval = Step.GAP, max(interval, sample.interval)
            else:
                interval = usual_interval(interval, elapsed)
        sample.step, sample.interval = step, 0.0 if step is Step.REPLACED else interval
        self._last, self._step = sample, Step.NEXT
        self.samples += 1
        return sample

    def _echo(self, readings: Array, is_stamped: bool) -> Sample:
        """What may be shown of a message that is held back or left out."""
        if is_stamped and self._repeats.is_holding:
            return Sample.blank(self.joints)
        if is_stamped and self._glitches.is_holding:
            readings = np.where(self._glitches.doubted, np.nan, readings)
        return Sample(self.joints, Step.ECHO, readings, readings == readings)

    def _change_publisher(self, step: Step) -> None:
        self._step, self._is_first = step, step is Step.REPLACED
        self._signs = SignMender(self.joints, self._reporter)
        self._presence.forget()
        self._timeline.restart()
        self._renew()

    def _renew(self) -> None:
        self._repeats = RepeatGate(len(self.joints), self._reporter)
        self._glitches = GlitchGate(self.joints, self._guarded, self._reporter)
        self._retimer = Retimer(self._reporter)

    def _believed_pose(self) -> list[float]:
        last = self._last
        pose = last.readings[POSITION] - (0.0 if last.turns is None else last.turns)
        return pose.tolist()
