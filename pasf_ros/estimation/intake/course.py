"""How one publisher's readings usually change, and so where the next ones can lie."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.intake.sample import Mask, Sample
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array

COARSEST_COUNT = 0.008
"""A little over one count of a 10-bit encoder, in rad."""

LEAST_LEAP = np.array([[0.04], [5.0], [20.0]])
"""What an impact may do within one sample to any position, velocity and effort, in their units."""

BEND_MARGIN = 8.0
"""The limit over the usual bend: 13 standard deviations of white noise."""

LEVEL_MARGIN = {VELOCITY: 2.0, EFFORT: 4.0}
"""The limit over the largest usual value of any joint: a crash can reverse one and treble one."""

HARDEST_ACCELERATION = 100.0
"""In rad/s² or m/s². It bounds how far a joint can stray and be back one sample later."""

USUAL_SHARE = 0.9
"""The quantile that counts as usual. Glitches that slip through are too few to raise it."""

FADING = 0.97
"""What is left of a usual value after a calmer block, so that the limits outlast a wait."""

LONGEST_BLOCK = 256
SETTLED = 8
"""Samples before which too little is known to doubt any."""


@dataclass(slots=True)
class Point:
    """An accepted sample, in which a missing reading is the last one known."""

    serial: int
    time: float
    readings: Array


def travel(start: Point | Sample, end: Point | Sample) -> Array:
    """How far each joint moved; 0 where a position is missing."""
    way = end.readings[POSITION] - start.readings[POSITION]
    return np.where(way == way, way, 0.0)


class Course:
    """The samples accepted lately, and limits learnt from the earlier ones.

    A bend is a second difference of readings from sample to sample. It takes no account of the
    stamps, which may be wrong; uneven sampling just makes the usual bend larger.

    Attributes:
        recent: The last few points.
        samples: How many there have been.
        bend: The usual bend of each signal, shape (3, joints).
        grain: The resolution of each position, as far as it has shown; else NaN.
    """

    def __init__(self, joints: int) -> None:
        self.recent: deque[Point] = deque(maxlen=SETTLED)
        self.samples = 0
        self.bend, self._level = np.zeros((2, 3, joints))
        self.grain, self._finest = np.full((2, joints), np.nan)
        self._low, self._high, self._first = np.full((3, joints), np.nan)
        self._limit = LEAST_LEAP + self.bend
        self._block: list[Array] = []
        self._complete: Mask | None = None
        self._due = SETTLED
        self._step: Array = self.bend
        self._calm = bytes(3 * joints)

    def follows(self, sample: Sample) -> bool:
        """The quick test: add the sample if no signal bends by more than its limit."""
        if not self.recent or sample.sent is not self._complete:
            return False
        readings = sample.readings
        step = readings - self.recent[-1].readings
        if (np.abs(step - self._step) > self._limit).tobytes() != self._calm:
            return False
        self._note(sample, readings, step)
        return True

    def add(self, sample: Sample) -> None:
        """Accept a sample, whatever it says."""
        readings = sample.readings
        last = self.recent[-1].readings if self.recent else readings
        readings = np.where(sample.sent, readings, last)
        self._complete = sample.sent if (np.isnan(readings) != sample.sent).all() else None
        self._note(sample, readings, np.nan_to_num(readings - last))

    def break_off(self) -> None:
        """The next sample does not follow on from the last."""
        self._learn()
        self.recent.clear()

    def leap_to(self, samples: list[Sample]) -> None:
        """Go on from samples that lie off the course, and allow at once for how they bend."""
        self.break_off()
        for sample in samples:
            self.add(sample)
        self._learn()

    def ahead(self, sample: Sample) -> tuple[float, float]:
        """How many intervals a sample lies after the last: by count, and by its stamp."""
        last, interval = self.recent[-1], self.interval(sample)
        return sample.serial - last.serial, (sample.time - last.time) / interval

    def interval(self, sample: Sample) -> float:
        """The seconds from one reading to the next, lately."""
        first, last = self.recent[0], self.recent[-1]
        lately = (last.time - first.time) / max(last.serial - first.serial, 1)
        return max(lately, sample.interval, 1e-9)

    def pace(self) -> Array:
        """The change of each position per sample, lately."""
        earlier, last = self.recent[-min(3, len(self.recent))], self.recent[-1]
        return travel(earlier, last) / max(last.serial - earlier.serial, 1)

    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest that each position has been."""
        seen = np.array([self._low, self._high, *(readings[POSITION] for readings in self._block)])
        return np.fmin.reduce(seen), np.fmax.reduce(seen)

    def excess(self, sample: Sample) -> Array:
        """How far each reading is off, over its limit for one interval; 0 where there is none.

        A position may be anywhere from standing still to twice its pace, as its time is unsure.
        """
        off = sample.readings - self.recent[-1].readings
        ahead, interval, limit = max(self.ahead(sample)), self.interval(sample), self._limit.copy()
        # A velocity that the positions bear out is no leap, and neither is one within reach.
        speed = np.fmax.reduce(np.abs(off[POSITION]), initial=0.0) / (ahead * interval)
        agility = max(2 * LEVEL_MARGIN[VELOCITY] * speed, HARDEST_ACCELERATION * min(interval, 1.0))
        limit[VELOCITY] = np.maximum(limit[VELOCITY], agility)
        # An effort of a usual size is possible, however far from the last one.
        off[EFFORT] = np.minimum(np.abs(off[EFFORT]), np.abs(sample.readings[EFFORT]))
        reach = 2 * ahead * self.pace()
        off[POSITION] -= np.clip(off[POSITION], np.minimum(reach, 0), np.maximum(reach, 0))
        stray = HARDEST_ACCELERATION / 4 * interval**2
        if stray > LEAST_LEAP[POSITION, 0]:
            low, high = self.bounds()
            agile = np.minimum(stray, np.fmax(high - low, math.pi))
            limit[POSITION] = np.maximum(limit[POSITION], agile)
        return np.fmax(np.abs(off) / limit, 0.0)

    def turns_back(self, sample: Sample) -> Mask:
        """The moving joints that a sample throws back across all the ground they have covered."""
        step = travel(self.recent[-1], sample)
        back = step * self.pace() < 0
        back &= np.abs(step) > self._limit[POSITION] * max(self.ahead(sample))
        if back.any():
            low, high = self.bounds()
            back &= np.abs(step) > 0.9 * (high - low)
        return back

    def outlying(self) -> Array:
        """How far the recent readings lie out from their median, over what their scatter allows."""
        readings = np.nan_to_num([point.readings for point in self.recent])
        away = np.abs(readings - np.median(readings, axis=0))
        steps = np.abs(np.diff(readings, axis=0))
        scatter = np.maximum(np.median(away, axis=0), np.sort(steps, axis=0)[2])
        return away / (2 * BEND_MARGIN * scatter + LEAST_LEAP)

    def is_motion(self, way: Array) -> bool:
        """Whether a change of the positions is more than a few counts of some encoder."""
        grain = np.where(np.isnan(self.grain), COARSEST_COUNT, self.grain)
        return bool((np.abs(way) > 4 * grain).any())

    def _note(self, sample: Sample, readings: Array, step: Array) -> None:
        self._step = step
        self.recent.append(Point(sample.serial, sample.time, readings))
        self._block.append(readings)
        self.samples += 1
        if self.samples >= self._due:
            self._learn()

    def _learn(self) -> None:
        self._due = self.samples + min(max(self.samples, SETTLED), LONGEST_BLOCK)
        if not self._block:
            return
        block, self._block = np.array(self._block), []
        positions = block[:, POSITION]
        self._low = np.fmin(self._low, np.fmin.reduce(positions))
        self._high = np.fmax(self._high, np.fmax.reduce(positions))
        # A block replaces the shorter ones before it, which may be a driver's garbage as it starts.
        is_early = self.samples <= LONGEST_BLOCK and len(block) >= SETTLED
        fading = 0.0 if is_early else FADING
        level = _usual(np.abs(block[:: 1 + len(block) // 64]))
        self._level = np.fmax(fading * self._level, level)
        if is_early:
            self._first = level[POSITION]
        if len(block) > 2:
            self.bend = np.fmax(fading * self.bend, _usual(np.abs(np.diff(block, 2, axis=0))))
            self._learn_grain(positions)
        limit = np.maximum(BEND_MARGIN * self.bend, LEAST_LEAP)
        # Positions in the hundreds are degrees or counts, and flicker by more than radians do.
        limit[POSITION] = np.fmax(limit[POSITION], np.fmax(2.5 * self.grain, 1e-3 * self._first))
        for signal, margin in LEVEL_MARGIN.items():
            limit[signal] = np.maximum(limit[signal], margin * self._level[signal].max())
        self._limit = limit

    def _learn_grain(self, positions: Array) -> None:
        finest = _finest_bend(positions)
        # Stale repeats make each step look like one count, until they are left out.
        changed = positions[1:][(np.abs(np.diff(positions, axis=0)) > 0).any(axis=1)]
        if 2 < len(changed) < len(positions) - 1:
            finest = np.fmin(finest, _finest_bend(changed))
        # The median of the old value and two blocks' outvotes one odd reading.
        low, high = np.fmin(finest, self._finest), np.fmax(finest, self._finest)
        self.grain = np.fmin(np.fmax(self.grain, low), high)
        self._finest = np.where(np.isnan(finest), self._finest, finest)


def _finest_bend(positions: Array) -> Array:
    steps = np.diff(positions, axis=0)
    bends = np.abs(np.diff(steps, axis=0))
    # Rounding, to a few digits or to single precision, makes equal steps differ by a little.
    is_count = bends > 0.01 * np.abs(steps[1:]) + 3e-7 * np.abs(positions[2:])
    return np.fmin.reduce(np.where(is_count, bends, np.nan))


def _usual(values: Array) -> Array:
    rank = round(USUAL_SHARE * (len(values) - 1))
    return np.partition(values, rank, axis=0)[rank]
