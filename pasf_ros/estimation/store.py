"""Moves a learnt pattern between a running estimator and a file."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.analogues.blocks import BLOCK, SPEED, Block
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, SLIDING
from pasf_ros.estimation.course import Course
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.period import HINT_TOLERANCE
from pasf_ros.estimation.cycle.route import Place
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.follower import Follower
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.lookout import MOST_JOINTS, Sight
from pasf_ros.estimation.pattern.file import SavedAnalogues, SavedCycle, read_pattern, write_pattern
from pasf_ros.estimation.pattern.grid import design_of
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.packing import pack_group, pack_move, unpack_group, unpack_moves
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.settings import EstimatorSettings

MOST_REPLAYED = 1500
"""Analogues of an older file whose errors are worked out as it is loaded, which takes a second."""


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
        self._served = False

    def save(
        self,
        path: str | os.PathLike[str],
        settings: EstimatorSettings,
        follower: Follower,
        publishers: Iterable[JointGroup],
    ) -> None:
        """Write the follower's cycle and the publishers' analogues, as far as there are any."""
        path = Path(path).expanduser()
        if self._refused.get(path.resolve(), ()) == _identity(path):
            raise PatternFileError(
                f"{path} was refused when it was loaded, so it is not overwritten; "
                "move it away or choose another file"
            )
        cycle = self._pack_cycle(settings, follower)
        # With no effort, analogues are of use only beside a cycle.
        analogues = [
            _pack_analogues(own)
            for own in publishers
            if own.lookout.watching or (cycle.moves and own.lookout.notes is not None)
        ]
        if self._waiting is not None:
            known = {name for saved in analogues for name in saved.joints}
            analogues += [own for own in self._waiting[1].analogues if known.isdisjoint(own.joints)]
        if not (cycle.moves or analogues):
            raise PatternFileError(f"nothing to save to {path} yet: {follower.summary('')}")
        write_pattern(path, replace(cycle, analogues=tuple(analogues)))

    def _pack_cycle(self, settings: EstimatorSettings, follower: Follower) -> SavedCycle:
        course = follower.course
        blank = SavedCycle(*_filter_of(settings), 0.0, 0.0, 0.0, 0, 1.0, 0, (), (), ())
        if course is None or (settings.follow_phase and course.tracker is None):
            return blank
        moves, loop, tracker = course.library.moves, course.place.move.loop, course.tracker
        groups = [
            pack_group(memory, course.streams[joints], moves.index(move))
            for joints, memories in course.library.memories.items()
            for move, memory in memories.items()
            if move in moves and move.loop in memories and memories[move.loop].learnt
        ]
        if not any(moves[group.move] is loop for group in groups):
            return blank
        if self._waiting is not None:
            known = {name for group in groups for name in group.joints}
            groups += [
                replace(saved, move=moves.index(self._moves[saved.move]))
                for saved in self._waiting[1].groups
                if self._moves
                and known.isdisjoint(saved.joints)
                and self._moves[saved.move] in moves
            ]
        return SavedCycle(
            *_filter_of(settings), loop.cadence.period, tracker.looseness if tracker else 0.0,
            loop.origin, course.signal, tracker.usual if tracker else 1.0, moves.index(loop),
            tuple(pack_move(move, moves) for move in moves), tuple(groups), (),
        )  # fmt: skip

    def load(
        self,
        path: str | os.PathLike[str],
        settings: EstimatorSettings,
        follower: Follower,
        publishers: Collection[JointGroup],
    ) -> None:
        """Read a file, and give it to the publishers that are there already."""
        path = Path(path).expanduser()
        try:
            cycle = read_pattern(path)
            _check_fit(path, cycle, settings)
            heard = [own for own in publishers if own.stream.history.end > -math.inf]
            if heard and not any(_knows(cycle, own.stream) for own in heard):
                raise _other_joints(path, cycle, (n for own in heard for n in own.stream.joints))
        except PatternFileError:
            self._refuse(path)
            raise
        self._refused.pop(path.resolve(), None)
        self._waiting, self._moves = (path, cycle), []
        self._served = False
        for own in sorted(heard, key=lambda own: not _knows(cycle, own.stream)):
            self.serve(own, settings, follower)

    def serve(self, publisher: JointGroup, settings: EstimatorSettings, follower: Follower) -> None:
        """Give a publisher its loaded memories and analogues, if some wait for it."""
        if self._waiting is None:
            return
        path, cycle = self._waiting
        stream = publisher.stream
        if _knows(cycle, stream):
            self._served = True
            self._refused.pop(path.resolve(), None)
            self._serve_moves(cycle, stream, settings, follower)
            for saved in cycle.analogues:
                if set(saved.joints) == set(stream.joints) and len(saved.joints) <= MOST_JOINTS:
                    _unpack_analogues(saved, publisher)
        elif not self._served:
            self._refuse(path)
            text = f"{_other_joints(path, cycle, stream.joints)}. They are learnt afresh."
            self._reporter.warn("pattern_refused", text)

    def _serve_moves(
        self, cycle: SavedCycle, stream: Stream, settings: EstimatorSettings, follower: Follower
    ) -> None:
        saved = [group for group in cycle.groups if set(group.joints) == set(stream.joints)]
        course, time = follower.course, stream.sample.time
        if not saved:
            return
        if course is None or not self._moves:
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


def _pack_analogues(publisher: JointGroup) -> SavedAnalogues:
    archive, record = publisher.lookout.archive, publisher.lookout.record
    order = np.argsort(archive.serials[: archive.count])
    arrays = archive.traits[order], archive.serials[order], record.notes[order], record.lately
    passes = [sizes.tolist() for sizes in publisher.lookout.change.known]
    noise = publisher.stream.noise.measured.tolist()
    return SavedAnalogues(publisher.stream.joints, *arrays, passes, noise)


def _unpack_analogues(saved: SavedAnalogues, publisher: JointGroup) -> None:
    lookout, columns = publisher.lookout, [saved.joints.index(n) for n in publisher.stream.joints]
    lookout.forget()
    if saved.noise:
        publisher.stream.noise.recall(np.array(saved.noise)[:, columns])
    traits = saved.traits[..., columns]
    if saved.notes.size:
        lookout.archive.restore(traits, saved.serials, lookout.least_motion)
        lookout.record.notes[: len(traits)] = saved.notes[..., columns]
        lookout.record.lately = saved.lately[:, columns]
        lookout.change.known = [np.array(sizes)[columns] for sizes in saved.passes]
        return
    unknown = np.full((3, len(columns)), np.nan)
    for own in traits[:: -(-len(traits) // MOST_REPLAYED) or 1]:
        motion = own[:SLIDING], own[SPEED, None], np.ones(1)
        block = Block(0.0, BLOCK, *motion, own[EFFORT_ROW], unknown[0], unknown)
        lookout.consider(block, Sight(np.zeros_like(unknown)), learns=True)
    lookout.interrupt()


def _knows(cycle: SavedCycle, stream: Stream) -> bool:
    return any(set(joints) == set(stream.joints) for joints in cycle.publishers)


def _other_joints(path: Path, cycle: SavedCycle, joints: Iterable[str]) -> PatternFileError:
    saved = ", ".join(name for own in cycle.publishers for name in own)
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
    ratio = cycle.period / settings.period if settings.period and cycle.moves else 1.0
    if not 1 / HINT_TOLERANCE < ratio < HINT_TOLERANCE:
        raise PatternFileError(
            f"{path} holds a cycle of {cycle.period:g} s, but period is {settings.period:g} s"
        )
    if cycle.moves and not settings.follow_phase:
        raise PatternFileError(f"loading {path} needs follow_phase, to find the place in the cycle")
    if settings.joints and not {n for own in cycle.publishers for n in own} <= set(settings.joints):
        raise _other_joints(path, cycle, settings.joints)
