"""Whether the cycle that a separation locked on deserves the name."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from pasf_ros.estimation.results import Array
from pasf_ros.recordings.separation import widened
from pasf_ros.recordings.summary import Summary

_RUN_IN = 4
"""Cycles that may pass before a lock, and are not held against it."""

_NEXT_TO_NONE = 0.1
"""A lock on less than this share of the motion says nothing about the recording."""

_BRIEF, _FEW_CYCLES = 1 / 3, 3
"""A lock on less than this share must have held for so many whole cycles; chance does not."""

_PATCHY = 0.5
"""A lock on less than this share gets a warning."""

_LEAST_EXPLAINED = 0.25
"""Of the variance within a cycle. A true cycle explains nearly all, and a false one about none."""

_MAIN_JOINT = 0.1
"""A joint counts if it moves by this share of the one that moves most."""

_RIPPLE = 0.6
"""RMS, in steps of the reading or of the time. Rounding gives 0.29, and its differences 0.5."""

_OTHER_PERIOD = 0.1
"""Periods that differ by this share belong to another program, or another speed."""


def objection(summary: Summary, resolution: Array) -> str:
    """Why the lock is no cycle; empty if it is one.

    Args:
        summary: Of a separation that had a lock.
        resolution: The step of each reading, as (3 signals, joints).
    """
    repeat = f"a repeat every {summary.period():.4g} s"
    share, locked, moving = _lock_on_motion(summary)
    if share < _NEXT_TO_NONE or share < _BRIEF and len(summary.cycles.times) < _FEW_CYCLES:
        return f"{repeat} held only briefly, for {locked:.1f} s of {moving:.1f} s of motion"
    fits = summary.cycles.fits.items
    if not fits:
        return f"{repeat} was seen only briefly"
    longest = max(fit.span for fit in fits)
    figures = [
        widened(np.array(fit[1:]), len(summary.names)) for fit in fits if 2 * fit.span >= longest
    ]
    variance, unexplained, stride = np.ma.median(np.ma.masked_invalid(figures), axis=0).filled(0.0)
    moves = np.sqrt(variance) > _RIPPLE * np.maximum(resolution, stride)
    explained = _explained(np.where(moves, variance, 0.0), unexplained)
    if explained >= _LEAST_EXPLAINED:
        return ""
    if not moves.any() or _explained(variance, unexplained) >= _LEAST_EXPLAINED:
        return (
            f"what repeats every {summary.period():.4g} s is only the rounding of the readings, "
            "on joints that turn steadily or stand still"
        )
    return f"{repeat} explains only {explained:.0%} of the motion"


def doubts(summary: Summary) -> Iterator[str]:
    """Warnings about a cycle that was found."""
    share, locked, moving = _lock_on_motion(summary)
    if share < _PATCHY:
        yield f"the cycle was followed for only {locked:.1f} s of {moving:.1f} s of motion"
    if not summary.coverage.watched_share:
        yield "the recording ends before the cycle is learnt, so no events could be raised"
    short, long = summary.period(0.1), summary.period(0.9)
    if long > (1 + _OTHER_PERIOD) * short:
        yield f"the period ranges from {short:.4g} to {long:.4g} s; the one given is the median"


def _lock_on_motion(summary: Summary) -> tuple[float, float, float]:
    """The share of the motion after the run-in that was under lock; and both times, in s."""
    moving, locked = summary.coverage.in_motion()
    expected = moving - _RUN_IN * summary.period()
    return locked / expected if expected > locked else 1.0, locked, moving


def _explained(variance: Array, unexplained: Array) -> float:
    """The mean periodic share of the main joints, in the signal where that is highest."""
    shares = [0.0]
    for whole, rest in zip(variance, unexplained):
        main = whole > _MAIN_JOINT**2 * whole.max()
        if main.any():
            shares.append(float(np.clip(1 - rest[main] / whole[main], 0.0, 1.0).mean()))
    return max(shares)
