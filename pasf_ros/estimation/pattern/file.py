"""The file format of a learnt pattern: a NumPy ``.npz`` archive with no pickle in it.

In version 3, ``header`` holds UTF-8 JSON as an array of bytes:

    format, version     "pasf_ros pattern", 3
    realization, order, complementary
                        The filter.
    moves               For each loop or branch: ``duration`` and ``beat`` in s, the loop's
                        ``period``, ``home`` (a branch's loop as an index, else null), the loop's
                        ``phases`` at both ends, the ``origin`` at which the published phase is 0,
                        the progress of recent ``stops``, and the ``joints`` that make a loop.
    present, period, origin
                        The loop that the robot was on, as an index, with its period and origin.
    pace, variability   The robot's last pace, and how loose its timing was.
    guide               The signal that shows the place: 0 position, 1 velocity, 2 effort.
    groups              For each publisher and move: ``joints``, ``move`` as an index, and the
                        ``cycles`` learnt. A publisher must send the same set of joints again.
    analogues           For each publisher: ``joints``, and two optional lists of rows with a number
                        per joint. ``passes`` has the effort's error in up to 32 passes, which a
                        change is held against. ``noise`` has the noise of the three signals, how
                        far the velocity disagrees with the positions, the usual acceleration, and
                        the effort's change per sample.

Group i has these arrays. An axis of length 3 is position, velocity, effort.

    memory_i    (state, grid points, 3, joints). The filter's memory, NaN where nothing is learnt.
                IIR: the last input, each low-pass section's output, and for a plain filter above
                first order each high-pass section's. FIR: past inputs, newest first.
    peaks_i     (up to 32 passes, sectors, 3, joints). Peak residuals, newest last; NaN for none.
    advance_i   (joints). How far a joint that turns for ever gets in a cycle; else 0.
    wraps_i     (joints). The span at which a joint wraps; else 0.
    flicker_i   (3, joints). The change that the sensor's resolution explains.

Entry i of ``analogues`` has these, with the oldest block first.

    traits_i    (up to 3,000 blocks, 8, joints), in the rows that `analogues.likeness` lists.
    serials_i   (blocks). How many blocks had been learnt before each.
    notes_i     (blocks, 14, joints). The watch's errors, in the rows that `watch.record` lists.
    lately_i    (12, joints). The size of its last errors.
"""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.archive import Arrays, check, read_archive, write_archive
from pasf_ros.estimation.analogues.archive import SLOTS
from pasf_ros.estimation.analogues.likeness import TRAITS
from pasf_ros.estimation.cycle.moves import MAX_MOVES, MOST_BEATS
from pasf_ros.estimation.pattern.grid import MAX_BINS, MIN_BINS
from pasf_ros.estimation.pattern.migration import from_version_1, from_version_2
from pasf_ros.estimation.pattern.scatter import PASSES_KEPT
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.settings import MAX_PATTERN_BYTES
from pasf_ros.estimation.watch.record import ROWS, SIZES

FORMAT = "pasf_ros pattern"
VERSION = 3

ARRAYS = ("memory", "peaks", "advance", "wraps", "flicker")
ANALOGUE_ARRAYS = ("traits", "serials", "notes", "lately")


@dataclass(frozen=True)
class SavedMove:
    """The attributes of a `Move`. ``home`` is an index, and a ``beat`` of 0 is unknown."""

    duration: float
    beat: float
    period: float
    home: int | None
    phases: tuple[float, float]
    origin: float
    stops: tuple[float, ...]
    joints: tuple[str, ...]


@dataclass(frozen=True)
class SavedGroup:
    """One publisher's `Memory` of one move; the last axis of most arrays is ``joints``."""

    joints: tuple[str, ...]
    move: int
    cycles: int
    memory: Array
    peaks: Array
    advance: Array
    wraps: Array
    flicker: Array


@dataclass(frozen=True)
class SavedAnalogues:
    """One publisher's `Archive` and `Record`, oldest first. An older file has no ``notes``.

    ``passes`` is `ChangeWatch.known`, and ``noise`` is `NoiseMeter.measured`. Either may be empty.
    """

    joints: tuple[str, ...]
    traits: Array
    serials: Array
    notes: Array
    lately: Array
    passes: list[list[float]]
    noise: list[list[float]]


@dataclass(frozen=True)
class SavedCycle:
    """All that a file holds. ``period`` and ``origin`` are those of the loop ``present``.

    A robot with no cycle has only ``analogues``.
    """

    realization: str
    order: int
    complementary: bool
    period: float
    variability: float
    origin: float
    guide: int
    pace: float
    present: int
    moves: tuple[SavedMove, ...]
    groups: tuple[SavedGroup, ...]
    analogues: tuple[SavedAnalogues, ...]

    @property
    def publishers(self) -> list[tuple[str, ...]]:
        """The sets of joints that it knows."""
        sets = [group.joints for group in self.groups] + [own.joints for own in self.analogues]
        return list(dict.fromkeys(sets))


