"""A work cell's program for the arm: moves and waits, which need not repeat exactly."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm.description import work_cycle

TRAITS = ("waits", "branch", "pick", "pallet", "speed")
"""The ways in which one part can differ from the next; see `program`."""

PLANNED = "planned"
"""A further trait, kept apart from `TRAITS` since with it no path repeats."""

REJECT = "to the reject bin"
"""The name of the move that only some parts take."""

# Poses and offsets, in rad.
_DOWN = np.array([0.0, 0.16, 0.08, -0.24, 0.0, 0.0])
OVER_PALLET = np.array([0.55, 0.45, 1.05, 1.35, -0.25, 0.45])
OVER_BIN = np.array([-1.25, 0.30, 1.55, 0.60, 0.55, -1.10])
_PICK_RANGE = np.array([0.05, 0.03, 0.04, 0.03, 0.02, 0.35])
_COLUMN = np.array([0.11, 0.0, 0.0, 0.0, 0.0, 0.11])
_ROW = np.array([0.0, 0.10, -0.17, 0.07, 0.0, 0.0])
_COLUMNS, _ROWS = 3, 2

_REJECT_SHARE = 0.25
_SPEEDS = (1.0, 0.7, 1.15, 0.85)
_PARTS_PER_SPEED = 6

_DETOUR = np.array([0.35, 0.2, 0.3, 0.4, 0.4, 0.6])
"""How far, in rad, a planned waypoint may lie off the straight way."""

_LONG_WAY = 0.5
"""In rad. A shorter stroke is an approach, which goes straight whatever a planner does."""

_RAMP = 0.3
"""The share of a trapezoid stroke spent speeding up, and again slowing down."""

_BLEND = 0.15
"""Time in s, at full speed, by which a stroke begins before the last has ended."""

Profile = Callable[[float], tuple[float, float, float]]
"""From the share of a stroke's time to the share of its way, and the two derivatives."""

_Target = tuple[Array, float, Profile]
"""A pose in rad, the time in s to reach it at full speed, and how."""


def _smooth(share: float) -> tuple[float, float, float]:
    both = share * (1 - share)
    return share**3 * (10 - 15 * share + 6 * share**2), 30 * both**2, 60 * both * (1 - 2 * share)


def trapezoid(share: float) -> tuple[float, float, float]:
    """The `Profile` of a speed that ramps up, stays, and ramps down."""
    top = 1 / (1 - _RAMP)
    slope = top / _RAMP
    if share < _RAMP:
        return slope * share**2 / 2, slope * share, slope
    if share > 1 - _RAMP:
        return 1 - slope * (1 - share) ** 2 / 2, slope * (1 - share), -slope
    return top * (share - _RAMP / 2), top, 0.0


class Stroke(NamedTuple):
    """A straight ``way`` in joint space, in rad, from ``start`` for ``duration``, both in s."""

    way: Array
    start: float
    duration: float
    profile: Profile


class Step(NamedTuple):
    """One line of the program: a move from rest to rest, or with no strokes a wait.

    Attributes:
        part: Which part it works on, from 0.
        start: In s, as is ``end``.
        pose: Where it begins, in rad.
        strokes: Their sum is the move. Where two overlap, the corner is rounded.
    """

    name: str
    part: int
    start: float
    end: float
    pose: Array
    strokes: tuple[Stroke, ...]

    def at(self, time: float) -> Array:
        """Position, velocity and acceleration at ``time`` s, with shape (3, joints)."""
        state = np.zeros((3, len(self.pose)))
        state[0] = self.pose
        for way, start, duration, profile in self.strokes:
            if time >= start + duration:
                state[0] += way
            elif time > start:
                done, speed, gain = profile((time - start) / duration)
                state += np.array([[done], [speed / duration], [gain / duration**2]]) * way
        return state


