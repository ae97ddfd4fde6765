"""Past moments, in bounded memory, and the search for those most like the present."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.analogues.blocks import SPEED
from pasf_ros.estimation.analogues.likeness import ORIGIN, ROWS_MEASURED, SLIDING, TRAITS, Likeness
from pasf_ros.estimation.analogues.overall import Overall
from pasf_ros.estimation.results import Array

Index = NDArray[np.intp]

SLOTS = 3000
"""Moments that are kept: two minutes of motion, before any is thinned out."""

ANALOGUES = 96
"""Moments that a search returns: a few for each term of a fit to seven joints."""

APART = 25
"""The nearest moments in time, a second's worth, are no analogues: a knock lasts into them."""

CROWD = 32
"""The distance to this many-th nearest moment tells how crowded a moment is."""

CANDIDATES = 8
"""Moments, taken in turn, of which the most crowded makes room for a new one."""

GROWTH, MOST_UNSCALED = 0.1, 500
"""The scales are taken anew when the moments have grown by this share, or by so many."""


class Archive:
    """Each moment has a slot. When all are full, moments are thinned out where they are dense.

    Attributes:
        traits: Shape (`SLOTS`, `TRAITS`, joints); the first ``count`` are in use.
        serials: How many moments had been added before each. They are its only clock, so an
            archive that is frozen or in a file does not age.
        added: How many have been.
        likeness: Their scales; ``overall`` is the fit to them all.
    """

    def __init__(self, joints: int) -> None:
        self.traits = np.zeros((SLOTS, TRAITS, joints))
        self.serials = np.zeros(SLOTS)
        self.count = self.added = self._turn = self._scale_at = 0
        self._room = np.full(SLOTS, np.inf, np.float32)
        self._scaled = np.zeros(joints, bool)
        self.rescale(np.ones(joints))

    def rescale(self, least: Array) -> None:
        """Take the scales from the moments so far. ``least`` is as in `Likeness`."""
        count = max(self.count, 1)
        order = np.argsort(self.serials[:count])[:: 1 + count // ROWS_MEASURED]
        self.likeness = Likeness(self.traits[order], least)
        self._fill_in_directions()
        self.overall = Overall(self.traits[order], self.likeness)
        keys = self.likeness.keys(self.traits[:count])
        # With each key's square beside it, one product gives all distances.
        self._table = np.zeros((keys.shape[1] + 1, SLOTS), np.float32)
        self._table[:-1, :count], self._table[-1, :count] = keys.T, (keys * keys).sum(axis=1)
        self._scale_at = self.added + min(int(GROWTH * self.added), MOST_UNSCALED)

    def restore(self, traits: Array, serials: Array, least: Array) -> None:
        """Take over saved moments, oldest first."""
        self.count, self.added = len(traits), int(serials[-1]) + 1
        self.traits[: self.count], self.serials[: self.count] = traits, serials
        self.rescale(least)

    def nearest(self, key: Array, serial: float) -> tuple[Index, Array] | None:
        """The slots of the `ANALOGUES`, nearest first, and their squared distances, if any."""
        if self.count <= ANALOGUES + 2 * APART or not len(self.likeness.columns):
            return None
        distances = self._distances(key)
        distances[np.abs(self.serials[: self.count] - serial) < APART] = np.inf
        slots = distances.argpartition(ANALOGUES)[:ANALOGUES]
        slots = slots[distances[slots].argsort()]
        self._room[slots[:CROWD]] = distances[slots[CROWD]]
        return slots, np.maximum(distances[slots], 0.0, dtype=float)

    def add(self, traits: Array, key: Array, least: Array) -> int:
        """Keep a moment. Returns its slot."""
        slot = self.count if self.count < SLOTS else self._vacate()
        self.traits[slot], self.serials[slot], self._room[slot] = traits, self.added, np.inf
        self._table[:-1, slot], self._table[-1, slot] = key, key @ key
        self.count, self.added = max(self.count, slot + 1), self.added + 1
        if self.added > self._scale_at:
            self.rescale(least)
        return slot

    def _fill_in_directions(self) -> None:
        """A joint has no direction until it has a scale, which its first move gives it.

        Left at that, this move would teach that its effort has nothing to do with its direction.
        """
        scaled = self.likeness.units > 0
        for joint in np.flatnonzero(scaled & ~self._scaled):
            own = self.traits[: self.count, :, joint]
            directions = np.tanh(own[:, [SPEED]] * self.likeness.sharpness[:, 0, joint])
            np.copyto(own[:, SLIDING:ORIGIN], directions, where=own[:, [SLIDING]] == 0)
        self._scaled = scaled

    def _distances(self, key: Array) -> NDArray[np.float32]:
        query = np.append(-2 * key, 1.0).astype(np.float32)
        return query @ self._table[:, : self.count] + np.float32(key @ key)

    def _vacate(self) -> int:
        first, self._turn = self._turn, (self._turn + CANDIDATES) % SLOTS
        slot = first + int(self._room[first : first + CANDIDATES].argmin())
        # Its neighbours have more room now, even on a path that the robot no longer takes.
        distances = self._distances(self._table[:-1, slot])
        slots = distances.argpartition(CROWD)[: CROWD + 1]
        self._room[slots] = distances[slots[-1]]
        return slot