def write_pattern(path: Path, cycle: SavedCycle) -> None:
    """A crash leaves the old file or the new one."""
    header = {"format": FORMAT, "version": VERSION, **asdict(cycle)}
    arrays = {
        f"{name}_{index}": group.pop(name)
        for key, names in (("groups", ARRAYS), ("analogues", ANALOGUE_ARRAYS))
        for index, group in enumerate(header[key])
        for name in names
    }
    write_archive(path, "pattern", header, arrays)


def read_pattern(path: Path) -> SavedCycle:
    """Read and check a file. It is never changed."""
    return read_archive(path, "pattern", VERSION, 4 * MAX_PATTERN_BYTES, _parse)


def _parse(header: Any, array: Arrays) -> SavedCycle:
    version = header["version"]
    older = ("efforts",) if version == 2 else ()
    for key, names in (("groups", ARRAYS + older), ("analogues", ANALOGUE_ARRAYS)):
        for index, group in enumerate(header.get(key, ())):
            group.update({name: array(f"{name}_{index}").astype(float) for name in names})
    if version < VERSION:
        (from_version_1, from_version_2)[version - 1](header)
    header["analogues"] = tuple(
        SavedAnalogues(
            tuple(own["joints"]), own["traits"], own["serials"], own["notes"], own["lately"],
            *([list(map(float, row)) for row in own.get(key, ())] for key in ("passes", "noise")),
        )
        for own in header["analogues"]
    )  # fmt: skip
    header["moves"] = tuple(
        SavedMove(
            float(move["duration"]), float(move["beat"]), float(move["period"]), move["home"],
            (float(move["phases"][0]), float(move["phases"][1])), float(move["origin"]),
            tuple(map(float, move["stops"])), tuple(map(str, move.get("joints", ()))),
        )
        for move in header["moves"]
    )  # fmt: skip
    header["groups"] = tuple(
        SavedGroup(tuple(group["joints"]), int(group["move"]), int(group["cycles"]),
                   *(group[name] for name in ARRAYS))
        for group in header["groups"]
    )  # fmt: skip
    cycle = SavedCycle(**{field.name: header[field.name] for field in fields(SavedCycle)})
    _check_joints(cycle)
    if cycle.moves:
        _check_moves(cycle)
    for group in cycle.groups:
        check(group.move in range(len(cycle.moves)) and group.cycles >= 0, "group")
        _check_group(group)
    for analogues in cycle.analogues:
        _check_analogues(analogues)
    return cycle


def _check_joints(cycle: SavedCycle) -> None:
    check(len(cycle.groups if cycle.moves else cycle.analogues) > 0, "joints")
    names = [name for joints in cycle.publishers for name in joints]
    check(all(isinstance(n, str) for n in names) and 0 < len(set(names)) == len(names), "joints")


def _check_moves(cycle: SavedCycle) -> None:
    check(1e-3 < cycle.period < 1e5 and 0 <= cycle.variability <= 1, "period")
    loops = [index for index, move in enumerate(cycle.moves) if move.home is None]
    check(len(cycle.moves) <= 2 * MAX_MOVES and cycle.present in loops, "moves")
    check(cycle.guide in range(3) and 1e-3 < cycle.pace < 1e3, "moves")
    for index, move in enumerate(cycle.moves):
        check(1e-3 < move.duration < 1e6 and 1e-3 < move.period < 1e6, "period")
        check(not move.beat or move.duration / MOST_BEATS / 1e3 < move.beat < 1e5, "moves")
        check(move.home is None or (move.home in loops and move.home < index), "moves")
        check(0 <= move.origin <= 1 and np.abs([*move.phases, *move.stops]).max() < 1e7, "phases")


def _check_group(group: SavedGroup) -> None:
    joints = len(group.joints)
    _, bins, *rest = group.memory.shape
    check(rest == [3, joints] and MIN_BINS <= bins <= MAX_BINS, "memory")
    passes, sectors, *rest = group.peaks.shape
    check(rest == [3, joints] and passes <= PASSES_KEPT and 1 <= sectors <= bins, "peaks")
    check(group.advance.shape == group.wraps.shape == (joints,), "advance")
    check(group.flicker.shape == (3, joints) and bool((group.flicker > 0).all()), "flicker")
    _check_numbers(group, ARRAYS)


def _check_analogues(saved: SavedAnalogues) -> None:
    count, joints = len(saved.traits), len(saved.joints)
    check(
        saved.traits.shape == (count, TRAITS, joints) and saved.serials.shape == (count,), "traits"
    )
    if saved.notes.size:
        check(saved.notes.shape == (count, ROWS, joints) and count <= SLOTS, "notes")
        check(saved.lately.shape == (SIZES, joints), "lately")
    check(len(saved.noise) in (0, 6), "noise")
    for sizes in saved.passes + saved.noise:
        check(len(sizes) == joints and all(0 <= size < 1e30 for size in sizes), "sizes")
    _check_numbers(saved, ANALOGUE_ARRAYS)


def _check_numbers(saved: SavedGroup | SavedAnalogues, names: tuple[str, ...]) -> None:
    for name in names:
        values = getattr(saved, name)
        gaps = np.isnan(values) & (name in ("memory", "peaks", "notes"))
        check(bool(((np.abs(values) < 1e30) | gaps).all()), name)
