"""How well incidents are told: their kind, peak and end; and whether `detectable` is honest.

Each seed draws a cell as the cells benchmark does; every third is a fixed cycle. From the ninth
part on, the arm meets a knock, a lean, a wall that blocks one joint, a stop in mid-move and a wrong
path, in a random order and three parts apart. Then one joint's effort gets more friction for good.
The first incident within each is compared; for friction, any `change` counts.

The truth is what was done to the arm: the torque, or the offset of the path, and when it ended. A
wall ends when the arm is back on its path. A wall and a stop have no peak to compare.

For `detectable`, the same cell runs undisturbed. Knocks of the height that the estimator then gives
are added to its effort at random places, and in a further run knocks of a third of that. The
``under`` figures count the heights that are below so much of their joint's effort limit.
"""

from __future__ import annotations

import math
import multiprocessing
import sys
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np
from cells import PROCESSES, UNSCORED_PARTS, Draw, draw

from pasf_ros.estimation import Incident, JointEstimator
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm import JOINTS, Arm, ArmSettings, Push, Reading
from pasf_ros.simulation.arm.cell import PLANNED, Cell, program
from pasf_ros.simulation.arm.description import effort_limits
from pasf_ros.simulation.arm.pushes import Wall

SEEDS = range(2000, 2020)
FIXED_EVERY = 3

KINDS = {
    "knock": "contact",
    "lean": "contact",
    "wall": "deviation",
    "stop": "deviation",
    "path": "deviation",
    "friction": "change",
}

PARTS_APART, WORN_PARTS = 3, 6

PEAK_WITHIN, END_WITHIN = 0.15, 0.2
"""As a share, and in s."""

RAMP, DETOUR = 0.15, 0.45
"""Seconds in which a lean comes and goes, and a stop brakes and starts; the same for a path."""

KNOCK, EARLY, LATE = 0.3, 0.3, 0.1
"""In s: the knock that `detectable` is about; how far outside a mishap an incident may begin."""

ON_PATH = 0.01
"""In rad."""


@dataclass
class Mishap:
    """Something done to the arm from ``start`` to ``end``, in s, whose true peak is ``size``."""

    name: str
    joint: int
    start: float
    end: float
    size: float

    def share(self, time: float) -> float:
        """How much of it acts at ``time``."""
        inside = max(min(time - self.start, self.end - time), 0.0)
        ramp = {"knock": (self.end - self.start) / 2, "path": DETOUR}.get(self.name, RAMP)
        return math.sin(math.pi / 2 * min(inside / ramp, 1)) ** 2


class Disturbed:
    """A cell's program with a stop and a wrong path in it."""

    def __init__(self, cell: Cell) -> None:
        self._cell = cell
        self.stop: Mishap | None = None
        self.path: Mishap | None = None

    def at(self, time: float) -> Array:
        """As `Cell.at`."""
        tick = 1e-3
        times = time + tick * np.array([-1.0, 0.0, 1.0])
        before, lost, after = (self._lost(each) for each in times)
        position, velocity, acceleration = self._cell.at(time - lost)
        pace, gain = 1 - (after - before) / (2 * tick), (2 * lost - after - before) / tick**2
        state = np.array([position, pace * velocity, pace**2 * acceleration + gain * velocity])
        if self.path:
            before, now, after = (self.path.size * self.path.share(each) for each in times)
            slopes = (after - before) / (2 * tick), (after - 2 * now + before) / tick**2
            state[:, self.path.joint] += now, *slopes
        return state

    def _lost(self, time: float) -> float:
        """The seconds by which the stop has put the program back."""

        def braked(seconds: float) -> float:
            ramp = min(max(seconds, 0.0), RAMP)
            return ramp**2 / (2 * RAMP) + max(seconds - RAMP, 0.0)

        stop = self.stop
        return braked(time - stop.start) - braked(time - stop.end + RAMP) if stop else 0.0


def cell_of(seed: int) -> Draw:
    """One that has a cycle."""
    cell = draw(seed)
    traits = tuple(trait for trait in cell.traits if trait != PLANNED and seed % FIXED_EVERY)
    return cell._replace(traits=traits)


def _start_of(cell: Draw, part: int) -> float:
    return next(step.start for step in program(cell.traits, cell.arm.seed) if step.part == part)


def _mishap(name: str, time: float, velocity: Array, random: np.random.Generator) -> Mishap:
    joint, sign = int(random.integers(len(JOINTS))), random.choice((-1, 1))
    seconds = random.uniform(0.2, 0.5) if name == "knock" else random.uniform(1.0, 2.5)
    size = sign * random.uniform(0.06, 0.15) * effort_limits()[joint]
    if name == "path":
        size = sign * random.uniform(0.1, 0.4)
    elif name == "wall":
        joint, seconds, size = int(velocity.argmax()), random.uniform(0.5, 1.5), 0.0
    return Mishap(name, joint, time, time + seconds, size)


