"""Whether the tracker's place can be trusted: the lock."""

from __future__ import annotations

PROOF, LONE_PROOF = 0.2, 0.4
"""Cycles of motion that must match in one piece to give the lock. One joint matches by chance."""

RECOVERY = 0.5
"""How fast a match undoes doubt. A robot that is off its moves a third of the time loses lock."""


class Trust:
    """Doubt grows while the robot is off its moves, and a whole cycle's worth ends the lock."""

    def __init__(self, locked: bool) -> None:
        self.locked = locked
        self._doubt = self._proof = 0.0

    def note(self, cycles: float, matches: bool, moving: bool, lone: bool) -> None:
        """Take in that many ``cycles`` of time."""
        self._proof = (self._proof + cycles * moving) * matches
        if self.locked:
            self._doubt = max(self._doubt + cycles * (-RECOVERY if matches else 1.0), 0.0)
            self.locked = self._doubt < 1
        elif self._proof > (LONE_PROOF if lone else PROOF):
            self.locked, self._doubt = True, 0.0

    def note_jump(self, cycles: float) -> None:
        """The robot had to be placed anew in mid-move, which counts as ``cycles`` off its moves."""
        self._proof = 0.0
        self._doubt += cycles

    def let_go(self) -> None:
        """The place is unknown."""
        self.locked, self._proof = False, 0.0
