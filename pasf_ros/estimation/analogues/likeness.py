"""What makes two moments alike, in units that the robot's own motion gives."""

from __future__ import annotations

from collections import deque

import numpy as np

from pasf_ros.estimation.analogues.blocks import ACCELERATION, POSE, SPEED, Block
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

SLIDING, CREEPING, ORIGIN, RESTED, EFFORT_ROW = range(3, 8)
TRAITS = 8
"""The rows that describe a moment: those of a block's motion; each joint's direction, coarse and
fine, which friction follows; where the robot came from; the blocks it has rested; its effort."""

DIRECTIONS = np.array([0.02, 0.007])[:, None, None]
"""Shares of the robot's brisk speed within which a joint's friction turns round."""

RESTING, HEADED = 0.01, 0.1
"""The shares of its brisk speed under which the robot rests, and from which on it has a heading."""

CAME_FROM = 0.7
"""How far back along the path, in reaches, the origin lies. It tells a loaded pass from an empty
one on the same path."""

AT_REST = 3
"""Blocks without motion that make a rest. A push that turns round has one or two."""

SETTLED = 7
"""Blocks after which one moment of a rest is like the next."""

KEY = np.array([3.0, 1.5, 0.3, 0.5, 1.0])[:, None]
KEY_ROWS = [POSE, SPEED, ACCELERATION, SLIDING, ORIGIN]
KEY_RESTED = 0.3
"""How much each of these counts in the search, beside the heading's 1. Pose counts most, since
the effort is least linear in it."""

TERMS = np.array([3.0, 2.0, 2.0, 2.0, 1.0])[:, None]
"""How strongly the effort may depend on each of the first rows."""

CAME_BACK = 0.6
"""The share of a joint's variance that must lie within quarters of the past for it to count fully.
That of a belt is 0.06, and that of a wheel which wanders about 0.4."""

MOST_JOINTS = 16
"""Joints whose motion is compared: those that move most. Two arms have no more."""

ROWS_MEASURED = 400
"""Moments from which the scales are taken."""


class Likeness:
    """The scales of a robot's motion.

    Args:
        traits: Of the moments so far, oldest first; shape (moments, `TRAITS`, joints).
        least: How far each joint must move for that to be more than its sensor's noise.

    Attributes:
        columns: The joints that move.
        units: What makes a distance of each joint's position a share of the robot's reach.
        weights: The same, but near 0 for a joint that never comes back, such as a belt.
        speed: A brisk speed, in reaches per s.
        sizes: The standard deviation of each signal; shape (3, joints).
        sharpness: The factors on a velocity whose tanh is its direction; shape (2, 1, joints).
        friction: The part of each joint's effort that turns round with its direction.
    """

    def __init__(self, traits: Array, least: Array) -> None:
        poses = traits[:, POSE]
        spread = poses.std(axis=0)
        order = np.argsort(-spread / least)[:MOST_JOINTS]
        self.columns = columns = np.sort(order[spread[order] > least[order]])
        self.units, self.weights = np.zeros((2, len(least)))
        self.sizes = traits[:, [POSE, SPEED, EFFORT_ROW]].std(axis=0)
        turns = traits[:, SLIDING] - traits[:, SLIDING].mean(axis=0)
        along = (turns * traits[:, EFFORT_ROW]).sum(axis=0)
        self.friction = np.abs(along) / ((turns * turns).sum(axis=0) + 1)
        self._middle = poses.mean(axis=0)[columns]
        self.speed = acceleration = 1.0
        if len(columns):
            # Joints may be in any unit, so none counts for more than a middling one.
            returning = _returning(poses[:, columns])
            middling = ranked(spread[columns][returning == 1], 0.7)
            self.units[columns] = 1 / np.maximum(spread[columns], middling)
            self.weights[columns] = self.units[columns] * returning
            reach = np.linalg.norm(spread * self.weights)
            self.units /= reach
            self.weights /= reach
            self.speed, acceleration = (
                _brisk(np.linalg.norm(traits[:, row] * self.weights, axis=1))
                for row in (SPEED, ACCELERATION)
            )
        self.sharpness = self.units / (DIRECTIONS * self.speed)
        units = self.units[columns]
        scales = np.array([units, units / self.speed, units / acceleration, 1 + 0 * units])
        self._counts = self.weights[columns] / units
        self._key = KEY * scales[[0, 1, 2, 3, 0]] * self._counts
        self._terms = (TERMS * scales[[0, 1, 2, 3, 3]]).ravel()
        picked = (len(least) * np.arange(len(TERMS))[:, None] + columns).ravel()
        self._picked = slice(None) if len(columns) == len(least) else picked

    def keys(self, traits: Array) -> Array:
        """Points, a row for each moment, that are close where the motion is alike."""
        rows = traits[:, KEY_ROWS].take(self.columns, axis=2)
        rows[:, :: len(KEY_ROWS) - 1] -= self._middle
        rows *= self._key
        velocity = rows[:, SPEED] / KEY[SPEED]
        # The heading of a robot that hardly moves is noise, and fades out.
        speed = np.sqrt(np.maximum((velocity * velocity).sum(axis=1), HEADED**2))
        rested = KEY_RESTED * np.minimum(traits[:, RESTED, :1], SETTLED)
        return np.hstack([rows.reshape(len(rows), -1), velocity / speed[:, None], rested])

    def terms(self, differences: Array) -> Array:
        """What the effort is fitted to, from the differences of some moments' first traits."""
        return differences.reshape(len(differences), -1)[:, self._picked] * self._terms


def _returning(poses: Array) -> Array:
    """From 1 for the joint whose range stays most the same to near 0 for one that drifts away."""
    quarters = np.array([part.mean(axis=0) for part in np.array_split(poses, min(len(poses), 4))])
    stays = np.maximum(1 - quarters.var(axis=0) / poses.var(axis=0), 0.01)
    return np.minimum(stays / (CAME_BACK * stays.max()), 1.0) ** 2


def _brisk(sizes: Array) -> float:
    """A size that the robot often reaches, however long it rests."""
    return float(ranked(sizes[sizes >= 0.2 * sizes.mean()], 0.9)) + 1e-12


class Describer:
    """Gives each block its traits, some of which depend on the blocks before."""

    def __init__(self) -> None:
        self._trail: deque[tuple[float, Array]] = deque(maxlen=1024)
        self._way, self._rested = 0.0, 0

    def traits(self, block: Block, likeness: Likeness, least: Array) -> Array:
        """Shape (`TRAITS`, joints)."""
        pose, trail = block.motion[POSE], self._trail
        velocity, moved = block.motion[SPEED] * likeness.weights, pose - (trail or [(0, 0)])[-1][1]
        # A joint that has never moved has no scale yet, so it shows only by getting somewhere.
        stirs = np.count_nonzero((np.abs(moved) > least) & (likeness.units == 0))
        if stirs or not trail or velocity @ velocity > (RESTING * likeness.speed) ** 2:
            self._way += float(np.linalg.norm(moved * likeness.weights))
            trail.append((self._way, pose))
            while len(trail) > 1 and trail[1][0] < self._way - CAME_FROM:
                trail.popleft()
            self._rested = 0
        else:
            self._rested += 1
        traits = np.empty((TRAITS, len(pose)))
        traits[SLIDING:ORIGIN] = block.weights @ np.tanh(block.velocities * likeness.sharpness)
        traits[:SLIDING], traits[ORIGIN] = block.motion, trail[0][1]
        traits[RESTED], traits[EFFORT_ROW] = self._rested, block.effort
        return traits
