"""Which joints make a cycle together. A belt, a turntable or a wheel may be in the same message."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.results import Array

ONE_WAY = 0.9
"""A joint that ends this share of its travel from where it began does not come back."""

PROBES = 24
"""Poses of the window's newer half that are looked for in its older half."""

BEFORE = 1 / 64
"""They must also agree this share of the half earlier, since paths cross by chance."""

SAME = 0.1
"""Standard deviations of a joint's motion within which it is where it was."""

MOSTLY = 0.5
"""The share of the poses that the others must be back at, to have a cycle without a joint."""

SELDOM = 0.3
"""A joint is apart if, at this share of the poses, it is not even back on this share of the others'
visits. One that goes to varying poses is still back on the rest of its way."""


def comes_back(values: Array, noise: Array) -> NDArray[np.bool_]:
    """Whether each column of ``values`` (points, joints) comes back when most others do.

    Some always do: where all go one way, that is the cycle, as of a crank.
    """
    steps = np.abs(np.diff(values, axis=0))
    back = np.abs(values[-1] - values[0]) < ONE_WAY * (steps - noise).clip(min=0).sum(axis=0)
    if not back.any():
        return ~back
    own, half = values.T[back].astype(np.float32), len(values) // 2
    slack = (SAME * own.std(axis=1)[:, None] + steps.T[back, :half] / 2).astype(np.float32)
    probes, before = np.arange(half, len(values), half // PROBES + 1), int(BEFORE * half) + 1
    here, earlier = (
        np.abs(own[:, at, None] - own[:, None, :half]) < slack[:, None]
        for at in (probes, probes - before)
    )
    agree = here[..., before:] & earlier[..., :-before]
    others = agree.sum(axis=0, dtype=np.int8) - agree > (len(own) - 1) // 2
    visits = others.sum(axis=2)
    asked = (visits > 0).mean(axis=1)
    returns = ((others & agree).sum(axis=2) > SELDOM * visits).mean(axis=1)
    outvoted = (asked > MOSTLY) & (returns < SELDOM * asked)
    if 2 * outvoted.sum() < len(own):
        back[back] = ~outvoted
    return back
