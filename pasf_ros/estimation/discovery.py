"""Learns a cycle that was found from the past, so that separation starts with the lock."""

from __future__ import annotations

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace

import numpy as np

from pasf_ros.estimation.course import Course
from pasf_ros.estimation.cycle.period import Cycle
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.search import LONGER
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.teaching import new_loop
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.settings import EstimatorSettings

LOOKS_PER_SLICE = 3


def learn_cycle(
    cycle: Cycle,
    hint: float,
    streams: Mapping[Joints, Stream],
    settings: EstimatorSettings,
    reporter: Reporter,
) -> Generator[None, None, Course | None]:
    """A course that has caught up with the streams; None if the cycle does not bear it out.

    The past goes through the same tracker and learners as the present will.
    """
    now = _newest(streams)
    if abs(hint / cycle.period - 1) < 1e-4:
        cycle = replace(cycle, period=hint)
    library = Library(streams, settings)
    move = yield from new_loop(library, cycle, now)
    if move is None:
        return None
    # With phase 0 on a sample and a period of whole samples, no sample needs interpolating.
    progress = 0.0 if cycle.lap else (cycle.start - _fastest(cycle, streams)) % cycle.period
    course = Course(
        library, Place(move, cycle.start, progress, 1.0), cycle.window.signal, reporter, cycle.start
    )
    for joints, stream in streams.items():
        if move in library.memories_of(joints):
            course.learner_of(stream, cycle.start).known = cycle.lap or (now, -now)
    if cycle.lap:
        if not (yield from course.chart(now, cycle.looseness)):
            return None
    else:
        course.route.extend(course.place)
        course.look(next(iter(streams.values())), now, alarmed=False)
        for learner in course.learners.values():
            yield from learner.work(now, everything=True)
        if not (yield from course.chart(now, cycle.looseness)):
            return None
    yield from _catch_up(course, learning=cycle.lap is not None)
    # A tracker that goes round at another rate than the search saw does not follow the robot.
    in_step = 1 / LONGER < move.cadence.period / cycle.period < LONGER
    return course if in_step and course.tracker and course.tracker.trust.locked else None


def _newest(streams: Mapping[Joints, Stream]) -> float:
    return max(stream.history.end for stream in streams.values())


def _fastest(cycle: Cycle, streams: Mapping[Joints, Stream]) -> float:
    """The time of a sample at which the robot is fast. Cycles are timed there; at a rest, badly."""
    window = cycle.window
    speeds = np.linalg.norm(np.diff(window.values, axis=0), axis=1)
    time = window.times[1:][
        np.argmax(speeds * (window.times[1:] > window.times[-1] - cycle.period))
    ]
    newest = max(streams.values(), key=lambda stream: stream.history.end)
    return float(newest.history.between(time, time)[0][-1])


def _catch_up(course: Course, learning: bool) -> Iterator[None]:
    """Follow the past up to the present. What is not learnt on the way is learnt afterwards."""
    time, looks = course.place.time, 0
    while course.tracker and course.leader and course.tracker.trust.locked:
        time += max(course.tracker.spacing, course.leader.history.spacing_at(time))
        if time > course.leader.history.end:
            return
        course.look(course.leader, time, alarmed=False)
        looks += 1
        if looks % LOOKS_PER_SLICE == 0:
            yield
        if learning and course.is_due(time):
            yield from course.chores(time, learning=True)
