"""Makes a new move, and its memories, out of motion that is past."""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from pasf_ros.estimation.cycle.cadence import BACKWARDS, Cadence
from pasf_ros.estimation.cycle.moves import Move, beat_of, without_waits
from pasf_ros.estimation.cycle.period import Cycle
from pasf_ros.estimation.cycle.repeats import detrended
from pasf_ros.estimation.cycle.route import RUN_UP, Excursion, Leg, Route
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.cycle.tracker import Tracker
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.pattern.learner import Learner
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.resampling import bridge, interpolate
from pasf_ros.estimation.results import POSITION, Array

LONGEST_BRANCH = 16.0
"""Cycles of its loop that a branch can take, without its waits. A longer one is another program."""

ADRIFT = 1e-9
"""The advance of a joint that is no part of the cycle and has no steady one. Like a wheel, it then
begins each pass where it is, and does not guide the tracker."""

ROWS = 1024
"""Samples from which the beat and the waits of a move are worked out."""


def new_loop(library: Library, cycle: Cycle, now: float) -> Generator[None, None, Move | None]:
    """Add the loop of a cycle. Its typical lap is taught, if it has one."""
    start, end = cycle.lap or (now - cycle.period, now)
    pasts = {}
    for stream in list(library.streams.values()):
        if stream.history.start <= min(start, cycle.start) and stream.history.end > start:
            times, values = stream.history.between(start, end, ROWS)
            if len(times) >= 4:
                pasts[stream] = times.copy(), bridge(times, values)
    if not pasts:
        return None
    yield
    signal, members = cycle.window.signal, cycle.window.joints
    paths = {
        stream: _path(stream, values, signal, np.flatnonzero(np.isin(stream.joints, members)))
        for stream, (_, values) in pasts.items()
    }
    leader = max(paths, key=lambda stream: np.ptp(paths[stream][0], axis=0).max(initial=0))
    yield
    times, (path, still) = pasts[leader][0], paths[leader]
    beat = beat_of(times, path, leader.sample.interval)
    yield
    legs, move = [], Move(cycle.period, beat, Cadence(cycle.period, 1 if cycle.lap else 2))
    if cycle.lap:
        legs = _legs(
            move, *_timing(times, path, still, start, _closing(times, path, start, end), beat)
        )
    move.joints = tuple(members.tolist())
    library.moves.append(move)
    for stream in pasts:
        yield
        recent = stream.history.between(now - 512 * stream.sample.interval, now)[0]
        interval = float(np.median(np.diff(recent))) if len(recent) > 2 else stream.sample.interval
        memory = library.add(move, stream, interval)
        memory.is_sized = True
        memory.limits.mismatch = max(memory.limits.mismatch, cycle.mismatch)
        yield
        memory.pattern.shift(memory.pattern.offset, _advance(stream, cycle, now))
    yield from _teach(library, move, legs)
    return move


def new_branch(
    library: Library, leader: Stream, tracker: Tracker, excursion: Excursion
) -> Generator[None, None, bool]:
    """Add the branch that an excursion was. False if it is too long, or too long ago."""
    left, back, atlas, pace = excursion.left, excursion.back, tracker.atlas, tracker.usual
    if back is None or left.move not in atlas.outlines:
        return False
    loop, beat = left.move.loop, left.move.beat / pace
    fork, run_up = excursion.fork, 4
    if fork is not None and fork.time > left.time - RUN_UP * beat and fork.move.loop is loop:
        left = fork
    else:
        run_up = RUN_UP // 2
    start = left.time - run_up * beat
    if start < leader.history.start:
        return False
    times, values = leader.history.between(start, back.time, 4 * ROWS)
    path, still = _path(leader, bridge(times, values), atlas.guide.signal, atlas.guide.columns)
    knots, progress = _timing(times, path, still, start, back.time, beat)
    if progress[-1] * pace > LONGEST_BRANCH * loop.duration:
        return False
    first = left.move.phase_at(left.progress - run_up * left.move.beat)
    # From a halt back to the same may be a cycle or none. Where the paths part and meet tells.
    before = max(excursion.left.time - start, 0.0) * pace / loop.duration
    after = (back.time - excursion.end) * pace / loop.duration
    apart = back.move.phase_at(back.progress) - after - first - before
    ahead = before + (apart + BACKWARDS) % 1 - BACKWARDS + after
    phases = first % 1, first % 1 + max(ahead, 0.0) * (back.move.loop is loop)
    move = Move(0.0, loop.beat, loop.cadence, loop, phases, last_used=back.time)
    legs = _legs(move, knots, progress, pace)
    for stream in list(library.streams.values()):
        home = library.memories_of(stream.joints).get(loop)
        if home is not None:
            yield
            interval = loop.duration / home.pattern.bins
            memory = library.add(move, stream, interval)
            memory.limits.inherit(home.limits)
    yield from _teach(library, move, legs)
    library.moves.append(move)
    return True


