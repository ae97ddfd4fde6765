"""The one verdict: weighs what the pattern and the analogues expect against what the robot does."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.analogues.archive import Index
from pasf_ros.estimation.analogues.blocks import Block
from pasf_ros.estimation.analogues.likeness import Likeness
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array
from pasf_ros.estimation.watch.gauge import IN_MEAN, IN_RISE
from pasf_ros.estimation.watch.record import (
    ANALOGUES,
    CONTEXT,
    EFFORTS,
    MEAN,
    PATTERN,
    RISE,
    ROUGHNESS,
    ROWS,
    SIZES,
    SOURCES,
    SURPRISE,
    Record,
)
from pasf_ros.estimation.watch.spells import Spells
from pasf_ros.estimation.watch.views import Views, surprise

LIMIT = 5.2
"""Standard deviations from which on an error is unusual."""

OF_NOISE, OF_BIAS = 0.85, 1.8
"""Factors on that limit for the effort's mean. A mean of noise is normally distributed; one of
errors that last, such as another load's, is often far out."""

HARMLESS = 3.0
"""Standard deviations of the pattern's errors of late, within which a block needs no judging."""

LASTING = 2.0
"""The same as the least limit on a sample. It only has to cover an error that stays as it is, since
the pattern's own limits cover what scatters."""

ALLOWED = 1.3
"""Standard deviations beyond its own error up to which a source allows for another's."""

RULED_OUT = 6.0
"""The multiple of its error beyond that which is a source's doubt: enough to silence it."""

COVERED, USUAL_DOUBT = 2.0, 2.0
"""Standard deviations of doubt that account for an error; and the multiple of the last errors
beyond which a doubt marks a first pass."""

FADING = 1.5
"""A view counts up to this multiple of the error itself, since a return to usual is no knock; and
the surprise up to that of the rise too, since the first lasting error surprises all along."""

SHARED = 0.5
"""Where one joint's pose varies, the others' may by this share of it: the next spot on a pallet
needs other joints than the last."""

OTHER_POSE = 0.1
"""The error, in reaches, from which on it is due to poses that vary, and not to a servo."""

SAME_PATH = 0.01
"""The standard deviation, in reaches, of a path that is taken at another speed. It stands in for
the analogues' record, which has no paths while the robot keeps time."""

SIGNAL_OF = [POSITION, VELOCITY, EFFORT, EFFORT, EFFORT]
"""For each view."""

KNOCK = LIMIT / np.array([[IN_RISE], [IN_MEAN], [IN_RISE]])
"""The height that a knock needs, in standard deviations of the rise, the mean and the surprise."""


@dataclass(slots=True)
class Expectation:
    """What a source says. Arrays end in the joints.

    Attributes:
        residual: The three signals less what it expects; NaN where it expects nothing.
        doubt: For each view, the standard deviation that it adds since the motion is unlike what
            it learnt.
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
        height: Of the smallest knock that each effort would have shown; shape (joints).
        beyond: The part of each effort that lies beyond its limit, and is not to be learnt.
    """

    residual: Array
    excess: Array
    sizes: Array
    notes: Array
    height: Array
    beyond: Array


