"""Leaves out readings that no joint could have produced."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.intake.course import SETTLED, Course
from pasf_ros.estimation.intake.sample import Mask, Sample
from pasf_ros.estimation.intake.wraps import Unwrapper
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, SIGNALS, Array

LASTING = 3
"""Samples in a row off the course that make a leap real, so it is handed on two samples late."""

LONGEST_GLITCH = 8
"""The samples for which a leap is doubted instead if it is absurd, erratic or frozen."""

ABSURD = np.array([[30.0], [4.0], [4.0]])
"""The multiples of a signal's limit that not even a crash explains."""

MOST_HELD = 256
"""The samples that a much faster publisher may slip in between two of the course's."""

RETURN = 4.0
"""A glitch is this many times further off than the sample after it. An impact rings down."""

RARE, DISTRUST = 4, 20
"""So many glitches with fewer good samples than this between them show the limits to be wrong."""


class GlitchGate:
    """Holds back samples that leap off the course, until later ones show whether the leap lasts.

    A leap that lasts is handed on whole, so nothing real is lost. A message with a glitch is left
    out whole, since a failed read spoils its other readings in less obvious ways.

    Args:
        guarded: False holds nothing back, and only undoes wraps.

    Attributes:
        doubted: The joints for which the last sample is held back.
        false_start: Among the first few samples, which are handed on unchecked, was a glitch.
    """

    def __init__(self, joints: tuple[str, ...], guarded: bool, reporter: Reporter) -> None:
        self._joints = joints
        self._guarded = guarded
        self._reporter = reporter
        self._wraps = Unwrapper(joints, reporter)
        self._held: list[tuple[Sample, Array]] = []
        self.course = Course(len(joints))
        self.doubted: Mask = np.zeros(len(joints), dtype=bool)
        self.false_start = False
        self._is_new = guarded
        self._trusted_from = 0

    @property
    def is_holding(self) -> bool:
        """Whether the last sample is held back."""
        return bool(self._held)

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self._held = []
        self.course.break_off()

    def take(self, sample: Sample) -> list[Sample]:
        """The samples that are now known to be good, unwrapped."""
        if self._is_new and len(self.course.recent) == SETTLED:
            self._check_start()
        course = self.course
        self._wraps.apply(sample)
        if not self._held and course.follows(sample):
            return [sample]
        if course.recent:
            # A leap in doubt is left to `Unwrapper.explain`, which measures it more finely.
            allowance = np.where(self.doubted, -1, 1) if self._held else max(course.ahead(sample))
            self._wraps.mend(sample, course, allowance if self._guarded else np.inf)
            if self._guarded and not self._is_new:
                return self._judge(sample)
        course.add(sample)
        return [sample]

    def _check_start(self) -> None:
        """Start over if one of the first samples is unlike the others."""
        outlying = self.course.outlying()
        self._is_new = bool((outlying > 1.0).any())
        if self._is_new:
            worst = np.unravel_index(np.argmax(outlying / ABSURD), outlying.shape)
            if (outlying / ABSURD)[worst] > 1.0:
                self._report(self.course.recent[worst[0]].readings, outlying[worst[0]] / ABSURD)
            self._wraps = Unwrapper(self._joints, self._reporter)
            self.course, self.false_start = Course(len(self._joints)), True

    def _judge(self, sample: Sample) -> list[Sample]:
        course = self.course
        excess = course.excess(sample)
        off = excess > 1.0
        off[POSITION] = (excess[POSITION] > max(course.ahead(sample))) | course.turns_back(sample)
        if self._held:
            # Silence on a signal in doubt is no return to the course.
            silent = (self._held[-1][1] > 1.0) & ~sample.sent
            if len(self._held) < LASTING and silent.any():
                excess[silent], off[silent] = self._held[-1][1][silent], True
        self._held.append((sample, excess))
        if self._trusted_from - course.samples > RARE * DISTRUST and len(self._held) >= LASTING:
            good, self._held, self._trusted_from = [held for held, _ in self._held], [], 0
            course.leap_to(good)
            return good
        if not off.any():
            good = self._release()
            for each in good:
                course.add(each)
            return good
        self.doubted = np.logical_or.reduce(off)
        if not self._has_lasted(off):
            return []
        good = self._release()
        course.leap_to(good)
        return good

    def _has_lasted(self, off: Mask) -> bool:
        course, (sample, excess), count = self.course, self._held[-1], len(self._held)
        if count < LASTING or (count < MOST_HELD and course.ahead(sample)[1] < LASTING - 1):
            return False
        first, second, third = (held.readings[POSITION] for held, _ in self._held[-LASTING:])
        leap = np.abs(third - course.recent[-1].readings[POSITION])
        erratic = np.abs(third - 2 * second + first) > leap / 2
        if not (erratic & off[POSITION]).any():
            for joint in np.flatnonzero(off[POSITION]):
                self._wraps.explain([held for held, _ in self._held[-LASTING:]], course, int(joint))
            self._held = [(held, np.minimum(e, course.excess(held))) for held, e in self._held]
            excess = self._held[-1][1]
            off = off & (excess > 1.0)
        if count > LONGEST_GLITCH:
            return True
        low, high = course.bounds()
        absurd = excess > ABSURD
        absurd[POSITION] &= (third < low) | (third > high)
        frozen = (first == second) & (second == third) & (course.pace() != 0)
        return not (absurd.any() or ((erratic | frozen) & off[POSITION]).any())

    def _release(self) -> list[Sample]:
        """Empty the hold of all that is not much further off than its last sample."""
        held, self._held = self._held, []
        before, after = self.course.recent[-1].readings, held[-1][0].readings
        allowed = np.maximum(RETURN * held[-1][1], 1.0)
        good = []
        for sample, excess in held:
            out, back = sample.readings - before, sample.readings - after
            if ((excess > allowed) & (out * back > out * out / 2)).any():
                self._report(sample.readings, excess / allowed)
            else:
                good.append(sample)
        if len(good) < len(held):
            self._trusted_from = max(self._trusted_from, self.course.samples) + RARE
        return good

    def _report(self, readings: Array, excess: Array) -> None:
        signal, joint = divmod(int(np.argmax(excess)), len(self._joints))
        leap = readings[signal, joint] - self.course.recent[-1].readings[signal, joint]
        self._reporter.warn(
            "glitch",
            f"The {SIGNALS[signal]} of '{self._joints[joint]}' leapt by {leap:+.6g} and back, "
            "as no joint can. Such messages are left out. Look for failed reads in the driver, "
            "or a second publisher.",
            once=True,
        )
