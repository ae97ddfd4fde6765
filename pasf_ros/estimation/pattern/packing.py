"""Between the moves and memories of a running estimator, and what a file holds of them."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.cycle.moves import Move, beat_of
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.pattern.file import SavedCycle, SavedGroup, SavedMove
from pasf_ros.estimation.pattern.library import Library
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.resampling import bridge
from pasf_ros.estimation.results import Array


def pack_move(move: Move, moves: list[Move]) -> SavedMove:
    """One of ``moves``."""
    home = moves.index(move.home) if move.home else None
    period, stops = move.cadence.period, tuple(move.stops)
    return SavedMove(
        move.duration, move.beat, period, home, move.phases, move.origin, stops, move.joints
    )


def pack_group(memory: Memory, stream: Stream, move: int) -> SavedGroup:
    """A memory of the move with that index. The passes of each sector go newest last."""
    pattern = memory.pattern
    return SavedGroup(
        stream.joints, move, pattern.cycles, pattern.memory, memory.scatter.newest(),
        pattern.advance, stream.spans, stream.noise.flicker,
    )  # fmt: skip


def unpack_moves(cycle: SavedCycle) -> list[Move]:
    """The moves of a file."""
    moves: list[Move] = []
    for index, saved in enumerate(cycle.moves):
        home = None if saved.home is None else moves[saved.home]
        cadence = home.cadence if home else Cadence(saved.period)
        beat = saved.beat or _beat(cycle, index)
        moves.append(Move(saved.duration, beat, cadence, home, saved.phases, saved.origin))
        moves[-1].stops.extend(saved.stops)
        moves[-1].joints = saved.joints
    return moves


def unpack_group(saved: SavedGroup, move: Move, stream: Stream, library: Library) -> None:
    """Put a saved memory into the library, with its joints in the stream's order."""
    columns = [saved.joints.index(name) for name in stream.joints]
    sectors, bins = saved.peaks.shape[1], saved.memory.shape[1]
    memory = Memory(move, stream, bins, library.settings, sectors)
    pattern, scatter, memories = memory.pattern, memory.scatter, library.memories_of(stream.joints)
    pattern.memory[:], pattern.cycles = saved.memory[..., columns], saved.cycles
    pattern.shift(pattern.offset, saved.advance[columns])
    pattern.configure(library.settings)
    for peaks in saved.peaks[..., columns]:
        scatter.note(slice(0, sectors), peaks)
    scatter.update(slice(0, sectors))
    stream.noise.flicker = saved.flicker[:, columns]
    stream.saved_spans = saved.wraps[columns]
    if move.home in memories:
        memory.limits.inherit(memories[move.loop].limits)
    memory.review()
    memories[move] = memory


def _curve(saved: SavedGroup, duration: float) -> tuple[Array, Array]:
    """The last pass that went into a memory, which every filter keeps first."""
    times = np.arange(saved.memory.shape[1]) * (duration / saved.memory.shape[1])
    return times, np.nan_to_num(bridge(times, saved.memory[0]))


def _beat(cycle: SavedCycle, move: int) -> float:
    duration = cycle.moves[move].duration
    curves = [_curve(group, duration) for group in cycle.groups if group.move == move]
    if not curves:
        return duration
    times, values = max(curves, key=lambda curve: np.ptp(curve[1][:, cycle.guide], axis=0).max())
    return beat_of(times, values[:, cycle.guide], float(times[1]))
