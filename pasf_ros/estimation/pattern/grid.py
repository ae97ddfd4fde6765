"""A learnt move: the PASF's memory on an even grid of phases."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.resampling import EVEN_CUBIC, STENCIL, bridge, weigh
from pasf_ros.estimation.results import POSITION, Array
from pasf_ros.estimation.settings import MAX_PATTERN_BYTES, EstimatorSettings
from pasf_ros.filters import Design, LiftedFilter, fir, iir

MIN_BINS = 4
MAX_BINS = 20_000

DEFAULT_RHO = 0.1
"""Separation frequency × period when none is given: a memory of about ten cycles."""

FASTEST_RHO = 2.0
"""Above this the filter only rings."""


def design_of(settings: EstimatorSettings) -> Design:
    """The filter design that the settings name."""
    make = iir if settings.realization == "iir" else fir
    return make(order=settings.filter_order, complementary=settings.complementary)


def bins_for(
    duration: float, interval: float, joints: int, settings: EstimatorSettings, taken: int = 0
) -> int:
    """One grid point per sample of a move, as far as the memory limit allows.

    Other moves have ``taken`` some of the points. A move gets at most half of what is left.
    """
    room = MAX_PATTERN_BYTES // (8 * 3 * joints * (design_of(settings).state_size + 5)) - taken
    return max(MIN_BINS, min(round(duration / interval), MAX_BINS, room // 2))


class Pattern:
    """The paper's filter with Π = ``bins``, fed with the signal resampled by phase.

    Each grid point keeps its own memory, which is never interpolated into itself and so never
    blurs. The paper's output θ + S·x is held as ``expected`` + S·(x − ``expected``), with
    ``expected`` = θ_p / (1 − S_p): the input that would be called wholly periodic.

    Attributes:
        period: The cycle time, in s, that the separation frequency is scaled with.
        memory: Shape (state, bins, 3, joints); NaN where nothing has been learnt yet.
        cycles: Whole passes learnt.
        advance: How far each joint that turns for ever gets per cycle; 0 for the others.
        offset: Added to each joint's stored position.
        share: S_p for each joint; ``rest_share`` is 1 − S_p, and ``aperiodic_share`` S_a.
    """

    def __init__(
        self, joints: tuple[str, ...], bins: int, period: float, settings: EstimatorSettings
    ) -> None:
        self.joints = joints
        self.bins = bins
        self.period = period
        self.cycles = 0
        self._design = design_of(settings)
        shape = (bins, 3, len(joints))
        blank = np.nan if settings.fast_start else 0.0
        self.memory = np.full((self._design.state_size, *shape), blank)
        self.advance, self.offset = np.zeros((2, len(joints)))
        self.shifted = False
        # One row before and two after the cycle let any four neighbours be read as a slice.
        # Plain designs above first order need a second half, for the aperiodic filter's own θ.
        self._tables = np.empty((bins + 3, 1 if settings.complementary else 2, *shape[1:]))
        self._flat = self._tables.reshape(bins + 3, -1)
        self._tables[:] = blank
        self.table = self._tables[1:-2, 0]
        self._settings = settings
        self.tune()

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up a new separation frequency."""
        self._settings = settings
        self.tune()
        self._tabulate(slice(0, self.bins))

    def tune(self) -> None:
        """Choose each joint's filter for the number of cycles learnt."""
        settings = self._settings
        rho = np.array(settings.for_joints("separation_frequency", self.joints)) * self.period
        rho[rho == 0] = DEFAULT_RHO
        if settings.fast_start and settings.realization == "iir":
            # At this ρ a first-order filter is the plain mean of the cycles so far.
            rho = np.maximum(rho, min(2 * self._design.order / (2 * self.cycles + 1), FASTEST_RHO))
        if settings.protect_learning or (settings.realization == "fir" and not settings.period):
            rho = np.minimum(rho, FASTEST_RHO)
        self._filters: list[tuple[slice | NDArray[np.intp], LiftedFilter]] = []
        shares = np.empty((2, 3, len(self.joints)))
        for value in np.unique(rho):
            lifted = self._design.lifted(float(value))
            columns = slice(None) if (rho == value).all() else np.flatnonzero(rho == value)
            self._filters.append((columns, lifted))
            shares[0][:, columns], shares[1][:, columns] = lifted.feedthrough
        self.share, self.aperiodic_share = shares
        self.rest_share = 1 - self.share

    def at(self, phase: float) -> Array:
        """At a phase in cycles: ``expected``, then for a plain design θ_a + S_a·``expected``."""
        place = phase * self.bins
        left = math.floor(place)
        f = place - left
        left %= self.bins
        near, far = f * (f - 1) / 6, (f + 1) * (f - 2) / 2
        weights = np.array([near * (2 - f), far * (f - 1), -far * f, near * (f + 1)])
        rows = weights.dot(self._flat[left : left + 4]).reshape(self._tables.shape[1:])
        if self.shifted:
            rows[0, POSITION] += self.offset + self.advance * phase
        return rows

    def along(self, phases: Array, signal: int | slice = slice(None)) -> Array:
        """``expected`` at many phases, without the joints' advance and offset."""
        left, f = np.divmod(phases * self.bins, 1.0)
        nodes = (left.astype(int) % self.bins)[:, None] + STENCIL
        return weigh((f[:, None] ** STENCIL) @ EVEN_CUBIC, self._tables[nodes, 0, signal])

    def outline(self, points: int, signal: int | slice = slice(None)) -> Array:
        """``expected`` at up to that many even phases, bridged where it has not been learnt."""
        points = min(points, self.bins)
        phases = np.arange(points) / points
        curve = self.along(phases, signal) if points < self.bins else self.table[:, signal]
        return bridge(phases, curve)

    def change_over(self, span: slice, steps: Array) -> Array:
        """How much ``expected`` changes from the grid points ``span`` to ``steps`` cycles on."""
        change = self.along(np.arange(self.bins)[span] / self.bins + steps) - self.table[span]
        change[:, POSITION] += self.advance * steps[:, None]
        return np.nan_to_num(change)

    def shift_at(self, phases: Array) -> Array:
        """What the joints' advance and offset add to the positions; shape (n, joints)."""
        return self.offset + self.advance * phases[:, None]

    def shift(self, offset: Array, advance: Array) -> None:
        """Set ``offset`` and ``advance``."""
        self.offset, self.advance = offset, advance
        self.shifted = bool(offset.any() or advance.any())

    def learn(self, span: slice, values: Array, replace: NDArray[np.bool_]) -> None:
        """Step the filter at the grid points ``span``; where ``replace``, start it afresh."""
        memory = self.memory[:, span]
        for columns, lifted in self._filters:
            own = memory[..., columns]
            lifted.step(own, values[..., columns])
            memory[..., columns] = own
        if replace.any():
            memory[:, replace] = self._design.settled_state(values[replace])
        self._tabulate(span)

    def _tabulate(self, span: slice) -> None:
        rows = self._tables[1:-2][span]
        for columns, lifted in self._filters:
            periodic, aperiodic = lifted.offsets(self.memory[:, span][..., columns])
            expected = periodic / (1 - lifted.feedthrough[0])
            rows[:, 0][..., columns] = expected
            if rows.shape[1] == 2:
                rows[:, 1][..., columns] = aperiodic + lifted.feedthrough[1] * expected
        self._tables[0] = self._tables[-3]
        self._tables[-2:] = self._tables[1:3]
