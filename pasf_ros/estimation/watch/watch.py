"""The one verdict: weighs what the pattern and the analogues expect against what the robot does."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.analogues.archive import Index
from pasf_ros.estimation.analogues.fit import solve_positive
from pasf_ros.estimation.analogues.likeness import Likeness
from pasf_ros.estimation.results import EFFORT, Array
from pasf_ros.estimation.watch.record import (
    CONTEXT,
    EFFORTS,
    LEVELS,
    PATTERN,
    RISE,
    ROUGHNESS,
    ROWS,
    SIZES,
    VIEWS,
    Record,
)

LIMIT, VIEW_LIMIT = 6.0, 4.8
"""Standard deviations from which on an error is unusual; and its rise or surprise, whose tails are
lighter."""

VIEW_WEIGHTS = LIMIT / np.array([[VIEW_LIMIT], [VIEW_LIMIT], [LIMIT]])

HARMLESS = 3.0
"""Standard deviations of the pattern's errors of late, within which a block needs no judging."""

LASTING = 2.0
"""The same as the least limit on a sample. It only has to cover an error that stays as it is, since
the pattern's own limits cover what scatters."""

RULED_OUT = 2.0
"""Standard deviations beyond its own error up to which a source allows for another's."""

EARLIER = 4
"""Blocks over which a knock rises, and an error of the level does not."""

AVERAGED = 10
"""Blocks over which the mean of a rough effort is taken: a push or a jam lasts that long."""

DISCORD = 0.5
"""The share of the sources' disagreement about a rise that is doubt. The rest is in the record."""

USUAL_DOUBT = 4.0
"""The multiple of the last errors beyond which a doubt marks a first pass."""

FADING = 1.5
"""A view counts up to this multiple of the error itself, since a return to usual is no knock; and
the surprise up to that of the rise too, since the first lasting error surprises all along."""

ROUGH = 1.2
"""The share by which one joint's noise may exceed its usual size. The middling one of n joints
scatters less, and is allowed 1/n of it."""

SPELL_KEPT, AFTER_A_GAP = 0.93, 5.0
"""What each block keeps of a spell of noise; and the spell that a stalled driver starts with."""

CORRELATED, LARGEST_COUNTED = 64, 2.0
"""Analogues that show how the joints' errors go together; and the most that one counts for, in
squared multiples of the upper quartile, since it may hold a knock."""

SHARED = 0.5
"""Where one joint's pose varies, the others' may by this share of it: the next spot on a pallet
needs other joints than the last."""

OTHER_POSE = 0.1
"""The error, in reaches, from which on it is due to poses that vary, and not to a servo."""


@dataclass(slots=True)
class Expectation:
    """What a source says of the three signals. Arrays have the shape (3, joints).

    Attributes:
        residual: The signal less what it expects; NaN where it expects nothing.
        doubt: The standard deviation that it adds because the motion is unlike what it learnt.
    """

    residual: Array
    doubt: Array


@dataclass(slots=True)
class Verdict:
    """Arrays have the shape (3, joints).

    Attributes:
        residual: Each signal less what the sources together expect; NaN where none does.
        excess: How unusual that is, as a multiple of the limit.
        sizes: Of the moment's errors, in the record's rows.
        notes: What the record is to keep of this moment.
    """

    residual: Array
    excess: Array
    sizes: Array
    notes: Array


