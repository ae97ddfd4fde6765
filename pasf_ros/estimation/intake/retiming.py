"""Gives samples that were stamped on arrival their sampling times back."""

from __future__ import annotations

import math
from collections import deque
from itertools import islice, pairwise

import numpy as np

from pasf_ros.estimation.intake.course import Course, Point, travel
from pasf_ros.estimation.intake.metronome import Metronome
from pasf_ros.estimation.intake.sample import Sample
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION

UNEVEN = 0.12
"""The share by which two intervals must differ for the motion to tell whether that is true."""

CONVINCING, CERTAIN = 8, 32
"""The lead, in votes of the motion against the stamps, that starts the metronome; and its cap."""

LEAK = 1 / 32
"""What each even interval takes from the lead before that, so that mild jitter is left alone."""

CALM = 128
"""Even intervals in a row after which the stamps are believed again."""

BUNCHED, TIGHT = 0.75, 0.125
"""Shares of the interval under which stamps are a backlog; TIGHT where uneven ones are true."""

LATE = {1: 1.5, 0: 2.5, -1: 10.0}
"""Intervals after which a message may begin a backlog, by the motion's vote on its stamp.

They double where uneven stamps have been true.
"""

SMOOTH, SMOOTHER = 0.25, 2.5
"""A speed is smooth within this share of itself; a vote takes being so many times smoother."""

STRAY = 2.0
"""No stamp is later than the silence before its burst. By so many times that, the beat is wrong."""

FEW = 3
"""Beats that may be lost, or by which stamps may lag for a while, with no change of rate."""

LONGEST_BACKLOG = 2000
"""Messages; as many as the node's queue holds."""

WINDOW = 256
"""The samples from which the interval is taken: several of the longest bursts."""

FEWEST = 8
"""The samples that it takes to know the interval."""