def _path(stream: Stream, values: Array, signal: int, columns: np.ndarray) -> tuple[Array, Array]:
    """One signal of some joints, and how far each may stray while it rests."""
    path, noise = np.nan_to_num(values[:, signal, columns]), stream.noise
    still = (8 * noise.roughness + noise.flicker)[signal, columns]
    return path, np.maximum(still, 1e-3 * np.ptp(path, axis=0).max(initial=0))


def _closing(times: Array, path: Array, start: float, end: float) -> float:
    """The time near ``end`` at which the robot is level with where it was at ``start``."""
    step = float(np.median(np.diff(times)))
    first, before, last = interpolate(times, path, np.array([start, end - step, end]))
    velocity = (last - before) / step
    late = (last - first) @ velocity / (velocity @ velocity + 1e-30)
    return end - float(np.clip(late, -2 * step, 4 * step))


def _timing(
    times: Array, path: Array, still: Array, start: float, end: float, beat: float
) -> tuple[Array, Array]:
    within = np.concatenate([[start], times[(times > start) & (times < end)], [end]])
    return without_waits(within, interpolate(times, path, within), still, beat)


def _legs(move: Move, times: Array, progress: Array, pace: float = 1.0) -> list[Leg]:
    """The legs of one pass between its waits. The move gets the duration of that pass."""
    move.duration = float(progress[-1]) * pace
    waits = np.flatnonzero(np.diff(progress) == 0) + 1
    return [
        Leg(move, own.tolist(), (pace * made).tolist(), [pace] * len(own), closed=True)
        for own, made in zip(np.split(times, waits), np.split(progress, waits))
        if len(own) > 1
    ]


def _teach(library: Library, move: Move, legs: list[Leg]) -> Iterator[None]:
    if not legs:
        return
    # The last grid point lies before the end, which is the start again.
    legs[-1].progress[-1] -= 1e-5 * move.duration
    for stream in list(library.streams.values()):
        memory = library.memories_of(stream.joints).get(move)
        if memory is not None:
            for leg in legs:
                route = Route()
                route.legs.append(leg)
                yield from Learner(stream, {move: memory}, route, -np.inf).work(np.inf, True)
            memory.count_first_pass()
            yield


def _advance(stream: Stream, cycle: Cycle, now: float) -> Array:
    """How far per cycle each joint gets that does not come back; never 0 for such a joint."""
    times, values = stream.history.between(cycle.start, now, ROWS)
    positions = np.nan_to_num(bridge(times, values[:, POSITION]))
    if cycle.lap:
        before, after = np.array(cycle.lap)[:, None]
        passed = np.linspace(*cycle.lap)
    else:
        after = passed = np.linspace(cycle.start + cycle.period, times[-1], 64)
        before = after - cycle.period
    gains = interpolate(times, positions, after) - interpolate(times, positions, before)
    advance = np.median(gains, axis=0)
    swing = np.ptp(detrended(interpolate(times, positions, passed)), axis=0)
    doubt = np.median(np.abs(gains - advance), axis=0)
    # A joint that ends a lap at another pose has gone back by the next, and a wheel has not.
    onward = (
        np.abs(positions[-1] - positions[0]) > 0.6 * np.abs(advance) * np.ptp(times) / cycle.period
    )
    apart = np.isin(stream.joints, cycle.window.apart) & (cycle.window.signal == POSITION)
    advance *= onward & (np.abs(advance) > np.maximum(np.maximum(20 * doubt, 0.3 * swing), 0.02))
    turns = TURN * np.round(advance / TURN)
    advance = np.where(np.abs(advance - turns) < 3 * doubt + 1e-3, turns, advance)
    return np.where(apart & (advance == 0), ADRIFT, advance)