def program(traits: Collection[str] = (), seed: int = 0) -> Iterator[Step]:
    """Picks a part and puts it on a pallet, without end. With no traits, each takes 3.5 s.

    It begins where `work_cycle` does, which is where an `Arm` stands at first.

    Args:
        traits: Any of `TRAITS`. ``waits``: the next part and the gripper take their time.
            ``branch``: one part in four, at random, goes to a reject bin. ``pick``: each part
            lies elsewhere. ``pallet``: six places are filled in turn. ``speed``: the moves' speed
            changes every six parts, between 70% and 115%. Or `PLANNED`: each way between stations
            takes a new detour, and its own time.
        seed: Of the waits, the rejects, the pick poses and the detours.
    """
    known = (*TRAITS, PLANNED)
    if unknown := sorted(set(traits) - set(known)):
        raise SettingError(f"a cell has no trait {unknown[0]!r}; it has {', '.join(known)}")
    return _steps(traits, seed)


def _planned(pose: Array, targets: list[_Target], random: np.random.Generator) -> Iterator[_Target]:
    """The targets, with a waypoint of its own on each long way."""
    for goal, duration, profile in targets:
        if np.abs(goal - pose).max() > _LONG_WAY:
            on_the_way = pose + random.uniform(0.35, 0.65) * (goal - pose)
            waypoint = on_the_way + random.uniform(-1, 1, len(pose)) * _DETOUR
            first, duration = (duration * random.uniform(0.8, 1.2, 2)).tolist()
            yield waypoint, first, profile
        yield goal, duration, profile
        pose = goal


def _steps(traits: Collection[str], seed: int) -> Iterator[Step]:
    # The planner has a stream of its own, so that it leaves the other traits as they were.
    random, planner = np.random.default_rng(seed), np.random.default_rng([seed, 2])
    home = pose = work_cycle().at(0.0)[0]
    time, placed = 0.0, 0
    for part in itertools.count():
        # Drawn whatever the traits, so that one trait leaves the others as they were.
        idle, grip = 0.1 + random.exponential(0.6), random.uniform(0.15, 0.35)
        rejected = random.random() < _REJECT_SHARE and "branch" in traits
        shift = random.uniform(-1, 1, len(home)) * _PICK_RANGE * ("pick" in traits)
        if "waits" not in traits:
            idle, grip = 0.35, 0.2
        speed = _SPEEDS[part // _PARTS_PER_SPEED % len(_SPEEDS)] if "speed" in traits else 1.0
        row, column = divmod(placed % (_ROWS * _COLUMNS), _COLUMNS)
        placed += "pallet" in traits and not rejected
        place = OVER_PALLET + row * _ROW + column * _COLUMN

        lift: _Target = (home + shift, 0.35, _smooth)
        if rejected:
            carry = [lift, (OVER_BIN, 0.8, _smooth)]
            back: list[_Target] = [(home, 0.9, trapezoid)]
        else:
            carry = [lift, (place, 0.9, trapezoid), (place + _DOWN, 0.4, _smooth)]
            back = [(place, 0.35, _smooth), (home, 0.8, trapezoid)]
        lines: dict[str, float | list[_Target]] = {
            "to the part": [(home + shift + _DOWN, 0.45, trapezoid)],
            "grip": grip,
            REJECT if rejected else "to the pallet": carry,
            "release": 0.15,
            "back": back,
            "wait for a part": idle,
        }
        for name, line in lines.items():
            if PLANNED in traits and isinstance(line, list):
                line = list(_planned(pose, line, planner))
            strokes, target = [], pose
            end = time + (_BLEND / speed if isinstance(line, list) else line)
            for goal, duration, profile in line if isinstance(line, list) else ():
                strokes.append(
                    Stroke(goal - target, end - _BLEND / speed, duration / speed, profile)
                )
                target, end = goal, end + (duration - _BLEND) / speed
            yield Step(name, part, time, end, pose, tuple(strokes))
            time, pose = end, target


class Cell:
    """A `program` to put in `Arm.cycle`. It holds one step at a time, so it can run for days."""

    def __init__(self, traits: Collection[str] = (), seed: int = 0) -> None:
        self._traits, self._seed = traits, seed
        self._step: Step
        self._rewind()

    def step_at(self, time: float) -> Step:
        """The step under way at ``time`` s. Going back in time replays the program."""
        if time < self._step.start:
            self._rewind()
        while time >= self._step.end:
            self._step = next(self._steps)
        return self._step

    def at(self, time: float) -> Array:
        """Position, velocity and acceleration at ``time`` s, with shape (3, joints)."""
        return self.step_at(time).at(time)

    def _rewind(self) -> None:
        self._steps = program(self._traits, self._seed)
        self._step = next(self._steps)