def simulate(cell: Draw) -> tuple[list[Reading], list[Mishap]]:
    """The readings of a cell with one mishap of each name."""
    arm, random = Arm(cell.arm), np.random.default_rng([cell.arm.seed, 4])
    arm.cycle = motion = Disturbed(Cell(cell.traits, cell.arm.seed))
    readings, mishaps = [], []
    for index, name in enumerate(random.permutation(list(KINDS)[:-1]).tolist()):
        start = _start_of(cell, UNSCORED_PARTS + PARTS_APART * index) + random.uniform(0, 3)
        readings += arm.run(start - arm.time)
        while name in ("wall", "stop") and readings[-1].velocity.max() < 0.5:
            readings.append(arm.follow())
        mishap = _mishap(name, arm.time, readings[-1].velocity, random)
        mishaps.append(mishap)
        readings += _suffer(arm, motion, mishap)
    parts = UNSCORED_PARTS + PARTS_APART * len(mishaps)
    readings += arm.run(_start_of(cell, parts) - arm.time)
    worn = list(arm.run(_start_of(cell, parts + WORN_PARTS) - arm.time))
    joint = int(random.integers(len(JOINTS)))
    size = random.uniform(0.02, 0.05) * effort_limits()[joint]
    mishaps.append(Mishap("friction", joint, worn[0].stamp_ns / 1e9, arm.time, size))
    for reading in worn:
        reading.effort[joint] += size * np.tanh(reading.velocity[joint] / 0.02)
    return readings + worn, mishaps


def _suffer(arm: Arm, motion: Disturbed, mishap: Mishap) -> list[Reading]:
    """Run until the mishap is over, and note in it what only the run can tell."""
    name, joint = JOINTS[mishap.joint], mishap.joint
    if mishap.name in ("stop", "path"):
        setattr(motion, mishap.name, mishap)
    elif mishap.name == "wall":
        arm.wall = Wall(name, arm.position[joint], 50 * effort_limits()[joint])
    else:
        for start in np.arange(mishap.start, mishap.end, 0.005).tolist():
            arm.pushes.add(Push(name, mishap.size * mishap.share(start), start, 0.005))
    readings, until = [], mishap.end
    while arm.time < until + 1:
        arm.wall = arm.wall if arm.time < until else None
        readings.append(arm.follow())
        if mishap.name == "wall" and abs(motion.at(arm.time)[0] - arm.position)[joint] > ON_PATH:
            mishap.end = arm.time
    return readings


def _watch(readings: list[Reading]) -> tuple[list[Incident], dict[str, float]]:
    """The incidents in order, and what is detectable at the end."""
    estimator = JointEstimator()
    incidents = [own for each in readings for own in estimator.step(*each).ended]
    status = estimator.status()
    return sorted([*incidents, *status.ongoing], key=lambda own: own.start_ns), status.detectable


def _within(incidents: list[Incident], mishap: Mishap) -> list[Incident]:
    first, last = mishap.start - EARLY, mishap.end + LATE
    return [own for own in incidents if first < own.start_ns / 1e9 < last]


def tell(cell: Draw) -> Counter[str]:
    """How many of a cell's mishaps were found, and of those how many rightly told."""
    readings, mishaps = simulate(cell)
    incidents, counts = _watch(readings)[0], Counter[str]()
    for mishap in mishaps:
        own = _within(incidents, mishap)
        right = {"made": 1, "found": bool(own)}
        if mishap.name == "friction":
            changes = sum(each.kind == "change" for each in own)
            right.update(kind=changes == 1, other_incidents=len(own) - changes)
        elif own:
            right["kind"] = own[0].kind == KINDS[mishap.name]
            right["end"] = abs(own[0].end_ns / 1e9 - mishap.end) <= END_WITHIN
            if mishap.name not in ("wall", "stop"):
                right["peak"] = abs(abs(own[0].peak / mishap.size) - 1) <= PEAK_WITHIN
        counts.update({f"{mishap.name}_{key}": int(value) for key, value in right.items()})
    return counts


def detect(cell: Draw) -> Counter[str]:
    """How many knocks were found, of the height that is called detectable and of a third of it."""
    arm, random = Arm(cell.arm), np.random.default_rng([cell.arm.seed, 5])
    arm.cycle = Cell(cell.traits, cell.arm.seed)
    readings = list(arm.run(_start_of(cell, cell.parts)))
    heights, knocks, start = _watch(readings)[1], [], _start_of(cell, UNSCORED_PARTS)
    while (start := start + random.uniform(3, 6)) < arm.time - 1:
        joint = int(random.integers(len(JOINTS)))
        size = random.choice((-1, 1)) * heights.get(JOINTS[joint], 0.0)
        knocks.append(Mishap("knock", joint, start, start + KNOCK, size))
    added = np.zeros((len(readings), len(JOINTS)))
    for knock in knocks:
        added[:, knock.joint] += [knock.size * knock.share(own.stamp_ns / 1e9) for own in readings]
    shares = [float(100 * abs(own.size) / effort_limits()[own.joint]) for own in knocks]
    counts = Counter(detectable_made=len(knocks))
    for percent in 2, 5:
        counts[f"detectable_under_{percent}_percent"] = sum(0 < x < percent for x in shares)
    for name, share in ("detectable_found", 1.0), ("detectable_third_found", 1 / 3):
        struck = [own._replace(effort=own.effort + share * x) for own, x in zip(readings, added)]
        incidents = _watch(struck)[0]
        counts[name] = sum(bool(_within(incidents, knock)) for knock in knocks)
    return counts


def count(seed: int) -> Counter[str]:
    """All counts of one cell."""
    cell = cell_of(seed)
    counts = tell(cell)
    counts.update(detect(cell))
    print(seed, f"{cell.arm.rate:g} Hz", *cell.traits, file=sys.stderr, flush=True)
    return counts


def measure(quick: bool = False, seeds: Iterable[int] = SEEDS) -> dict:
    """The sums over the cells; if quick, the mishaps of one fixed cycle."""
    if quick:
        return dict(tell(Draw((), ArmSettings(seed=SEEDS[0], rate=50))))
    sums = Counter[str]()
    with ProcessPoolExecutor(PROCESSES, multiprocessing.get_context("spawn")) as pool:
        for counts in pool.map(count, seeds):
            sums.update(counts)
    return dict(sorted(sums.items()))
