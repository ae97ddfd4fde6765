"""The file format of a learnt pattern: a NumPy ``.npz`` archive with no pickle in it."""

from __future__ import annotations

import json
import os
import uuid
import zipfile
import zlib
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.pattern import MAX_BINS, MIN_BINS
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.scatter import CYCLES_KEPT, sectors_for
from pasf_ros.estimation.settings import MAX_PATTERN_BYTES

FORMAT = "pasf_ros pattern"
VERSION = 1

ARRAYS = ("memory", "peaks", "advance", "wraps", "flicker")

DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, OverflowError,
    RuntimeError, MemoryError, OSError,
)  # fmt: skip


@dataclass(frozen=True)
class SavedGroup:
    """The pattern of the joints of one publisher; the last axis of each array is ``joints``.

    The attributes are those of `Pattern`, `Scatter`, `Learner`, `JointFilter` and `NoiseMeter`.
    """

    joints: tuple[str, ...]
    period: float
    cycles: int
    guide: int
    memory: Array
    peaks: Array
    advance: Array
    wraps: Array
    flicker: Array


@dataclass(frozen=True)
class SavedCycle:
    """All that a file holds."""

    realization: str
    order: int
    complementary: bool
    period: float
    variability: float
    origin: float
    waits: tuple[float, ...]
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
    if header["version"] != VERSION:
        raise PatternFileError(
            f"{path} has format version {header['version']}, and this pasf_ros reads version "
            f"{VERSION}; upgrade pasf_ros, or learn the pattern again"
        )
    groups = tuple(
        SavedGroup(
            tuple(group["joints"]), float(group["period"]), int(group["cycles"]),
            int(group["guide"]),
            *(array(f"{name}_{index}").astype(float) for name in ARRAYS),
        )
        for index, group in enumerate(header["groups"])
    )  # fmt: skip
    header.update(groups=groups, waits=tuple(float(wait) for wait in header["waits"]))
    cycle = SavedCycle(**{field.name: header[field.name] for field in fields(SavedCycle)})
    names = [name for group in groups for name in group.joints]
    _check(
        all(isinstance(name, str) for name in names) and 0 < len(set(names)) == len(names), "joints"
    )
    _check(1e-3 < cycle.period < 1e5 and 0 <= cycle.variability <= 1, "period")
    _check(all(0 <= phase <= 1 for phase in (cycle.origin, *cycle.waits)), "phases")
    for group in groups:
        _check_group(group)
    return cycle


def _check_group(group: SavedGroup) -> None:
    joints = len(group.joints)
    _check(1e-3 < group.period < 1e5 and group.cycles >= 0 and group.guide in range(3), "group")
    _, bins, *rest = group.memory.shape
    _check(rest == [3, joints] and MIN_BINS <= bins <= MAX_BINS, "memory")
    _check(not (np.abs(group.memory) > 1e15).any(), "memory")
    _check(group.peaks.shape[1:] == (sectors_for(bins), 3, joints), "peaks")
    _check(len(group.peaks) <= CYCLES_KEPT, "peaks")
    _check(group.advance.shape == group.wraps.shape == (joints,), "advance")
    _check(group.flicker.shape == (3, joints) and bool((group.flicker > 0).all()), "flicker")
    for name in ARRAYS[1:]:
        _check(bool((np.abs(getattr(group, name)) < 1e15).all()), name)


def _check(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"bad {part}")
