"""From residuals over their limits to one event per incident."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.events.incidents import EVIDENCE, QUIET, SHAKE
from pasf_ros.estimation.events.limits import FINEST_SCATTER, TWITCH
from pasf_ros.estimation.events.scatter import MARGIN
from pasf_ros.estimation.hindsight.arrays import Floats, block_means, running_median, runs
from pasf_ros.estimation.hindsight.limits import Sectors
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.results import EFFORT, LIMIT_SCORE, POSITION, VELOCITY, Array

ALONE = 1.5
"""The multiple of its limit at which one block is evidence enough. Two need only reach it."""

UNSURE = 2.5
"""Beats on either side of a change of move in which a residual may be that of the wrong one."""

UNSURE_PACE = 0.2
"""Where passes vary, the share of a velocity that may be an error of the pace."""

BRISK = 0.3
"""Seconds. An effort that stays changed for longer has a new level, which is no knock."""

BRISK_REACH = 3
"""Sectors by which a step in the effort may come early or late, since rests vary."""

SPARSE = 0.025
"""Seconds between samples from which on a push may show in one of them only."""


@dataclass(frozen=True)
class Excursion:
    """A time in which one signal is outside its usual scatter.

    Attributes:
        row: The message in which it left that.
        excess: Its largest multiple of the limit.
        score: Its peak in standard deviations.
    """

    joint: str
    signal: int
    row: int
    start: float
    end: float
    peak: float
    excess: float
    score: float


class Watch:
    """Judges a track within a program, by its means over `EVIDENCE` seconds.

    Args:
        widening: By what the limit of each effort widens at each sample, or None.
    """

    def __init__(self, track: Track, program: Program, widening: Floats | None) -> None:
        self._track, self._varied, self._widening = track, program.varied, widening
        self._size = size = _block_size(track, program)
        times, step = block_means(track.times, size), size * track.interval
        self._inside = np.flatnonzero(program.covers(times))
        times = times[self._inside]
        self._sectors, self._floors = Sectors(program, times, step), _floors(track, size)
        self._reach = min(max(round(BRISK / step), 3), 16)
        leaps, unsure = (
            np.sort([*program.lineup.leaps, *track.jumps, *track.gaps]),
            UNSURE * program.beat,
        )
        self._sure = leaps.searchsorted(times - unsure) == leaps.searchsorted(times + unsure)
        self._sure &= track.covers(times)
        # Where the pace changes abruptly, the place may be off by a block.
        paces = np.gradient(program.lineup.at(times)[1], step)
        self._unsteadiness = (
            None if program.lineup.keeps_time else _range_near(paces, 2).clip(max=1)
        )

    def excursions(self, aperiodic: Floats, sensitivity: Array) -> Iterator[Excursion]:
        """Those of an aperiodic part of shape (3, joints, samples)."""
        track, size, inside = self._track, self._size, self._inside
        for signal, joint in np.argwhere(~track.absent).tolist():
            residual = aperiodic[signal, joint]
            ratio = self._ratio(residual, signal, joint) * sensitivity[joint]
            for sign, (first, stop) in [
                (by, run) for by in (1, -1) for run in runs(by * ratio > 1)
            ]:
                excess = float(np.abs(ratio[first:stop]).max())
                samples = slice(inside[first] * size, (inside[stop - 1] + 1) * size)
                own = sign * residual[samples]
                peak = float(own.max())
                is_blip = np.count_nonzero(own >= peak / 3) < 2 and track.interval < SPARSE
                if is_blip or (stop - first == 1 and excess < ALONE) or peak <= 0:
                    continue
                start = samples.start + int(np.argmax(own[:size] >= own[:size].max() / 3))
                yield Excursion(
                    track.joints[joint], signal, int(track.rows[start]), float(track.times[start]),
                    float(track.times[samples.stop - 1]), sign * peak, excess,
                    float(LIMIT_SCORE * excess / sensitivity[joint]),
                )  # fmt: skip

    def _ratio(self, residual: Floats, signal: int, joint: int) -> Floats:
        """Each block's residual over its limit."""
        means, floor = self._means(residual) * self._sure, self._floors[signal, joint]
        if self._unsteadiness is not None:
            periodic = self._means(self._track.values[:, signal, joint]) - self._means(residual)
            floor = floor + self._unsteadiness * _range_near(periodic, 1)
            if signal == VELOCITY and self._varied:
                floor = np.maximum(floor, UNSURE_PACE * np.abs(periodic))
        if signal == EFFORT and self._widening is not None:
            means /= self._means(self._widening[joint])
        ratio = means / self._sectors.limits(means, 1).clip(min=floor)
        if signal != EFFORT:
            return ratio
        # A geared joint holds with another effort after each stop. A knock is brisker than that,
        # and so need only come near the usual residual.
        brisk = (means - running_median(means, self._reach)) * self._sure
        brisk /= self._sectors.limits(brisk, BRISK_REACH).clip(min=floor)
        brisk = np.minimum(brisk * np.sign(ratio), 1.5 * MARGIN * np.abs(ratio))
        return np.sign(ratio) * np.maximum(np.abs(ratio), brisk)

    def _means(self, values: Floats) -> Floats:
        return block_means(values, self._size)[self._inside]


