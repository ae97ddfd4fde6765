"""Tells a robot's own messages from those of a second publisher that sends only zeros."""

from __future__ import annotations

from pasf_ros.estimation.reporter import Reporter

FORGET_AFTER = 200
"""Messages in a row of one kind that show the other publisher has gone."""


class ZeroGuard:
    """Keeps out all-zero messages that alternate with real ones.

    This is what a stray ``joint_state_publisher`` beside a driver looks like. A robot can really
    be at zero, as after a simulator's reset, so zeros that stay are believed.
    """

    def __init__(self, joints: tuple[str, ...], reporter: Reporter) -> None:
        self._joints = joints
        self._reporter = reporter
        self._zeros = 0
        self._others = 0
        self._leapt = False
        self._alternations = 0
        # One joint may well switch between zero and a level, so it has to flicker to count.
        self._longest_run = 50 if len(joints) > 1 else 2

    def note_other(self) -> None:
        """A message with a position other than zero came."""
        if self._zeros:
            self._alternations += self._leapt and self._zeros <= self._longest_run
            self._zeros = self._others = 0
        self._others += 1
        if self._others > FORGET_AFTER:
            self._alternations = 0

    def admits_zeros(self, leap: bool) -> bool:
        """An all-zero message came; ``leap`` says that the joints cannot have got there."""
        self._zeros += 1
        if self._zeros == 1:
            self._leapt = leap
        if self._zeros > FORGET_AFTER:
            self._alternations = 0
        if self._alternations >= 2:
            self._reporter.warn(
                "conflict",
                f"Two publishers are in conflict: one sends {', '.join(self._joints[:8])} as zeros "
                "between the other's real readings. The zeros are skipped. Stop that publisher "
                "(often a joint_state_publisher).",
                once=True,
            )
        elif not (leap and self._zeros == 1 and len(self._joints) > 1):
            return True
        self._reporter.skip("conflict")
        return False
