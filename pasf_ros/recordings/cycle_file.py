"""The cycle of a recording as a ``cycle_file``, which the controller can then run."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import POSITION, Array
from pasf_ros.recordings.choosing.vocabulary import TO_SI
from pasf_ros.recordings.passes import BINS, Pass
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.separation import widened
from pasf_ros.recordings.summary import Summary

_FEWEST_POINTS, _MORE_POINTS = 8, 1.4

_TOLERANCE = 1e-4
"""In rad or m: the RMS by which a curve with fewer points may differ from the closest one,
or half the scatter of the passes themselves, which adds little to that."""

_SAME_PERIOD = 0.02
"""A cycle time within this share of the period is the period, measured another way."""

_OTHER_PATH = 0.05
"""A pass took another path if it differs by this share of the widest joint's range, in RMS."""

_JUMP, _JUMP_STEPS = 0.05, 10
"""A step of this many rad or m, and this many of the joint's usual fast steps, is no motion."""

_MOST_RADIANS = 7.0
"""In rad: a full turn and a margin. Few joints go further, and few slides are as many m long."""


def write_cycle(path: Path, summary: Summary, units: Mapping[str, str], warn: Warn) -> None:
    """Write waypoints for the most usual path through the cycle, at its usual pace.

    They lie on a periodic spline, which their velocities give back. It has no more points than the
    path needs: each further one would turn more of the sensors' noise into acceleration.

    Args:
        units: As in `Recording`. Without any, the positions are in rad or m.
    """
    log = summary.cycles
    passes = [item for item in log.plain.items + log.eventful if item.complete]
    if not passes:
        raise RecordingError(
            "--save-cycle needs a cycle that was followed from its start to its end; record a few "
            "more"
        )
    paths = np.array([item.on_grid(_positions(item, summary)) for item in passes])
    known = np.isfinite(paths).all(axis=1).mean(axis=0) > 0.5
    whole = np.isfinite(paths[..., known]).all(axis=(1, 2))
    if not (known.any() and whole.any()):
        raise RecordingError("--save-cycle needs the joints' positions, which were not recorded")
    names = [name for name, has in zip(summary.names, known) if has]
    if not known.all():
        lacking = listing(name for name in summary.names if name not in names)
        warn(f"the saved cycle leaves out {lacking}, for want of positions")
    passes, paths = [item for item, ok in zip(passes, whole) if ok], paths[whole][..., known]
    _check_units(dict(zip(names, np.abs(paths).max(axis=(0, 1)))), units, warn)
    usual = _usual(paths, warn)
    passes = [passes[index] for index in usual]
    _check_closed(np.median(paths[usual], axis=0), len(passes[0].phases), names)
    period = float(np.median([item.end - item.start for item in passes]))
    edges = np.linspace(0.0, 1.0, BINS + 1)
    shares = np.median([_seconds_at(edges, item) for item in passes], axis=0)
    shares /= shares[-1]
    if abs(period / summary.period() - 1) < _SAME_PERIOD:
        period = summary.period()
    else:
        warn(
            f"with its waits the saved cycle lasts {period:.6g} s; give the controller that period"
        )
    times = [np.interp(item.phases, edges, shares) for item in passes]
    positions = np.concatenate([_positions(item, summary)[:, known] for item in passes])
    points = _waypoints(np.concatenate(times), positions, min(map(len, times)) // 2)
    path.write_text(_text(names, period, points), encoding="utf-8")


def _positions(item: Pass, summary: Summary) -> Array:
    return widened(item.periodic[:, POSITION], len(summary.names))


def _seconds_at(phases: Array, item: Pass) -> Array:
    times = np.r_[item.start, item.times, item.end] - item.start
    return np.interp(phases, np.r_[0.0, item.phases, 1.0], times)


def _usual(paths: Array, warn: Warn) -> list[int]:
    """The passes that are like the most central one. A mean of two branches would be neither."""
    distances = np.array([np.sqrt(((paths - one) ** 2).mean(axis=1)).max(axis=1) for one in paths])
    own = distances[np.median(distances, axis=1).argmin()]
    alike = own <= _OTHER_PATH * np.ptp(paths, axis=1).max()
    if not alike.all():
        warn(
            f"{np.count_nonzero(~alike)} of {len(own)} cycles took another path; the saved cycle "
            "is the most usual one"
        )
    return np.flatnonzero(own <= np.median(own[alike])).tolist()


def _check_units(largest: dict[str, float], units: Mapping[str, str], warn: Warn) -> None:
    """Refuse positions that a controller would take for rad or m, and that are not."""
    remedy = "give it with --position-unit, or leave the joint out with --joints"
    units = {name: units.get(name, units.get("", "rad")) for name in largest}
    for (name, value), unit in zip(largest.items(), units.values()):
        if unit and unit not in TO_SI:
            raise RecordingError(
                f"--save-cycle needs rad or m, and {name!r} is in {unit!r}, which cannot be "
                f"converted. If it has another unit, {remedy}"
            )
        if not unit and value > _MOST_RADIANS:
            raise RecordingError(
                f"--save-cycle needs rad or m. {name!r} reaches {value:.4g}, so it is hardly in "
                f"either, and the file gives no unit; {remedy}"
            )
    if assumed := [name for name in largest if not units[name]]:
        warn(
            f"the file gives no unit for {listing(assumed, 3)}, so the saved cycle takes them as "
            "rad or m; --position-unit says otherwise"
        )


def _check_closed(path: Array, samples: int, names: list[str]) -> None:
    path = path[:: -(-BINS // samples)]
    steps = np.abs(np.roll(path, -1, axis=0) - path)
    jumps = steps.max(axis=0) > np.maximum(_JUMP, _JUMP_STEPS * np.quantile(steps, 0.97, axis=0))
    if jumps.any():
        raise RecordingError(
            f"--save-cycle needs joints that return to where they began without a jump, and "
            f"{listing(name for name, bad in zip(names, jumps) if bad)} do not; leave them out "
            "with --joints"
        )


def _waypoints(times: Array, positions: Array, most: int) -> Array:
    """Evenly timed points whose periodic spline fits the positions at ``times``, from 0 to 1."""
    from scipy.interpolate import CubicSpline

    # A wait has one sample, and the spline must not swing freely on either side of it.
    order = np.argsort(times)
    grid = np.linspace(0.0, 1.0, 8 * BINS, endpoint=False)
    dense = np.column_stack(
        [np.interp(grid, times[order], own[order], period=1.0) for own in positions.T]
    )

    def fit(count: int) -> tuple[Array, Array]:
        units = np.vstack([np.eye(count), np.eye(count)[:1]])
        basis = CubicSpline(np.linspace(0.0, 1.0, count + 1), units, bc_type="periodic")(grid)
        points = np.linalg.solve(basis.T @ basis, basis.T @ dense)
        return points, basis @ points

    most = max(most, _FEWEST_POINTS)
    closest, curve = fit(most)
    scatter = (positions - curve[(times * len(grid)).round().astype(int) % len(grid)]).std(axis=0)
    allowed = np.maximum(_TOLERANCE, scatter / 2)
    count = _FEWEST_POINTS
    while count < most:
        points, coarse = fit(count)
        if ((coarse - curve).std(axis=0) <= allowed).all():
            return points
        count = round(count * _MORE_POINTS)
    return closest


def _text(names: list[str], period: float, points: Array) -> str:
    from scipy.interpolate import CubicSpline

    times = np.linspace(0.0, period, len(points) + 1)
    slopes = CubicSpline(times, [*points, points[0]], bc_type="periodic")(times[:-1], 1)
    columns = times.round(9).tolist(), points.round(7).tolist(), slopes.round(6).tolist()
    rows = [dict(zip(("time_from_start", "positions", "velocities"), row)) for row in zip(*columns)]
    document = {"joint_names": names, "period": period, "points": rows}
    return (
        "# A cycle learnt by pasf separate. Give the controller this file as cycle_file, and the\n"
        "# period below as period. Check the path before a robot runs it.\n"
    ) + yaml.safe_dump(
        document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200
    )
