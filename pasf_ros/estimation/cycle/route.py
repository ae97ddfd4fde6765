"""What the tracker hands on: where the robot is, and where it has been."""

from __future__ import annotations

import bisect
import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.smoother import Fix, smooth
from pasf_ros.estimation.results import Array

LOOKS_KEPT = 4096
LEGS_KEPT = 64

CLOSEST = 0.25
"""Beats between two looks of a leg, at least. Closer ones say nothing about the pace."""

DELIBERATE = 0.7, 16
"""Seconds and beats that a program takes, at least, to go to another pose. A knock is shorter."""

NOVEL_BEATS = 6
"""Beats that no known move explains, from which on an excursion is a move of its own."""

RUN_UP = 48
"""Beats by which such a move reaches back to a halt, and on to the next."""


@dataclass(slots=True)
class Place:
    """Where the robot is.

    Attributes:
        progress: At ``time``.
        pace: 0 while it waits.
        steady: Whether it has been keeping time, so that each pass is like the last.
        patience: Seconds of progress by which it could be off although nothing is unusual.
        astray: Whether it is far from every known move.
        jumps: How often it has been placed anew.
        pace_doubt: The share by which ``pace`` may be off.
        usual: The robot's recent pace while it moves.
    """

    move: Move
    time: float
    progress: float
    pace: float
    steady: bool = True
    patience: float = 0.0
    astray: bool = False
    jumps: int = 0
    pace_doubt: float = 0.0
    usual: float = 1.0

    def at(self, time: float) -> float:
        """The progress at a time near ``time``."""
        progress = self.progress + self.pace * (time - self.time)
        return min(progress, self.move.duration) if self.move.home else progress


@dataclass(eq=False)
class Leg:
    """An unbroken stretch of one move, with the progress and pace at some times.

    Attributes:
        fixes: What the joints said at those times; none if the leg was not tracked.
        nimble: Whether the joints tell the place, and not the time.
        came_from: The progress from which on the robot is known to have gone this way. The
            tracker skips a rest in which the robot waits, and sees a start a beat or two late.
    """

    move: Move
    times: list[float] = field(default_factory=list)
    progress: list[float] = field(default_factory=list)
    paces: list[float] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)
    nimble: bool = False
    came_from: float = math.inf
    closed: bool = False

    def keep(self, part: slice) -> None:
        """Drop all but this ``part`` of it."""
        self.times, self.progress = self.times[part], self.progress[part]
        self.paces, self.fixes = self.paces[part], self.fixes[part]

    def since(self, first: int) -> tuple[Array, Array, Array]:
        """The times from that look on, with the progress and pace as they are known by now."""
        times = np.array(self.times[first:])
        if self.nimble and len(times) > 2:
            return times, *smooth(times, self.fixes[first:])
        return times, np.array(self.progress[first:]), np.array(self.paces[first:])


@dataclass(eq=False)
class Excursion:
    """A time in which the robot was outside the limits of its move.

    Attributes:
        left: Its last place before.
        end: When it was last outside.
        novel: Beats of it that no known move explains.
        fork: Its last place at a halt before the first of those.
        back: Its first place after, once it has stayed there.
    """

    left: Place
    end: float
    novel: float = 0.0
    fork: Place | None = None
    back: Place | None = None

    @property
    def deliberate(self) -> bool:
        """Whether it has lasted too long for a knock."""
        seconds, beats = DELIBERATE
        move = self.left.move
        least = min(max(seconds, beats * move.beat), 0.4 * move.loop.duration)
        return self.end - self.left.time >= least

    @property
    def is_new_move(self) -> bool:
        """Whether it was another move altogether, not the same one to another pose."""
        return self.novel >= NOVEL_BEATS and self.deliberate


class Route:
    """The robot's recent past in terms of moves, for the pattern to learn from.

    Attributes:
        retracted: Spans of time in which the robot turned out to be elsewhere than its legs say.
    """

    def __init__(self) -> None:
        self.legs: deque[Leg] = deque(maxlen=LEGS_KEPT)
        self.excursions: deque[Excursion] = deque(maxlen=16)
        self.retracted: deque[tuple[float, float]] = deque(maxlen=8)

    @property
    def broken_off(self) -> Leg | None:
        """The last leg with a look in it, unless the route is being extended."""
        last = next((leg for leg in reversed(self.legs) if leg.times), None)
        return last if last and last.closed else None

    def extend(self, place: Place, fix: Fix | None = None, came_from: float = math.inf) -> None:
        """The robot has gone on to ``place``. ``fix`` is what the joints said, if anything."""
        if not self.legs or self.legs[-1].closed:
            self.legs.append(Leg(place.move, came_from=came_from))
        leg = self.legs[-1]
        if leg.times and place.time < leg.times[-1] + CLOSEST * place.move.beat:
            return
        if len(leg.times) > 2 * LOOKS_KEPT:
            leg.keep(slice(LOOKS_KEPT, None))
        leg.times.append(place.time)
        leg.progress.append(max([place.progress, *leg.progress[-1:]]))
        leg.paces.append(place.pace)
        leg.fixes.append(fix or Fix.loose(place.progress, place.move.beat))
        leg.nimble = fix is not None and not place.steady

    def close(self, time: float = math.inf) -> None:
        """The leg ends. What it says of times after ``time`` was wrong."""
        if self.legs:
            leg = self.legs[-1]
            leg.closed = True
            if leg.times and leg.times[-1] > time:
                leg.keep(slice(bisect.bisect_right(leg.times, time)))
