"""The file of what the controller has learnt: a NumPy ``.npz`` archive with a JSON ``header``.

The header has the format's ``version``, and an entry for each move, whose arrays end in its index.
The file fits only the same ``joints``, in the same order, and the same ``command_interface``.
"""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import numpy as np

from pasf_ros.archive import Arrays, check, read_archive, write_archive
from pasf_ros.control.learning.moves import MOST_MOVES, SHAPE_POINTS, Move, Shape
from pasf_ros.control.learning.pattern import SavedPattern
from pasf_ros.control.reference.cycle import checked_array
from pasf_ros.control.safety.following import LONGEST_LAG
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import PatternFileError
from pasf_ros.estimation.results import Array

NOUN, VERSION = "learning", 1

_MOST_BYTES = 2**30

_CHANNELS = {"feedforward": 3, "correction": 1, "effort": 1}
"""Of each pattern, for each joint."""

_FACTS = ("lag", "sag", "damping")
"""A move has all or none."""


def write_moves(path: Path, settings: ControllerSettings, moves: list[Move]) -> None:
    """A crash leaves the old file or the new one."""
    entries, arrays = [], dict[str, Array]()
    for index, move in enumerate(moves):
        patterns = move.saved | {name: each.saved() for name, each in move.patterns.items()}
        own = {"shape": move.shape.positions} | {
            name: each.values for name, each in patterns.items()
        }
        arrays |= {f"{name}_{index}": values for name, values in own.items()}
        entries.append(
            {
                **{name: getattr(move, name) for name in ("duration", "repeats", "use")},
                "shape": move.shape[1:],
                "facts": {name: values.tolist() for name, values in move.facts.items()},
                "patterns": {name: each[1:] for name, each in patterns.items()},
            }
        )
    header = {"format": f"pasf_ros {NOUN}", "version": VERSION, **_robot(settings)}
    write_archive(path, NOUN, {**header, "moves": entries}, arrays)


def read_moves(path: Path, settings: ControllerSettings) -> list[Move]:
    """Read and check a file, or raise a PatternFileError. It is never changed."""
    parse = functools.partial(_parse, path, settings)
    return read_archive(path, NOUN, VERSION, _MOST_BYTES, parse)


def _robot(settings: ControllerSettings) -> dict[str, Any]:
    return {"joints": list(settings.joints), "command_interface": settings.command_interface}


def _parse(path: Path, settings: ControllerSettings, header: Any, array: Arrays) -> list[Move]:
    for name, ours in _robot(settings).items():
        if header[name] != ours:
            raise PatternFileError(f"{path} was learnt with {name} {header[name]}, not {ours}")
    check(len(header["moves"]) <= MOST_MOVES, "number of moves")
    count, moves = len(settings.joints), []
    for index, entry in enumerate(header["moves"]):
        duration, use = checked_array([entry["duration"], entry["use"]], (2,), "a move").tolist()
        check(duration > 0 and set(entry["facts"]) in (set(), set(_FACTS)), "move")
        moves.append(move := Move(duration, bool(entry["repeats"])))
        move.use = use
        positions = checked_array(array(f"shape_{index}"), (SHAPE_POINTS, count), "a shape")
        move.shape = Shape(positions, *np.abs(checked_array(entry["shape"], (2,), "a shape")))
        for name, values in dict(entry["facts"]).items():
            move.facts[name] = checked_array(values, (count,), name)
        lag = move.facts.get("lag", np.zeros(1))
        check(((lag >= 0) & (lag <= LONGEST_LAG)).all(), "lag")
        for name, numbers in dict(entry["patterns"]).items():
            values = array(f"{name}_{index}")
            values = checked_array(values, (max(len(values), 1), _CHANNELS[name] * count), name)
            start, pace, age = checked_array(numbers, (3,), name).tolist()
            check(0 < pace <= 1, "pace")
            move.saved[name] = SavedPattern(values, start, pace, int(age))
    return moves
