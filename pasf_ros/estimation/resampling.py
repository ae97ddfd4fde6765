"""Reading sampled signals between their samples. Time is on axis 0 throughout."""

from __future__ import annotations

import numpy as np

from pasf_ros.estimation.results import Array

STENCIL = np.arange(4)

EVEN_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
"""(1, f, f², f³) times this weighs the nodes at -1, 0, 1, 2 for the value at f."""


def cubic_weights(nodes: Array, at: Array) -> Array:
    """Lagrange weights, shape (n, 4), of four uneven ``nodes`` (n, 4) for the points ``at``."""
    own = np.eye(4, dtype=bool)
    reach = np.where(own, 1.0, (at[:, None] - nodes)[:, None, :])
    spacing = np.where(own, 1.0, nodes[:, :, None] - nodes[:, None, :])
    return (reach / spacing).prod(axis=2)


def weigh(weights: Array, values: Array) -> Array:
    """Sum ``values`` (n, k, ...) over its second axis with ``weights`` (n, k)."""
    flat = values.reshape(*weights.shape, -1)
    return (weights[:, None, :] @ flat).reshape(len(values), *values.shape[2:])


def interpolate(times: Array, values: Array, at: Array) -> Array:
    """Linear interpolation of every column, held constant beyond the ends."""
    index = np.interp(at, times, np.arange(len(times)))
    left = np.minimum(index.astype(int), len(times) - 2)
    share = (index - left).reshape(-1, *[1] * (values.ndim - 1))
    return values[left] * (1 - share) + values[left + 1] * share


def interpolate_cubic(times: Array, values: Array, at: Array) -> Array:
    """Cubic interpolation; linear where samples bunch so that a cubic would amplify noise."""
    if len(times) < 4:
        return interpolate(times, values, at)
    nodes = np.clip(np.searchsorted(times, at) - 2, 0, len(times) - 4)[:, None] + STENCIL
    weights = cubic_weights(times[nodes], at)
    result = weigh(weights, values[nodes])
    wild = np.abs(weights).sum(axis=1) > 1.8
    if wild.any():
        result[wild] = interpolate(times, values, at[wild])
    return result


def bridge(times: Array, values: Array, ends: float | None = None) -> Array:
    """A copy with NaN replaced by linear interpolation, in each column that has any reading.

    Before a column's first reading and after its last stands ``ends``, or else that reading.
    """
    flat = values.reshape(len(times), -1).copy()
    missing = np.isnan(flat)
    for column in np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0)):
        known = ~missing[:, column]
        flat[:, column] = np.interp(times, times[known], flat[known, column], ends, ends)
    return flat.reshape(values.shape)


def average_between(times: Array, values: Array, edges: Array) -> Array:
    """The mean of each column of ``values`` (n, columns) between even ``edges``.

    Unlike picking samples, this neither aliases fast motion nor keeps the full noise.
    """
    if edges[0] < times[0] or edges[-1] > times[-1]:
        times = np.concatenate([[min(edges[0], times[0]) - 1], times, [edges[-1] + times[-1] + 1]])
        values = np.concatenate([values[:1], values, values[-1:]])
    steps = np.diff(times)[:, None]
    rises = np.diff(values, axis=0)
    areas = (values[:-1] + rises / 2) * steps
    before = np.cumsum(areas, axis=0) - areas
    left = np.clip(np.searchsorted(times, edges) - 1, 0, len(steps) - 1)
    into = (edges - times[left])[:, None]
    integral = before[left] + into * (values[left] + rises[left] * into / (2 * steps[left]))
    return np.diff(integral, axis=0) / (edges[1] - edges[0])


def ranked(values: Array, share: float) -> Array:
    """The value at ``share`` (0 to 1) of each column's sorted order: a cheap quantile."""
    rank = round(share * (len(values) - 1))
    return np.partition(values, rank, axis=0)[rank]
