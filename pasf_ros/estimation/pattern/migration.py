"""Brings the content of an older pattern file up to the present version.

Version 2 has no ``analogues``. Its ``peaks_i`` has five rows, of which three are used, and
``efforts_i`` (patches, 128, 11, joints) holds blocks of motion and effort. Its ``deliberate_i`` and
``scales_i`` are worked out anew.

Version 1 has no ``moves``, ``present``, ``pace`` or ``guide``, but ``waits``, the phases of recent
pauses. Each group has ``joints``, ``cycles``, ``guide`` and the ``period`` at which its velocities
hold. Its arrays are ``memory_i``, ``peaks_i`` (up to 16 cycles, −1 for no reading), ``advance_i``,
``wraps_i`` (1 for a span of 2π) and ``flicker_i``.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from pasf_ros.archive import check
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, SLIDING, TRAITS
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.results import VELOCITY

MOTION_ROWS, EFFORT_COLUMN, PLACE, AGE, OLD_ROWS = [0, 1, 6], 5, 8, 9, 11
"""Where a block of version 2's fit has its motion, effort, place and pass; and its size."""


def from_version_1(header: dict[str, Any]) -> None:
    """It held one loop, with its waits as phases."""
    period, groups = header["period"], header["groups"]
    check(all(0 <= phase <= 1 for phase in header["waits"]), "phases")
    check(len(groups) > 0, "joints")
    move = {"duration": period, "beat": 0.0, "period": period, "home": None, "phases": (0, 1)}
    move.update(origin=header["origin"], stops=[period * phase for phase in header["waits"]])
    header.update(moves=[move], present=0, pace=1.0, guide=groups[0]["guide"], analogues=[])
    for group in groups:
        check(1e-3 < group["period"] < 1e5 and group["memory"].ndim == 4, "memory")
        group["memory"][:, :, VELOCITY] *= group["period"] / period
        peaks = np.where(group["peaks"] < 0, np.nan, group["peaks"])
        group.update(move=0, peaks=peaks, wraps=TURN * group["wraps"])


def from_version_2(header: dict[str, Any]) -> None:
    """It had a fit of the effort for each move. Its blocks become analogues with no notes."""
    blocks: dict[tuple[str, ...], list[np.ndarray]] = {}
    for group in header["groups"]:
        joints, efforts = tuple(group["joints"]), group["efforts"]
        check(group["peaks"].ndim == 4, "peaks")
        group["peaks"] = group["peaks"][:, :, :3]
        if efforts.size:
            check(efforts.shape[2:] == (OLD_ROWS, len(joints)), "efforts")
            rows = efforts.reshape(-1, OLD_ROWS, len(joints))
            rows = rows[np.isfinite(rows[:, AGE, 0])]
            blocks.setdefault(joints, []).append(rows[np.lexsort(rows[:, PLACE : AGE + 1, 0].T)])
    header["analogues"] = []
    for joints, parts in blocks.items():
        rows = np.nan_to_num(np.concatenate(parts))
        traits = np.zeros((len(rows), TRAITS, len(joints)))
        traits[:, :SLIDING], traits[:, EFFORT_ROW] = rows[:, MOTION_ROWS], rows[:, EFFORT_COLUMN]
        own = {"traits": traits, "serials": np.arange(float(len(rows))), "notes": np.zeros(0)}
        header["analogues"].append({"joints": joints, "lately": np.zeros(0), **own})
