"""Channels with times of their own, read at the times of the recording's rows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import Array
from pasf_ros.recordings.arrays.variable import check_size
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import Stamps, Timing
from pasf_ros.recordings.tables.cells import Flaws, block_readings
from pasf_ros.recordings.tables.clock import Clock
from pasf_ros.recordings.tables.table import Table

_GAP_STEPS = 5
"""Readings further apart than this many of their usual steps have no line drawn between them."""


class Series:
    """One channel's readings, joined by straight lines."""

    def __init__(self, channel: Channel, clock: Clock, stamps_ns: Stamps, values: Array) -> None:
        known = ~np.isnan(values)
        stamps_ns, values = stamps_ns[known], values[known]
        steps = np.diff(stamps_ns)
        self._step = float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0
        if (steps < -_GAP_STEPS * self._step).any():
            raise RecordingError(
                f"{channel.name!r} has a time of its own, {clock.channels[0].name!r}, which falls "
                "back, so it cannot be matched to the joints; leave it out with the column flags, "
                "or put each episode in a file of its own"
            )
        order = np.argsort(stamps_ns, kind="stable")
        self._start_ns = int(stamps_ns[0]) if len(stamps_ns) else 0
        self._times = (stamps_ns[order] - self._start_ns).astype(float)
        self._values = values[order]
        self._is_received = clock.is_received

    def at(self, timing: Timing) -> Array:
        """Its values at some rows; NaN in its gaps, and from a step beyond its ends."""
        if not len(self._times):
            return np.full(len(timing), np.nan)
        by_receipt = (timing.receive_ns != 0) & (self._is_received | (timing.stamps_ns == 0))
        times = np.where(by_receipt, timing.receive_ns, timing.stamps_ns) - self._start_ns
        after = self._times.searchsorted(times)
        before, behind = (self._times.take(at, mode="clip") for at in (after - 1, after))
        is_between = (before < behind) & (behind - before <= _GAP_STEPS * self._step)
        is_near = np.minimum(np.abs(times - before), np.abs(behind - times)) <= self._step
        return np.where(is_between | is_near, np.interp(times, self._times, self._values), np.nan)


def read_series(
    clocks: Mapping[Channel, Clock], widths: Mapping[Table | None, int], flaws: Flaws
) -> dict[Channel, Series]:
    """Read the channels whole, in one pass through each of their tables."""
    tables: dict[Table, list[Channel]] = defaultdict(list)
    for channel in clocks:
        tables[channel.rows].append(channel)
    series, size = {}, 0
    for table, channels in tables.items():
        stamps: dict[Clock, list[Stamps]] = {clocks[item]: [] for item in channels}
        parts = []
        for block in table.blocks():
            parts.append(block_readings(block, channels, widths[table], flaws))
            for clock, own in stamps.items():
                stamps_ns, texts = clock.read_all(block)
                own.append(stamps_ns)
                timed_by = [clocks[item] == clock for item in channels]
                parts[-1] = np.where(np.outer(texts == b"nan", timed_by), np.nan, parts[-1])
            check_size(size := size + 2 * parts[-1].nbytes)
        for channel, values in zip(channels, np.concatenate(parts).T):
            clock = clocks[channel]
            series[channel] = Series(channel, clock, np.concatenate(stamps[clock]), values)
    return series
