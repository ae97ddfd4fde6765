"""Puts the samples of part of a pass onto a move's grid, and measures their residuals."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.history import History
from pasf_ros.estimation.pattern.memory import Memory, Piece
from pasf_ros.estimation.resampling import bridge, interpolate_cubic
from pasf_ros.estimation.results import POSITION, VELOCITY, Array

MOST_SAMPLES = 1024

SLOWEST = 0.05
"""The pace under which a velocity says nothing about that at pace 1."""


@dataclass(frozen=True)
class Stretch:
    """Part of a leg: at ``times`` the robot was at ``places``, in grid points, with ``paces``."""

    times: Array
    places: Array
    paces: Array
    nimble: bool


def measure_piece(
    history: History, memory: Memory, stretch: Stretch, at: np.ndarray
) -> Generator[None, None, Piece | None]:
    """The piece at the grid points ``at``; None if there are no samples. It yields in between."""
    pattern, move = memory.pattern, memory.move
    before = (stretch.places[0] - at).clip(min=0) * move.duration / pattern.bins
    when = np.interp(at, stretch.places, stretch.times) - before / max(stretch.paces[0], SLOWEST)
    step = (when[-1] - when[0]) / max(len(when) - 1, 1)
    times, raw = map(np.copy, history.between(when[0], when[-1] + step, MOST_SAMPLES))
    if len(times) < 2:
        return None
    pace = np.interp(times, stretch.times, stretch.paces)
    beyond = (times - times.clip(stretch.times[0], stretch.times[-1])) * pace
    place = np.interp(times, stretch.times, stretch.places) + beyond * pattern.bins / move.duration
    onward = np.append(True, place[1:] - place[:-1] > 1e-6)
    values, own = raw[onward], place[onward]
    if len(own) < 2:
        return None
    values[:, VELOCITY] /= np.where(pace < SLOWEST, np.nan, pace)[onward, None]
    if pattern.shifted:
        values[:, POSITION] -= pattern.shift_at(own / pattern.bins)
    yield
    resampled = interpolate_cubic(own, bridge(own, values, np.nan), at.astype(float))
    after = own.searchsorted(at).clip(1, len(own) - 1)
    hole = np.maximum(np.abs(own[after] - at), np.abs(at - own[after - 1]))
    resampled[hole > max(6, pattern.bins / 32)] = np.nan
    sectors = memory.sectors_of(int(at[0]), len(at))
    peaks = np.full((sectors.stop - sectors.start, 3, len(pattern.joints)), np.nan)
    piece = Piece(memory, int(at[0]), when, resampled, peaks, stretch.nimble, when[:0])
    yield
    inside = slice(*own.searchsorted([at[0], at[-1] + 1]))
    if inside.start < inside.stop:
        phases = own[inside] / pattern.bins
        residuals = values[inside] - pattern.along(phases)
        size = np.abs(residuals)
        sector = _note_peaks(piece, own[inside], size)
        outside = (size > memory.limits.watched[sector]).any(axis=(1, 2))
        piece.unusual = times[onward][inside][outside]
    return piece


def _note_peaks(piece: Piece, places: Array, sizes: Array) -> np.ndarray:
    """Keep the largest of ``sizes`` in each sector. Returns those of the ascending ``places``."""
    memory = piece.memory
    lap = piece.first - piece.first % memory.pattern.bins
    sectors = memory.edges.searchsorted(places - lap, "right") - 1
    starts = np.flatnonzero(np.append(True, sectors[1:] != sectors[:-1]))
    first = memory.sectors_of(piece.first, 1).start
    piece.peaks[sectors[starts] - first] = np.fmax.reduceat(sizes, starts, axis=0)
    return sectors
