"""What the pattern shows the tracker: the joints that tell the place, and their curves."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.cycle.outline import MOST_JOINTS, MOST_POINTS, Guide, Outline
from pasf_ros.estimation.cycle.stream import Stream
from pasf_ros.estimation.cycle.window import least_motion
from pasf_ros.estimation.pattern.memory import Memory
from pasf_ros.estimation.results import POSITION, VELOCITY

FAINTEST = 0.15
"""Motion under this share of its limit does not stand out from the scatter."""


def clarity_of(memory: Memory, signal: int) -> float:
    """How well the place can be told from these joints; only for comparing publishers."""
    return float((memory.limits.motion / memory.limits.rough)[signal].sum())


def guide_of(memory: Memory, stream: Stream, signal: int) -> Guide | None:
    """The guide for a loop that was found in ``signal``; None if no joint's motion stands out."""
    pattern, limits, noise = memory.pattern, memory.limits, stream.noise
    curve = pattern.outline(64)
    spans = stream.spans
    usable = ~np.isnan(curve[0])
    # Where a joint is that does not come back, or how often it has turned, tells no place.
    wheels = (pattern.advance != 0) | (
        (spans > 0) & (np.ptp(curve[:, POSITION], axis=0) > spans / 2)
    )
    usable[POSITION] &= ~wheels
    # A few that stood still in the loop may be belts that had not run yet. Many are the robot.
    members = limits.motion[POSITION] > least_motion(noise.roughness[POSITION])
    members &= np.isin(stream.joints, memory.move.loop.joints or stream.joints)
    usable[POSITION] &= members | (2 * members.sum() < len(members))
    clarity = (limits.motion / limits.rough)[: len(usable)] * usable
    if signal == POSITION and wheels.any() and clarity[POSITION].max() < 1:
        signal = VELOCITY
    if clarity[signal].max() < FAINTEST:
        return None
    columns = np.argsort(-clarity[signal] - usable[signal], kind="stable")[:MOST_JOINTS]
    columns = np.sort(columns[usable[signal, columns]])
    motion, base = limits.motion[signal, columns], limits.rough[signal, columns]
    clear = clarity[signal, columns] > 0.1 * clarity[signal].max()
    flicker = noise.flicker[signal, columns]
    wrapping = spans[columns] if signal == POSITION and spans[columns].any() else None
    centre = (curve.max(axis=0) + curve.min(axis=0))[signal, columns] / 2
    return Guide(
        signal,
        columns,
        np.where(clear, 1.0, np.minimum(motion[clear].max() / base, 1.0)),
        np.maximum(noise.roughness[signal, columns], 0.1 * flicker * (motion > flicker)),
        centre,
        wrapping,
    )


def outline_of(memory: Memory, guide: Guide) -> Outline | None:
    """A move as the guide's joints show it; None while some of them have not been learnt."""
    pattern, limits, own = memory.pattern, memory.limits, (guide.signal, guide.columns)
    points = min(MOST_POINTS, max(256, round(4 * memory.move.duration / memory.move.beat)))
    curve = pattern.outline(points, guide.signal)[:, guide.columns]
    if np.isnan(curve).any():
        return None
    if guide.spans is not None:
        turns = (curve.mean(axis=0) - guide.centre) / np.where(guide.spans, guide.spans, np.inf)
        curve -= guide.spans * np.round(turns)
    table = limits.table[:, guide.signal, guide.columns]
    # Until three passes can outvote it, a collision may be in the curve. The passes then differ.
    differ = np.nan_to_num(memory.scatter.doubtful[:, guide.signal, guide.columns])
    differ = np.max([np.roll(differ, shift, axis=0) for shift in (-1, 0, 1)], axis=0)
    return Outline(
        memory.move,
        curve,
        pattern.outline(points, VELOCITY)[:, guide.columns] if guide.signal == POSITION else None,
        np.where(np.isinf(table), np.maximum(limits.rough[own], 2 * differ), table),
        np.maximum(limits.floor[own], 6 * guide.noise),
        guide.noise / np.sqrt(np.clip(pattern.cycles - 1, 1, 8)),
    )
