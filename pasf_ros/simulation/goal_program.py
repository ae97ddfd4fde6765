"""A robot program that sends goals to the arm: four moves, with random waits and a branch."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pasf_ros.control import ControlError
from pasf_ros.estimation.results import Array
from pasf_ros.simulation.arm import JOINTS, work_cycle
from pasf_ros.simulation.arm.cell import OVER_BIN, OVER_PALLET, trapezoid
from pasf_ros.simulation.comparison import ClosedLoop

_REJECT_SHARE = 1 / 3

_WAITS = 0.05, 1.0
"""The shortest and the longest after a goal, in s."""

_SPEED = 1.0
"""The mean of the joint that goes furthest, in rad/s."""

_POINT_INTERVAL = 0.1
"""In s, as MoveIt's."""


class Order(NamedTuple):
    """A move to ``pose``, and the ``wait`` after it in s."""

    name: str
    pose: Array
    wait: float


def orders(seed: int) -> Iterator[Order]:
    """Without end. Each part goes to the pallet or to the bin, and the arm comes back."""
    random, home = np.random.default_rng(seed), work_cycle().at(0.0)[0]
    while True:
        name, pose = (
            ("bin", OVER_BIN) if random.random() < _REJECT_SHARE else ("pallet", OVER_PALLET)
        )
        yield Order(f"to the {name}", pose, random.uniform(*_WAITS))
        yield Order(f"from the {name}", home, random.uniform(*_WAITS))


def plan(start: Array, pose: Array) -> tuple[Array, Array]:
    """The times, and the positions, velocities and accelerations then, as a planner gives them.

    The way is straight and its speed a trapezoid. The last step is as short as it comes out.
    """
    duration = float(np.abs(pose - start).max()) / _SPEED
    count = math.ceil(round(duration / _POINT_INTERVAL, 6))
    times = np.append(np.arange(count) * _POINT_INTERVAL, duration)
    profile = np.array([trapezoid(time / duration) for time in times]) / duration ** np.arange(3)
    points = profile.T[:, :, None] * (pose - start)
    points[0] += start
    return times, points


def run_order(loop: ClosedLoop, order: Order) -> Array:
    """Plan from where the arm is seen. Returns the true tracking errors until the goal succeeds."""
    controller = loop.controller
    times, points = plan(loop.reading.position, order.pose)
    if not (controller.follow(JOINTS, times, *points) and (errand := controller.errand)):
        raise ControlError(f"the goal {order.name} was refused")
    errors = []
    while errand.running:
        errors.append(loop.step())
    if errand.code:
        raise ControlError(f"the goal {order.name} was aborted: {errand.reason}")
    end = loop.arm.time + order.wait
    while loop.arm.time < end:
        loop.step()
    return np.array(errors)


def run_program(loop: ClosedLoop, passes: int, seed: int) -> dict[str, list[Array]]:
    """The errors of each pass through each move, until all four have had so many."""
    errors: dict[str, list[Array]] = defaultdict(list)
    for order in orders(seed):
        errors[order.name].append(run_order(loop, order))
        if len(errors) == 4 and min(map(len, errors.values())) == passes:
            break
    return errors
