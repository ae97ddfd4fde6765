"""Takes the leaps out of positions that wrap at a full turn, or whose counter overflows."""

from __future__ import annotations

import math

import numpy as np

from pasf_ros.estimation.intake.course import Course
from pasf_ros.estimation.intake.sample import Sample
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Array

TURN = 2 * math.pi

TURN_SLACK = 1.0
"""How far a leap may be from whole turns, in rad, since few joints leap that far at all."""

FEWEST_BITS = 8
"""A span of fewer counts than this many bits hold can be a power of two by chance."""


class Unwrapper:
    """Counts the turns of one publisher's joints.

    A full turn is expected of any joint in radians. Another span is learnt when a joint first leaps
    back across all the ground it has covered and runs on as before. A counter that is set back at
    rest, or by another amount each time, does not wrap: its leaps are part of the cycle.
    """

    def __init__(self, joints: tuple[str, ...], reporter: Reporter) -> None:
        self._joints = joints
        self._reporter = reporter
        self._spans = np.zeros(len(joints))
        self._is_reset = np.zeros(len(joints), dtype=bool)
        self._turns: Array | None = None

    def apply(self, sample: Sample) -> None:
        """Add the turns so far to a sample as it was sent."""
        if self._turns is not None:
            sample.readings = sample.readings.copy()
            sample.readings[POSITION] += self._turns
            sample.turns, sample.spans = self._turns, self._spans

    def mend(self, sample: Sample, course: Course, allowance: float | Array) -> None:
        """Take out leaps of a known span, where that leaves an excess within ``allowance``."""
        position, bend = sample.readings[POSITION], course.bend[POSITION]
        step = position - course.recent[-1].readings[POSITION]
        by_count, by_stamp = (step - ahead * course.pace() for ahead in course.ahead(sample))
        counts = (self._spans > 0) & (self._spans != TURN)
        spans = np.where(counts, self._spans, TURN)
        whole = spans * np.round(by_stamp / spans)
        miss = np.minimum(np.abs(by_count - whole), np.abs(by_stamp - whole))
        raw = position if sample.turns is None else position - sample.turns
        # Readings in degrees or millimetres can leap by 2π too, but they do not stay this small.
        in_radians = (np.abs(raw) < 2 * TURN + 1) & (bend < TURN_SLACK / 2)
        in_radians &= (self._spans > 0) | (len(course.recent) > 1)
        fits = np.where(counts, miss <= 2 * bend + 1e-9 * spans, in_radians & (miss < TURN_SLACK))
        fits &= (np.abs(step - whole) < np.abs(step) / 2) & (np.abs(whole) < 2.5 * spans)
        fits &= ~self._is_reset
        if fits.any():
            sent = sample.readings
            sample.readings = sent.copy()
            sample.readings[POSITION] -= np.where(fits, whole, 0.0)
            fits &= course.excess(sample)[POSITION] <= allowance
            sample.readings = sent
        for joint in np.flatnonzero(fits):
            self._turn([sample], int(joint), whole[joint], spans[joint])

    def explain(self, samples: list[Sample], course: Course, joint: int) -> None:
        """Take a joint's lasting leap out of the ``samples`` after it, if it is an overflow."""
        if self._is_reset[joint] or len(course.recent) < 4:
            return
        before = np.array([(p.serial, p.time, p.readings[POSITION, joint]) for p in course.recent])
        after = np.array([(s.serial, s.time, s.readings[POSITION, joint]) for s in samples])
        if np.isnan(before).any() or np.isnan(after).any():
            return
        leap, error = min((_fit_leap(before, after, axis) for axis in (0, 1)), key=lambda f: f[1])
        grain, span = course.grain[joint], self._spans[joint]
        slack = 6 * error + 2 * np.nan_to_num(grain) + 1e-9 * abs(leap)
        if span:
            if abs(abs(leap) - span) <= slack:
                self._turn(samples, joint, math.copysign(span, leap), span)
            elif span != TURN and abs(abs(leap) - span) < span / 2:
                self._is_reset[joint] = True
                self._spans = np.where(self._is_reset, 0.0, self._spans)
            return
        low, high = course.bounds()
        from_edge = abs(before[-1, 2] - (high if leap < 0 else low)[joint])
        if abs(leap) < max(0.9 * (high - low)[joint], 5 * slack) or from_edge > slack:
            return
        bits = round(math.log2(abs(leap) / grain)) if grain > 0 else 0
        is_binary = bits >= FEWEST_BITS and abs(abs(leap) - grain * 2**bits) <= min(
            slack, 4 * grain
        )
        if is_binary or _runs_on(before, after, leap, course.bend[POSITION, joint]):
            turns = TURN * round(abs(leap) / TURN)
            span = grain * 2**bits if is_binary else abs(leap)
            span = turns if abs(abs(leap) - turns) <= slack else span
            self._turn(samples, joint, math.copysign(span, leap), span)

    def _turn(self, samples: list[Sample], joint: int, leap: float, span: float) -> None:
        # Samples already handed on share these arrays, so they are replaced, not changed.
        self._turns = np.zeros(len(self._joints)) if self._turns is None else self._turns.copy()
        self._turns[joint] -= leap
        self._spans = self._spans.copy()
        self._spans[joint] = span
        for sample in samples:
            sample.readings = sample.readings.copy()
            sample.readings[POSITION, joint] -= leap
            sample.turns = (
                np.zeros_like(self._turns) if sample.turns is None else sample.turns.copy()
            )
            sample.turns[joint] -= leap
            sample.spans = self._spans
        if span != TURN:
            text = f"The position of '{self._joints[joint]}' overflows at a span of {span:.6g}."
            self._reporter.warn("overflow", f"{text} It is unwrapped.", once=True)


def _fit_leap(before: Array, after: Array, axis: int) -> tuple[float, float]:
    """The step between two pieces of one parabola over column ``axis``, and the fit's RMS error."""
    points = np.concatenate([before, after])
    along = points[:, axis] - before[-1, axis]
    along /= np.abs(along).max()
    design = np.column_stack([np.arange(len(points)) >= len(before), np.vander(along, 3)])
    values = points[:, 2] - before[-1, 2]
    fit = np.linalg.lstsq(design, values, rcond=None)[0]
    return float(fit[0]), float(np.linalg.norm(design @ fit - values) / (len(points) - 4) ** 0.5)


def _runs_on(before: Array, after: Array, leap: float, bend: float) -> bool:
    """Whether a joint was moving against its ``leap``, and has kept its pace."""
    pace, onward = ((p[-1, 2] - p[0, 2]) / (p[-1, 0] - p[0, 0]) for p in (before[-3:], after))
    travel = before[-1, 2] - before[0, 2]
    moved = travel * leap < 0 and abs(travel) > 2 * bend
    return bool(moved and abs(onward - pace) <= abs(pace) / 2 + bend and onward * leap < 0)
