"""Every move that is known, with each publisher's memory of it."""

from __future__ import annotations

from collections.abc import Mapping

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.stream import Joints, Stream
from pasf_ros.estimation.pattern.grid import bins_for
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.settings import EstimatorSettings


class Library:
    """Attributes:
    moves: Loops and branches, oldest first.
    """

    def __init__(self, streams: Mapping[Joints, Stream], settings: EstimatorSettings) -> None:
        self.streams, self.settings = streams, settings
        self.moves: list[Move] = []
        self.memories: dict[Joints, dict[Move, Memory]] = {}

    def memories_of(self, joints: Joints) -> dict[Move, Memory]:
        """One publisher's, by move."""
        return self.memories.setdefault(joints, {})

    def add(self, move: Move, stream: Stream, interval: float) -> Memory:
        """A blank memory of a move, with a grid point every ``interval`` s of its progress."""
        memories = self.memories_of(stream.joints)
        taken = sum(memory.pattern.bins for memory in memories.values())
        bins = bins_for(move.duration, interval, len(stream.joints), self.settings, taken)
        memories[move] = memory = Memory(move, stream, bins, self.settings)
        return memory

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up changed settings."""
        self.settings = settings
        for memories in self.memories.values():
            for memory in memories.values():
                memory.configure(settings)

    def forget(self, move: Move) -> None:
        """Drop a move, and the branches of a loop with it."""
        self.moves = [each for each in self.moves if move not in (each, each.home)]
        for memories in self.memories.values():
            for each in [each for each in memories if move in (each, each.home)]:
                del memories[each]

    def take_over(self, older: Library) -> None:
        """Keep the moves of an earlier program too."""
        self.moves[:0] = older.moves
        for joints, memories in older.memories.items():
            self.memories_of(joints).update(memories)
