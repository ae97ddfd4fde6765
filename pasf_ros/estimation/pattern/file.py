"""The file format of a learnt pattern: a NumPy ``.npz`` archive with no pickle in it."""

from __future__ import annotations

import json
import os
import uuid
import zipfile
import zlib
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.cycle.moves import MAX_MOVES, MOST_BEATS
from pasf_ros.estimation.events.scatter import PASSES_KEPT
from pasf_ros.estimation.events.scatter import ROWS as SCATTER_ROWS
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.pattern.effort import ROWS, TRUST
from pasf_ros.estimation.pattern.grid import MAX_BINS, MIN_BINS
from pasf_ros.estimation.results import VELOCITY, Array
from pasf_ros.estimation.settings import MAX_PATTERN_BYTES

FORMAT = "pasf_ros pattern"
VERSION = 2

ARRAYS = ("memory", "peaks", "advance", "wraps", "flicker", "deliberate", "scales", "efforts")

DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, OverflowError,
    RuntimeError, MemoryError, OSError,
)  # fmt: skip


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
    deliberate: Array
    scales: Array
    efforts: Array


@dataclass(frozen=True)
class SavedCycle:
    """All that a file holds. ``period`` and ``origin`` are those of the loop ``present``."""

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


def write_pattern(path: Path, cycle: SavedCycle) -> None:
    """Write beside ``path`` and rename, so that a crash leaves the old file or the new one."""
    header = {"format": FORMAT, "version": VERSION, **asdict(cycle)}
    arrays = {
        f"{name}_{index}": group.pop(name)
        for index, group in enumerate(header["groups"])
        for name in ARRAYS
    }
    draft = path.parent / f".{path.name}.{uuid.uuid4().hex}.part"
    try:
        try:
            with draft.open("wb") as file:
                np.savez(
                    file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays
                )
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise PatternFileError(f"cannot write the pattern to {path}: {error.strerror}") from error


