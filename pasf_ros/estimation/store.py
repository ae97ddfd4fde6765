"""Moves a learnt pattern between a running estimator and a file."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.course import Course
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.period import HINT_TOLERANCE
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.follower import Follower
from pasf_ros.estimation.pattern.file import SavedCycle, SavedGroup, read_pattern, write_pattern
from pasf_ros.estimation.pattern.grid import design_of
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.packing import pack_group, pack_move, unpack_group, unpack_moves
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.settings import EstimatorSettings


class PatternStore:
    """Saves and loads. A file loaded before the first joint state waits for its joints."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter = reporter
        self._refused: dict[Path, tuple[int, int]] = {}
        self.forget()

    def forget(self) -> None:
        """Drop the loaded patterns that still wait."""
        self._waiting: tuple[Path, SavedCycle] | None = None
        self._moves: list[Move] = []

    def save(
        self, path: str | os.PathLike[str], settings: EstimatorSettings, follower: Follower
    ) -> None:
        """Write the follower's cycle."""
        path = Path(path).expanduser()
        if self._refused.get(path.resolve(), ()) == _identity(path):
            raise PatternFileError(
                f"{path} was refused when it was loaded, so it is not overwritten; "
                "move it away or choose another file"
            )
        course = follower.course
        if course is None or (settings.follow_phase and course.tracker is None):
            raise PatternFileError(f"nothing to save to {path} yet: {follower.summary('')}")
        moves, loop, tracker = course.library.moves, course.place.move.loop, course.tracker
        groups = [
            pack_group(memory, course.streams[joints], moves.index(move))
            for joints, memories in course.library.memories.items()
            for move, memory in memories.items()
            if move in moves and move.loop in memories and memories[move.loop].learnt
        ]
        if not any(moves[group.move] is loop for group in groups):
            raise PatternFileError(f"nothing to save to {path} yet: {follower.summary('')}")
        if self._waiting is not None:
            known = {name for group in groups for name in group.joints}
            groups += [
                replace(saved, move=moves.index(self._moves[saved.move]))
                for saved in self._waiting[1].groups
                if self._moves
                and known.isdisjoint(saved.joints)
                and self._moves[saved.move] in moves
            ]
        cycle = SavedCycle(
            *_filter_of(settings), loop.cadence.period, tracker.looseness if tracker else 0.0,
            loop.origin, course.signal, tracker.usual if tracker else 1.0, moves.index(loop),
            tuple(pack_move(move, moves) for move in moves), tuple(groups),
        )  # fmt: skip
        write_pattern(path, cycle)

    def load(
        self, path: str | os.PathLike[str], settings: EstimatorSettings, follower: Follower
    ) -> None:
        """Read a file, and give it to the publishers that are there already."""
        path = Path(path).expanduser()
        try:
            cycle = read_pattern(path)
            _check_fit(path, cycle, settings)
            streams = [s for s in follower.streams.values() if s.history.end > -math.inf]
            if streams and not any(_match(cycle, stream) for stream in streams):
                raise _other_joints(path, cycle, (n for stream in streams for n in stream.joints))
        except PatternFileError:
            self._refuse(path)
            raise
        self._refused.pop(path.resolve(), None)
        self._waiting, self._moves = (path, cycle), []
        for stream in sorted(streams, key=lambda stream: not _match(cycle, stream)):
            self.serve(stream, settings, follower)

    def serve(self, stream: Stream, settings: EstimatorSettings, follower: Follower) -> None:
        """Give a publisher its loaded memories, if some wait for it."""
        if self._waiting is None:
            return
        path, cycle = self._waiting
        saved, course, time = _match(cycle, stream), follower.course, stream.sample.time
        if not saved:
            if not self._moves:
                self._refuse(path)
                text = f"{_other_joints(path, cycle, stream.joints)}. They are learnt afresh."
                self._reporter.warn("pattern_refused", text)
            return
        if course is None or not self._moves:
            self._refused.pop(path.resolve(), None)
            library = Library(follower.streams, settings)
            self._moves = unpack_moves(cycle)
            library.moves += self._moves
            place = Place(self._moves[cycle.present], time, 0.0, cycle.pace)
            course = Course(library, place, cycle.guide, self._reporter, math.inf)
        for group in sorted(saved, key=lambda group: group.move):
            if self._moves[group.move] in course.library.moves:
                unpack_group(group, self._moves[group.move], stream, course.library)
        for _ in course.chart(time, cycle.variability, placed=False):
            pass
        if course is not follower.course:
            follower.adopt(course, time)

    def _refuse(self, path: Path) -> None:
        if identity := _identity(path):
            self._refused[path.resolve()] = identity


def _identity(path: Path) -> tuple[int, int] | None:
    """Tells a file from another that later takes its name."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns


def _filter_of(settings: EstimatorSettings) -> tuple[str, int, bool]:
    return settings.realization, settings.filter_order, settings.complementary


def _match(cycle: SavedCycle, stream: Stream) -> list[SavedGroup]:
    return [saved for saved in cycle.groups if set(saved.joints) == set(stream.joints)]


def _other_joints(path: Path, cycle: SavedCycle, joints: Iterable[str]) -> PatternFileError:
    saved = ", ".join(dict.fromkeys(name for group in cycle.groups for name in group.joints))
    return PatternFileError(f"{path} holds the pattern of {saved}, not of {', '.join(joints)}")


def _check_fit(path: Path, cycle: SavedCycle, settings: EstimatorSettings) -> None:
    saved = (cycle.realization, cycle.order, cycle.complementary)
    if saved != _filter_of(settings):
        words = "realization {}, order {}, complementary {}"
        raise PatternFileError(
            f"{path} was learnt with {words.format(*saved)}, but the settings are "
            f"{words.format(*_filter_of(settings))}"
        )
    if any(len(group.memory) != design_of(settings).state_size for group in cycle.groups):
        raise PatternFileError(f"{path} is damaged (bad memory); it was left as it is")
    if settings.period and not 1 / HINT_TOLERANCE < cycle.period / settings.period < HINT_TOLERANCE:
        raise PatternFileError(
            f"{path} holds a cycle of {cycle.period:g} s, but period is {settings.period:g} s"
        )
    if not settings.follow_phase:
        raise PatternFileError(f"loading {path} needs follow_phase, to find the place in the cycle")
    if settings.joints and not {n for g in cycle.groups for n in g.joints} <= set(settings.joints):
        raise _other_joints(path, cycle, settings.joints)
