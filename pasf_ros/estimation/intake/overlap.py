"""Notices that the messages of some joints come from two publishers."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from pasf_ros.estimation.intake.course import COARSEST_COUNT
from pasf_ros.estimation.intake.sample import Mask

APART = 2 * COARSEST_COUNT
"""The least distance, in rad or m, between two poses that is not an encoder's flicker."""

CLEARLY = 3.0
"""How many times further one distance must be than another for that to mean anything."""

ROUGHNESS_MARGIN = 5.0
"""The distance of an odd message over the median step: what noise hardly ever reaches."""

CONVINCING = 5.0
"""The votes that it takes. An odd message casts one at most."""

FREQUENT = 50
"""Messages within which odd ones must recur to count, if their stamps tell nothing."""


@dataclass(slots=True)
class Sighting:
    """A message, as far as it tells its publisher: stamp in s, positions and which signals."""

    stamp: float
    pose: list[float]
    sent: Mask


def distance(one: list[float], other: list[float]) -> float:
    """Between two poses, over the joints that both have; NaN if there is none."""
    whole = math.dist(one, other)
    if whole == whole:
        return whole
    steps = [step for a, b in zip(one, other) if (step := a - b) == step]
    return math.hypot(*steps) if steps else math.nan


class OverlapWatch:
    """Looks for odd messages: single ones, unlike their two neighbours, which are alike.

    The slower of two publishers always sends such. They differ from failed reads in that they come
    on top of the other's messages, not in their place, and from noise in being like each other.
    """

    def __init__(self) -> None:
        self._recent: deque[Sighting] = deque(maxlen=4)
        self._odd: deque[Sighting] = deque(maxlen=2)
        self._step = self._votes = 0.0
        self._least = APART
        self._since_odd = FREQUENT

    def add(self, sighting: Sighting) -> tuple[list[Sighting], list[Sighting]] | None:
        """Once convinced: the last two messages of this one's publisher, and of the other."""
        recent = self._recent
        recent.append(sighting)
        if len(recent) < 2:
            return None
        middle = recent[-2]
        there, back = self._step, distance(middle.pose, sighting.pose)
        self._step = back
        self._since_odd += 1
        if back <= APART and middle.sent is sighting.sent:
            self._track_median(back)
            return None
        if len(recent) < 4:
            return None
        before = recent[-3]
        across, apart = distance(before.pose, sighting.pose), min(there, back)
        self._track_median(min(back, across))
        is_far = apart > self._least and apart > CLEARLY * across
        is_unlike = middle.sent is not sighting.sent and before.sent is sighting.sent
        if not (is_far or (is_unlike and apart == apart)):
            return None
        twins = [
            odd
            for odd in self._odd
            if odd.sent is middle.sent
            and (is_unlike or CLEARLY * distance(odd.pose, middle.pose) < apart)
        ]
        vote = self._vote(is_far, twins[-1], across) if twins else -1.0
        self._votes = max(self._votes + vote, 0.0)
        self._odd.append(middle)
        self._since_odd = 0
        if self._votes < CONVINCING:
            return None
        return [before, sighting], [twins[-1], middle]

    def _track_median(self, step: float) -> None:
        if ROUGHNESS_MARGIN * step > self._least:
            self._least *= 1.1
        elif self._least > APART:
            self._least /= 1.1

    def _vote(self, is_far: bool, twin: Sighting, across: float) -> float:
        earlier, before, odd, after = self._recent
        if self._since_odd <= 2:
            # The two take turns, so neither's own interval shows. A count can flicker like that.
            is_flicker = across == 0 and twin.pose == odd.pose
            return (0.1 if is_flicker else 1.0) if is_far else 0.0
        interval = before.stamp - earlier.stamp
        if (
            after.stamp - before.stamp < 1.5 * interval
            or not before.stamp < odd.stamp < after.stamp
        ):
            return 1.0
        has_own_slot = after.stamp - before.stamp < 2.5 * interval
        return 0.5 if is_far and not has_own_slot and self._since_odd <= FREQUENT else -1.0
