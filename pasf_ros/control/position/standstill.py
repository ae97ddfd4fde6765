"""What a servo is sent after a stop: it brakes, stops pressing, and is then left where it is."""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from pasf_ros.control.position.sender import Sender
from pasf_ros.control.safety.limits import confine
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.estimation.results import Array

_FREE = 0.85
"""A joint that goes this share of the way with its command touches nothing."""

_ASTRAY = 0.75
"""A joint that ends further than this share of a step from its middle has another driver."""

_BOLDEST = 3.0
"""The largest step, in gaps. A soft obstacle comes part of the way along, and so needs more."""

_ARRIVED = 1e-5
"""In rad or m."""

_ROUNDS = 12
"""In so many, the softest obstacle that is told from none has lost all of its force."""


class Standstill:
    """A servo presses as hard as its command is far from it, and a sagging one looks the same.

    So the command is taken to the joint. One that was pressing stays, or nearly, and the step is
    repeated until nothing is left. One that sags comes along all the way, and is put back.

    Args:
        tolerance: The gap that each joint may be left with.
        reach: An arm that gets this much further from its command meanwhile has another driver.
        blocked: Whether the arm is known to stand, so that there is no need to wait for it.

    Attributes:
        left: Whether the arm has been moved since, so that the command would make it jump.
    """

    def __init__(
        self, sender: Sender, reader: JointReader, tolerance: Array, reach: Array, blocked: bool
    ) -> None:
        self._sender, self._reader, self._tolerance, self._reach = sender, reader, tolerance, reach
        self.left = False
        self._steps = self._all(blocked)

    def step(self) -> None:
        """Take a reading, and move the command on by one step."""
        self._sender.watch()
        next(self._steps)

    def _all(self, blocked: bool) -> Iterator[None]:
        sender, position = self._sender, self._reader.position
        yield from self._brake()
        stayed = blocked or (yield from self._wait(np.abs(sender.gap)))
        stayed = stayed and (yield from self._relieve())
        if stayed:
            sender.add_sag(sender.gap)
        rest = position.copy() if stayed else sender.shaper.position - sender.sag
        while True:
            self.left = bool(np.count_nonzero(np.abs(position - rest) > sender.following.still))
            yield

    def _brake(self) -> Iterator[None]:
        shaper = self._sender.shaper
        while shaper.moving:
            shaper.brake(self._reader.grid.step)
            yield

    def _wait(self, gap: Array) -> Generator[None, None, bool]:
        """Until the arm rests; or, with False, until it has gone much further than ``gap``."""
        while not self._sender.at_rest:
            if np.count_nonzero(np.abs(self._sender.gap) > gap + self._reach):
                return False
            yield
        return True

    def _relieve(self) -> Generator[None, None, bool]:
        sender, position = self._sender, self._reader.position
        boldness, back = np.ones(len(position)), np.zeros(len(position))
        for _ in range(_ROUNDS):
            gap, before, rested = sender.gap, position.copy(), sender.at_rest
            tried = -boldness * gap * (np.abs(gap) > self._tolerance)
            if not (tried.any() or back.any()):
                break
            yield from self._move(tried + back)
            if not (yield from self._wait(np.abs(gap) + np.abs(tried + back))):
                return False
            moved, still = position - before, sender.following.still
            overshot = np.abs(moved - tried / 2) > _ASTRAY * np.abs(tried) + still
            astray = np.where(back, np.abs(moved - back) > np.abs(back) / 2 + still, overshot)
            # Only from rest is all that a joint does the answer to the step.
            if rested and astray.any():
                return False
            along = np.divide(moved, tried, np.zeros(len(gap)), where=tried != 0)
            free = along > _FREE
            back = -tried * free
            boldness = np.where(free, 0.0, np.minimum(1 / (1 - along.clip(0, _FREE)), _BOLDEST))
            self._tolerance = np.where(free, np.inf, self._tolerance)
        return True

    def _move(self, way: Array) -> Iterator[None]:
        shaper, rest = self._sender.shaper, np.zeros(len(way))
        limits = shaper.limits
        goal = confine(shaper.position + way, limits.lower, limits.upper, shaper.position)
        while np.abs(goal - shaper.position).max() > _ARRIVED:
            shaper.follow(goal, rest, self._reader.grid.step)
            yield
        yield from self._brake()