class Retimer:
    """Asks the motion whether uneven stamps are true.

    A robot's speed is smooth over true time. So four samples of a motion vote for their stamps, or
    for an even beat. While the beat leads, a `Metronome` gives the times. Either way, a backlog
    after a stall is held until it ends, and spread over the stall.
    """

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._time = -math.inf
        self._votes = 0.0
        self.restart()

    def restart(self) -> None:
        """The next sample does not follow on from the last."""
        self._points: deque[Point] = deque(maxlen=WINDOW)
        self._beats: deque[Sample] = deque(maxlen=WINDOW)
        self._held: list[Sample] = []
        self._metronome: Metronome | None = None
        self._votes = min(self._votes, 0)
        self._even = self._doubted_since = 0
        self._skipped_at = -WINDOW
        self._spacing = self._interval = self._bunched = self._silence = 0.0
        self._is_next_beat = False

    def take(self, sample: Sample, course: Course) -> list[Sample]:
        """The samples whose time is now known, with that time."""
        points, serial, time = self._points, sample.serial, sample.time
        if not points:
            points.append(Point(serial, time, sample.readings))
            return [self._timed(sample, time)]
        last = points[-1]
        spacing = (time - last.time) / (serial - last.serial)
        is_even = abs(spacing - self._spacing) <= UNEVEN * spacing
        self._spacing, self._even = spacing, self._even + 1 if is_even else 0
        points.append(Point(serial, time, sample.readings))
        if is_even and self._votes <= 0 and not self._held and last.time == self._time:
            self._time = time
            self._beats.append(sample)
            return [sample]
        self._silence = max(time - last.time, self._silence * (1 - 1 / WINDOW))
        vote = 0 if is_even else self._vote(course)
        self._count(vote)
        if self._held and self._lengthens_backlog(spacing, course):
            self._held.append(sample)
            return []
        good = self._release(sample) if self._held else []
        self._choose_clock(sample, course)
        if self._may_begin_backlog(sample, spacing, vote):
            self._held, self._is_next_beat = [sample], vote > 0
            return good
        if self._metronome:
            self._allow_for_losses(self._metronome, course)
            time = self._metronome.tick(serial, time)
        return [*good, self._timed(sample, time)]

    def _vote(self, course: Course) -> int:
        """1 if the last four samples lie as an even beat has it, -1 as their stamps do; else 0."""
        if len(self._points) < 4:
            return 0
        points = [self._points[at] for at in range(-4, 0)]
        positions = np.array([point.readings for point in points])[:, POSITION]
        positions -= positions[0]
        positions[positions != positions] = 0.0
        path = positions.dot(positions[-1]).tolist()
        if not path[-1]:
            return 0
        by_beat = _roughness([point.serial for point in points], path)
        by_stamp = _roughness([point.time for point in points], path)
        if min(by_beat, by_stamp) > SMOOTH or not course.is_motion(positions[-1] / 3):
            return 0
        if not (np.abs(positions[-1]) > 1.5 * course.bend[POSITION]).any():
            return 0  # Noise at rest can look smooth by chance.
        return (by_beat * SMOOTHER < by_stamp) - (by_stamp * SMOOTHER < by_beat)

    def _count(self, vote: int) -> None:
        if self._votes <= 0:
            self._doubted_since = self._points[-2].serial
        leak = LEAK if self._even and not self._metronome else 0.0
        self._votes = min(max(self._votes - leak + vote, -CONVINCING), CERTAIN)
        if self._even > CALM:
            self._votes = min(self._votes, 0)

    def _choose_clock(self, sample: Sample, course: Course) -> None:
        metronome = self._metronome
        if metronome is None and self._votes >= CONVINCING:
            points = [point for point in self._points if point.serial >= self._doubted_since]
            if len(points) > FEWEST:
                metronome = self._metronome = Metronome(points[:-1])
        if metronome is None:
            return
        early = -metronome.lateness(sample.serial, sample.time)
        is_adrift = metronome.room(-early) * metronome.interval > STRAY * self._silence
        if self._votes <= 0 or is_adrift or early > metronome.tolerance + metronome.interval:
            self._metronome, self._votes = None, 0
        elif early > metronome.tolerance:
            if self._vote(course) > 0:
                metronome.tolerate(early + metronome.interval / 2)
            else:
                metronome.skip(-1)

    def _may_begin_backlog(self, sample: Sample, spacing: float, vote: int) -> bool:
        if metronome := self._metronome:
            self._bunched = BUNCHED * metronome.interval
            return metronome.lateness(sample.serial, sample.time) > metronome.tolerance
        if len(self._beats) < FEWEST:
            return False
        first, last = self._beats[0], self._beats[-1]
        self._interval = interval = (last.time - first.time) / (last.serial - first.serial)
        are_true = self._votes < -1
        self._bunched = (TIGHT if are_true else BUNCHED) * interval
        return spacing > LATE[vote] * (1 + are_true) * interval

    def _lengthens_backlog(self, spacing: float, course: Course) -> bool:
        if spacing < self._bunched:
            return len(self._held) < LONGEST_BACKLOG
        # A few stamps in a row can be ahead by the same amount.
        is_open = self._is_next_beat and len(self._held) < FEW and not self._metronome
        return is_open and self._vote(course) > 0

    def _release(self, following: Sample) -> list[Sample]:
        held, self._held = self._held, []
        last = held[-1]
        if metronome := self._metronome:
            lateness = min(metronome.lateness(s.serial, s.time) for s in (last, following))
            beats = metronome.room(lateness)
            if lateness > metronome.tolerance and (beats > FEW or not self._is_next_beat):
                metronome.skip(beats)
                # One silence after another means that the driver has slowed down.
                if beats > FEW:
                    self._votes *= last.serial - self._skipped_at > CALM
                    self._skipped_at = last.serial
            return [self._timed(s, metronome.tick(s.serial, s.time)) for s in held]
        serial, began, interval = self._beats[-1].serial, self._time, self._interval
        beats = last.serial - serial
        end = min(last.time, following.time - interval) if len(held) > 1 else last.time
        end = end if end > began else last.time
        if len(held) > 1 and end - began <= (beats + max(1, beats / 20)) * interval:
            spacing = (end - began) / beats
            return [self._timed(s, end - (last.serial - s.serial) * spacing) for s in held]
        # Messages were lost: before the backlog, unless the motion shows the hole further on.
        points = [self._beats[-1], *held, following]
        steps = [float(np.abs(travel(*pair)).max()) for pair in pairwise(points)]
        is_later = self._is_next_beat and max(steps) > LATE[1] * steps[0]
        hole = steps.index(max(steps)) if is_later else 0
        times = [began + (s.serial - serial) * interval for s in held[:hole]]
        times += [end - (last.serial - s.serial) * interval for s in held[hole:]]
        return [self._timed(sample, time) for sample, time in zip(held, times)]

    def _allow_for_losses(self, metronome: Metronome, course: Course) -> None:
        """Skip the beats that a steady motion shows to be missing, which bursts would hide."""
        last = self._points[-1]
        room = metronome.room(metronome.lateness(last.serial, last.time) + metronome.interval / 2)
        points = list(islice(reversed(self._points), 4))
        if room < 1 or len(points) < 4 or last.serial - points[-1].serial > 3:
            return
        newest, before, earlier = (travel(older, newer) for newer, older in pairwise(points))
        due = 2 * before - earlier
        size = due.dot(due)
        is_steady = (before - earlier).dot(before - earlier) < SMOOTH**2 * size
        if is_steady and newest.dot(due) > LATE[1] * size:
            steps = round(newest.dot(due) / size)
            miss = newest / steps - due
            is_clear = course.is_motion(due) and (np.abs(due) > 6 * course.bend[POSITION]).any()
            if is_clear and steps - 1 <= room and miss.dot(miss) < SMOOTH**2 * size:
                metronome.skip(steps - 1)

    def _timed(self, sample: Sample, time: float) -> Sample:
        if time != sample.time:
            interval = self._metronome.interval if self._metronome else self._interval
            if abs(time - sample.time) > BUNCHED * interval:
                self._reporter.warn(
                    "bunched_stamps",
                    "Joint states are stamped as they arrive, in bursts or after a stall. Their "
                    "sampling times are worked out instead, which is less exact. Have the driver "
                    "stamp each reading when it is measured.",
                    once=True,
                )
        if time <= self._time:
            time = self._time + max(sample.interval, 1e-6) / 4
        elif time - self._time > sample.patience:
            self._beats.clear()
            self._doubted_since = sample.serial
        sample.time = self._time = time
        self._beats.append(sample)
        return sample


def _roughness(along: list[float], path: list[float]) -> float:
    """How far the middle of three speeds is from the line through the others, over their mean."""
    first, second, third = ((path[k + 1] - path[k]) / (along[k + 1] - along[k]) for k in range(3))
    share = (along[2] - along[0]) / (along[3] + along[2] - along[1] - along[0])
    return abs(second - first - share * (third - first)) * (along[3] - along[0]) / path[3]