class Watch:
    """Judges one publisher's blocks.

    A source's variance in each view is a sum: its usual errors, scaled by the noise now; its own
    doubt; a floor; and the part of its error that the other source rules out. Each source then
    counts by its inverse variance.

    An effort is learnt only up to its limit. So what keeps coming is usual after a few passes,
    while one hard push neither hides the next nor bends what is expected.
    """

    def __init__(self, record: Record) -> None:
        self._record, self._views, self._spells = record, Views(), Spells(record.notes.shape[2])

    def interrupt(self) -> None:
        """The next block does not follow on from the last."""
        self._views.interrupt()
        self._spells.interrupt()

    def widened(self, limits: Array, likeness: Likeness) -> Array:
        """The pattern's ``limits`` on a sample, with its errors of late and the noise now."""
        lately = self._record.lately[PATTERN][:RISE].copy()
        lately[:EFFORT] = _shared(lately[:EFFORT], likeness)
        limits = np.maximum(limits, LASTING * lately)
        limits[EFFORT] *= self._spells.rougher
        return limits

    def lets_pass(self, residual: Array, floor: Array) -> bool:
        """Whether the pattern's ``residual`` is too small to need judging; if so, it is noted."""
        lately = self._record.lately[PATTERN]
        usual = lately[:RISE].copy()
        np.minimum(usual[EFFORT], lately[RISE], out=usual[EFFORT])
        if np.count_nonzero(np.abs(residual) > HARMLESS * np.maximum(usual, floor)):
            return False
        self._views.skip(residual[EFFORT])
        return True

    def judge(
        self,
        sources: list[Expectation],
        block: Block,
        slots: Index,
        floor: Array,
        likeness: Likeness,
    ) -> Verdict:
        """Judge a block by the expectations of the pattern and of the analogues in ``slots``.

        ``floor`` is the least standard deviation of each signal.
        """
        errors = self._views.take(np.array([source.residual for source in sources]))
        doubts = np.array([source.doubt for source in sources])
        scale = np.maximum(self._record.lately[ANALOGUES][RISE], floor[EFFORT])
        notes = self._notes(errors, block.roughness, slots, scale)
        sizes = notes[:SIZES].copy()
        usual = self._usual(slots, block.roughness, floor[EFFORT], likeness)
        added = doubts * doubts + floor[SIGNAL_OF] ** 2
        deviations = np.sqrt(usual[SOURCES].reshape(errors.shape) ** 2 + added)
        own = sizes[SOURCES].reshape(errors.shape)
        error, deviation = _combine(errors, own, deviations)

        level, rise, mean = np.abs(error[EFFORT:])
        most = FADING * level
        # Only the analogues' error has a surprise, of which the pattern can rule some out.
        left = np.fmin(sizes[SURPRISE], own[0, RISE] + ALLOWED * deviations[0, RISE])
        left = np.minimum(left, np.minimum(most, FADING * rise))
        shown = np.array([np.minimum(rise, most), np.minimum(mean, most), left])
        widths = np.array(
            [
                deviation[RISE],
                _of_mean(deviation[MEAN], usual, block.samples),
                np.sqrt(usual[SURPRISE] ** 2 + added[1, RISE]) + 0 * sizes[SURPRISE],
            ]
        )
        scores = np.empty_like(floor)
        scores[:EFFORT] = _off_path(own[:, :EFFORT], deviations[:, :EFFORT], likeness)
        scores[EFFORT] = np.fmax.reduce(shown / widths)

        _forgive(notes, COVERED * (doubts[1, EFFORT:] - USUAL_DOUBT * scale))
        limits = LIMIT * np.concatenate([*deviations[:, EFFORT:], widths[2:]])
        notes[EFFORTS] = np.where(notes[EFFORTS] > limits, limits, notes[EFFORTS])
        beyond = np.fmax(level - LIMIT * deviation[EFFORT], 0.0) * np.where(
            error[EFFORT] < 0, -1, 1
        )
        height = np.fmin.reduce(widths * KNOCK)
        return Verdict(error[:RISE], np.fmax(scores / LIMIT, 0.0), sizes, notes, height, beyond)

    def _notes(self, errors: Array, roughness: Array, slots: Index, scale: Array) -> Array:
        notes, (level, rise) = np.empty((ROWS, len(scale))), errors[1, EFFORT:MEAN]
        notes[SOURCES], notes[ROUGHNESS] = np.abs(errors).reshape(-1, len(scale)), roughness
        notes[CONTEXT] = level, level - rise
        contexts = self._record.notes[slots, CONTEXT]
        notes[SURPRISE] = np.abs(surprise(notes[CONTEXT], contexts, scale))
        return notes

    def _usual(self, slots: Index, roughness: Array, floor: Array, likeness: Likeness) -> Array:
        """The standard deviations in the record's rows, at the noise that there is now."""
        here, usual = self._record.usual(slots)
        noise = np.fmax(here[ROUGHNESS], np.fmin(here[PATTERN][RISE], here[ANALOGUES][RISE]))
        rougher = self._spells.take(roughness, noise + floor / 4)
        own = usual[SOURCES].reshape(2, -1, len(floor))
        own[:, :EFFORT] = _shared(own[:, :EFFORT], likeness)
        own[:, EFFORT:] *= rougher
        usual[SURPRISE:] *= rougher
        return usual


def _forgive(notes: Array, covered: Array) -> None:
    """A first pass's error was ``covered`` by its doubt, and must not stand for the later ones."""
    if np.count_nonzero(covered > 0):
        level, rise, mean = np.maximum(covered, 0.0) ** 2
        squares = notes[EFFORTS] ** 2 - [level, rise, mean, level, rise, mean, rise]
        notes[EFFORTS] = np.sqrt(np.maximum(squares, 0.0))


def _of_mean(deviation: Array, usual: Array, samples: int) -> Array:
    """Scaled by how much of it is noise. An effort may always wander by one reading's noise."""
    mean = np.fmin(usual[PATTERN][MEAN], usual[ANALOGUES][MEAN]) ** 2
    noise = usual[ROUGHNESS] ** 2 / samples
    tails = OF_NOISE + (OF_BIAS - OF_NOISE) * mean / (mean + noise + 1e-30)
    return np.maximum(tails * deviation, usual[ROUGHNESS] / LIMIT)


def _off_path(sizes: Array, deviations: Array, likeness: Likeness) -> Array:
    """Only a robot that each source finds so is off its path: either may mistake the place."""
    apart, unrecorded = sizes / deviations, sizes[1, POSITION] * likeness.weights / SAME_PATH
    np.copyto(apart[1, POSITION], unrecorded, where=np.isnan(deviations[1, POSITION]))
    return np.fmin(*(np.fmax(apart, 0.0) + 0 * sizes))


def _shared(errors: Array, likeness: Likeness) -> Array:
    """Errors of position and velocity, each no less than a share of the other joints'."""
    widest = np.fmax.reduce(errors * likeness.weights, axis=-1, keepdims=True)
    share = SHARED * np.fmin(widest[..., :1, :] / OTHER_POSE, 1.0) ** 2
    return np.maximum(errors, share * widest / np.where(likeness.units, likeness.units, np.inf))


def _combine(errors: Array, sizes: Array, deviations: Array) -> tuple[Array, Array]:
    """The error of two sources together, and its standard deviation.

    A real knock shows to both. So where one shows more than the other allows, it is wrong.
    """
    ruled_out = np.fmax(sizes - (sizes + ALLOWED * deviations)[::-1], 0.0)
    # A source with no record here cannot judge, but its error is better than none.
    offered = sizes == sizes
    weights = np.fmax(1 / (deviations * deviations + (RULED_OUT * ruled_out) ** 2), 1e-30) * offered
    total, parts = weights[0] + weights[1], weights * np.where(offered, errors, 0.0)
    known = np.where(total, 1.0, np.nan)
    return (parts[0] + parts[1]) / (known * total), (known * np.maximum(*weights)) ** -0.5