class Watch:
    """Judges one publisher's blocks.

    A source's variance is a sum: its errors where the robot moved like this, or lately if those
    are larger, scaled by the noise now; its own doubt; a floor; and the part of its error that
    the other source rules out. Each source then counts by its inverse variance.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._spell = record, 1.0
        self._earlier: deque[Array] = deque(maxlen=AVERAGED)
        self._rougher = np.ones(record.notes.shape[2])

    def interrupt(self) -> None:
        """The next block does not follow on from the last."""
        self._earlier.clear()
        self._spell = AFTER_A_GAP

    def widened(self, limits: Array, likeness: Likeness) -> Array:
        """The pattern's ``limits`` on a sample, with its errors of late and the noise now."""
        lately = self._record.lately[PATTERN].copy()
        lately[:EFFORT] = _shared(lately[:EFFORT], likeness)
        limits = np.maximum(limits, LASTING * lately)
        limits[EFFORT] *= self._rougher
        return limits

    def lets_pass(self, residual: Array, floor: Array) -> bool:
        """Whether the pattern's ``residual`` is too small to need judging; if so, it is noted."""
        usual = self._record.lately[PATTERN].copy()
        np.minimum(usual[EFFORT], self._record.lately[RISE], out=usual[EFFORT])
        if np.count_nonzero(np.abs(residual) > HARMLESS * np.maximum(usual, floor)):
            return False
        self._earlier.append(residual[[EFFORT, EFFORT]])
        return True

    def judge(
        self,
        sources: list[Expectation],
        rising: Array,
        slots: Index,
        roughness: Array,
        floor: Array,
        likeness: Likeness,
    ) -> Verdict:
        """Judge a block by the expectations of the pattern and of the analogues in ``slots``.

        Args:
            rising: The doubt about the effort's rise that is due to unlike motion.
            roughness: Each effort's noise in the block.
            floor: The least standard deviation of each signal.
        """
        record = self._record
        residuals = np.array([source.residual for source in sources])
        doubts = np.array([source.doubt for source in sources])
        here = record.here(slots)
        usual = np.maximum(here, record.lately)
        rougher = self._noise_now(roughness, np.fmax(here[ROUGHNESS], here[RISE]), floor[EFFORT])
        errors = usual[LEVELS].reshape(residuals.shape)
        errors[:, EFFORT] *= rougher
        errors[:, :EFFORT] = _shared(errors[:, :EFFORT], likeness)
        variances = errors * errors + doubts * doubts + floor * floor
        residual, excess, shares = _combine(residuals, variances)

        notes = np.empty((ROWS, len(roughness)))
        notes[LEVELS], notes[ROUGHNESS] = np.abs(residuals).reshape(-1, len(roughness)), roughness
        own = residuals[:, EFFORT]
        self._earlier.append(np.where(own == own, own, residual[EFFORT]))
        views, discord = self._views(shares[:, EFFORT], slots, floor[EFFORT], notes)
        rising = np.hypot(rising, discord)
        unlike = np.array([rising, rising, doubts[1, EFFORT]])
        views /= np.hypot(usual[VIEWS] * rougher, np.hypot(unlike, floor[EFFORT]))
        excess[EFFORT] = np.fmax(np.fmax.reduce(np.abs(views) * VIEW_WEIGHTS), excess[EFFORT])
        sizes = notes[:SIZES].copy()
        # A first pass's error was covered by its doubt, and must not stand for the later ones.
        covered = np.maximum(unlike[[2, 2, 0, 1, 2]] - USUAL_DOUBT * record.lately[RISE], 0.0)
        notes[EFFORTS] = np.sqrt(np.maximum(notes[EFFORTS] ** 2 - covered**2, 0.0))
        return Verdict(residual, np.where(excess == excess, excess / LIMIT, 0.0), sizes, notes)

    def _noise_now(self, roughness: Array, usual: Array, floor: Array) -> Array:
        """A factor on each effort's errors: noise comes in spikes on one, and spells on all."""
        ratios = np.fmax(roughness / (usual + floor / 4), 0.0)
        together = float(np.sort(ratios)[(len(ratios) - 1) // 2]) / (1 + ROUGH / len(ratios))
        self._spell = max(together, 1 + SPELL_KEPT * (self._spell - 1))
        self._rougher = np.maximum(ratios / (1 + ROUGH), self._spell)
        return self._rougher

    def _views(
        self, shares: Array, slots: Index, floor: Array, notes: Array
    ) -> tuple[Array, Array]:
        """Three views of the effort's error, in which some cause of it that is harmless drops out.

        Its rise ignores another load, or stiction. So does its surprise: what is left of it after
        all that the other joints' errors, and those of a moment ago, usually say about it. Its
        mean ignores roughness. Also returned is how far the sources disagree about the rise.
        """
        earlier = self._earlier
        now = earlier[-1]
        then = earlier[-EARLIER - 1] if len(earlier) > EARLIER else now * np.nan
        # All with the present shares, or a change of shares would pass for a change of effort.
        level, before, mean = (np.array([now, then, sum(earlier) / AVERAGED]) * shares).sum(axis=1)
        rises = now - then
        discord = DISCORD * np.sqrt(shares[0] * shares[1]) * np.abs(rises[0] - rises[1])
        notes[CONTEXT] = level, before
        surprise = self._surprise(notes[CONTEXT], slots, floor)
        views = np.array([level - before, surprise, mean])
        notes[VIEWS] = np.abs(views)
        most = FADING * np.abs([level, np.minimum(np.abs(level), np.abs(views[0])), level])
        return np.minimum(np.maximum(views, -most), most), discord

    def _surprise(self, context: Array, slots: Index, floor: Array) -> Array:
        """Each joint's error less its regression on the rest of the ``context``."""
        record, joints = self._record, context.shape[1]
        scale = np.maximum(record.lately[RISE], floor)
        rows = (record.notes[slots[:CORRELATED], CONTEXT] / scale).reshape(CORRELATED, -1)
        rows[rows != rows] = 0.0
        sizes = (rows * rows).sum(axis=1) + 1e-12
        most = LARGEST_COUNTED * np.partition(sizes, 3 * CORRELATED // 4)[3 * CORRELATED // 4]
        covariance = (rows.T * (most / np.maximum(sizes, most))) @ rows / CORRELATED
        # Noise of each joint's own keeps chance correlations from counting.
        covariance.flat[:: 2 * joints + 1] += 0.2 + 1e-6 * most
        precision = solve_positive(covariance, np.eye(2 * joints, joints)).T
        own = (context / scale).ravel()
        surprise = precision @ np.where(own == own, own, 0.0) / precision.diagonal()
        return surprise * scale + 0 * context[1] + 0 * context[0]


def _shared(errors: Array, likeness: Likeness) -> Array:
    """Errors of position and velocity, each no less than a share of the other joints'."""
    widest = np.fmax.reduce(errors * likeness.weights, axis=-1, keepdims=True)
    share = SHARED * np.fmin(widest[..., :1, :] / OTHER_POSE, 1.0) ** 2
    return np.maximum(errors, share * widest / np.where(likeness.units, likeness.units, np.inf))


def _combine(residuals: Array, variances: Array) -> tuple[Array, Array, Array]:
    """The residual of two sources together, its size in standard deviations, and their shares.

    A real knock shows to both. So where one shows more than the other allows, it is wrong.
    """
    sizes = np.abs(residuals)
    deviations = np.sqrt(variances)
    ruled_out = np.fmax(sizes - (sizes + RULED_OUT * deviations)[::-1], 0.0)
    variances = variances + (LIMIT * ruled_out) ** 2
    # A source with no record here cannot judge, but its residual is better than none.
    offered = sizes == sizes
    weights = np.fmax(1 / variances, 1e-30) * offered
    total = weights[0] + weights[1]
    shares = weights / np.where(total, total, np.nan)
    residual = (shares * np.where(offered, residuals, 0.0)).sum(axis=0)
    scores = np.abs(residual) * np.sqrt(np.maximum(weights[0], weights[1]))
    # Off its path is only a robot that each source finds so: either may mistake the place.
    own = np.where(offered, np.fmax(sizes / deviations, 0.0), np.nan)[:, :EFFORT]
    scores[:EFFORT] = np.fmin(own[0], own[1])
    return residual, scores, shares