def read_pattern(path: Path) -> SavedCycle:
    """Read and check a file. It is never changed."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise PatternFileError(f"cannot read the pattern {path}: {error.strerror}") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            return _parse(archive, path)
    except PatternFileError:
        raise
    except DAMAGE as error:
        raise PatternFileError(
            f"{path} is damaged or is no pasf_ros pattern ({error}); it was left as it is"
        ) from error


def _parse(archive: zipfile.ZipFile, path: Path) -> SavedCycle:
    def array(name: str) -> Array:
        with archive.open(f"{name}.npy") as member:
            return np.lib.format.read_array(member, allow_pickle=False)

    _check(sum(item.file_size for item in archive.infolist()) <= 4 * MAX_PATTERN_BYTES, "size")
    _check(archive.testzip() is None, "checksum")
    header = json.loads(array("header").tobytes())
    _check(header["format"] == FORMAT, "format")
    if header["version"] not in (1, VERSION):
        raise PatternFileError(
            f"{path} has format version {header['version']}, and this pasf_ros reads versions 1 "
            f"to {VERSION}; upgrade pasf_ros, or learn the pattern again"
        )
    _check(1e-3 < header["period"] < 1e5 and 0 <= header["variability"] <= 1, "period")
    _check(len(header["groups"]) > 0, "joints")
    arrays = ARRAYS if header["version"] == VERSION else ARRAYS[:5]
    for index, group in enumerate(header["groups"]):
        group.update({name: array(f"{name}_{index}").astype(float) for name in arrays})
    if header["version"] == 1:
        _migrate(header)
    header["moves"] = tuple(
        SavedMove(
            float(move["duration"]), float(move["beat"]), float(move["period"]), move["home"],
            (float(move["phases"][0]), float(move["phases"][1])), float(move["origin"]),
            tuple(map(float, move["stops"])),
        )
        for move in header["moves"]
    )  # fmt: skip
    header["groups"] = tuple(
        SavedGroup(tuple(group["joints"]), int(group["move"]), int(group["cycles"]),
                   *(group[name] for name in ARRAYS))
        for group in header["groups"]
    )  # fmt: skip
    cycle = SavedCycle(**{field.name: header[field.name] for field in fields(SavedCycle)})
    _check_moves(cycle)
    names = [name for joints in {group.joints for group in cycle.groups} for name in joints]
    _check(
        all(isinstance(name, str) for name in names) and 0 < len(set(names)) == len(names), "joints"
    )
    for group in cycle.groups:
        _check(group.move in range(len(cycle.moves)) and group.cycles >= 0, "group")
        _check_group(group)
    return cycle


def _migrate(header: dict[str, Any]) -> None:
    """Version 1 held one loop, with its waits as phases and no fit of the effort."""
    period, groups = header["period"], header["groups"]
    _check(all(0 <= phase <= 1 for phase in header["waits"]), "phases")
    move = {"duration": period, "beat": 0.0, "period": period, "home": None, "phases": (0, 1)}
    move.update(origin=header["origin"], stops=[period * phase for phase in header["waits"]])
    header.update(moves=[move], present=0, pace=1.0, guide=groups[0]["guide"])
    for group in groups:
        peaks = group["peaks"]
        _check(1e-3 < group["period"] < 1e5 and group["memory"].ndim == 4, "memory")
        _check(peaks.ndim == 4 and peaks.shape[2] == 3, "peaks")
        group["memory"][:, :, VELOCITY] *= group["period"] / period
        peaks = np.concatenate([np.where(peaks < 0, np.nan, peaks), peaks[:, :, :2] * np.nan], 2)
        group.update(
            move=0, peaks=peaks, deliberate=np.zeros(peaks.shape[:2]), wraps=TURN * group["wraps"],
            scales=np.zeros(0), efforts=np.zeros(0),
        )  # fmt: skip


def _check_moves(cycle: SavedCycle) -> None:
    loops = [index for index, move in enumerate(cycle.moves) if move.home is None]
    _check(len(cycle.moves) <= 2 * MAX_MOVES and cycle.present in loops, "moves")
    _check(cycle.guide in range(3) and 1e-3 < cycle.pace < 1e3, "moves")
    for index, move in enumerate(cycle.moves):
        _check(1e-3 < move.duration < 1e6 and 1e-3 < move.period < 1e6, "period")
        _check(not move.beat or move.duration / MOST_BEATS / 1e3 < move.beat < 1e5, "moves")
        _check(move.home is None or (move.home in loops and move.home < index), "moves")
        _check(0 <= move.origin <= 1 and np.abs([*move.phases, *move.stops]).max() < 1e7, "phases")


def _check_group(group: SavedGroup) -> None:
    joints = len(group.joints)
    _, bins, *rest = group.memory.shape
    _check(rest == [3, joints] and MIN_BINS <= bins <= MAX_BINS, "memory")
    passes, sectors, *rest = group.peaks.shape
    _check(
        rest == [SCATTER_ROWS, joints] and passes <= PASSES_KEPT and 1 <= sectors <= bins, "peaks"
    )
    _check(group.deliberate.shape == (passes, sectors), "peaks")
    _check(group.advance.shape == group.wraps.shape == (joints,), "advance")
    _check(group.flicker.shape == (3, joints) and bool((group.flicker > 0).all()), "flicker")
    if group.scales.size:
        positive = group.scales.shape == (7, joints) and (group.scales[[0, 1, 4, 5, 6]] > 0).all()
        _check(bool(positive), "scales")
        _check(group.efforts.shape[1:] == (ROWS, TRUST + 1, joints), "efforts")
    for name in ARRAYS:
        values = getattr(group, name)
        gaps = np.isnan(values) & (name in ("memory", "peaks", "efforts"))
        _check(bool(((np.abs(values) < 1e15) | gaps).all()), name)


def _check(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"bad {part}")