def incidents(found: Iterable[Excursion]) -> list[tuple[Excursion, Excursion]]:
    """The first clear excursion of each incident, and the one that stands out most.

    A push shakes many joints and signals, and rings down. What follows it closely is news only if
    it comes after the first shake, and is no faint echo.
    """
    groups: list[list[Excursion]] = []
    until = -np.inf
    for burst in _bursts(found):
        last = groups[-1] if groups else []
        if burst[0].start > until + QUIET or (
            burst[0].start > last[0].start + SHAKE and _excess(burst) > max(2, _excess(last) / 2)
        ):
            groups.append(burst)
        else:
            last += burst
        until = max(until, *(own.end for own in burst))
    strongest = [max(group, key=lambda item: item.excess) for group in groups]
    return [
        (next(own for own in group if own.excess >= min(main.excess / 2, ALONE)), main)
        for group, main in zip(groups, strongest)
    ]


def _bursts(found: Iterable[Excursion]) -> list[list[Excursion]]:
    """Excursions that overlap, but for one of another joint that is struck later and harder."""
    bursts: list[list[Excursion]] = []
    until, involved = -np.inf, set[str]()
    for own in sorted(found, key=lambda item: item.start):
        if own.start > until + 2 * EVIDENCE or (
            own.start > bursts[-1][0].start + SHAKE
            and own.joint not in involved
            and own.excess > max(2.0, bursts[-1][0].excess)
        ):
            bursts.append([])
            involved = set()
        bursts[-1].append(own)
        involved.add(own.joint)
        until = max(until, own.end)
    return bursts


def _excess(group: list[Excursion]) -> float:
    return max(own.excess for own in group)


def _block_size(track: Track, program: Program) -> int:
    """In samples. A track that was sent only briefly still gets a few blocks."""
    samples = int(np.count_nonzero(program.covers(track.times)))
    return max(min(round(min(EVIDENCE, program.beat) / track.interval), samples // 8), 1)


def _range_near(values: Floats, reach: int) -> Floats:
    padded = np.pad(values, reach, "edge")
    return np.ptp([padded[k : k + len(values)] for k in range(2 * reach + 1)], axis=0)


def _floors(track: Track, size: int) -> Array:
    """The least limit of each signal's mean over ``size`` samples; shape (3, joints)."""
    noise = track.noise
    values = track.values[:: len(track.times) // 4096 + 1]
    ramp = np.linspace(-1.0, 1.0, len(values))[:, None, None]
    motion = (values - ramp * (ramp * values).sum(axis=0) / (ramp**2).sum()).std(axis=0)
    floors = np.maximum(LIMIT_SCORE * FINEST_SCATTER * motion, noise.flicker)
    floors = np.fmax(floors, LIMIT_SCORE * noise.roughness / np.sqrt(size))
    unseen = (noise.flicker + LIMIT_SCORE * noise.roughness)[POSITION]
    held = values[:, POSITION].std(axis=0) < unseen
    floors[VELOCITY] = np.maximum(floors[VELOCITY], held * unseen / TWITCH)
    return floors
