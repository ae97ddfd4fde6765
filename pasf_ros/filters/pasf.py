"""The separation filter for evenly sampled signals with a whole number of samples per cycle."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts

MAX_HISTORY_BYTES = 2**30
"""The most memory that one `Pasf` takes for its history."""

# Samples are filtered in pieces of this many numbers, so that the work stays in the CPU's cache.
_PIECE_SIZE = 8192


class _Lane(NamedTuple):
    """Neighbouring channels that share a design and a separation frequency."""

    channels: slice
    design: Design
    lifted: LiftedFilter
    state: Array


class Pasf:
    """The paper's periodic/aperiodic separation filter (PASF), starting from zero history.

    A sample is a number, or a vector with one entry per channel. The first one fixes the number
    of channels. A refused sample or setting leaves the filter as it was.

    Args:
        design: From `iir` or `fir`, or a list with one per channel.
        period_samples: Π, the samples in one cycle. `samples_per_cycle` gives it from seconds.
        sample_time: T, in s.
        separation_frequency: ρ̃, in rad/s, or a list with one per channel. Changes of the cycle
            slower than this count as periodic. Raise it to learn and forget faster.
    """

    def __init__(
        self,
        design: Design | Sequence[Design],
        period_samples: int,
        sample_time: float,
        separation_frequency: ArrayLike,
    ) -> None:
        self._design = _checked_design(design)
        self._period_samples = checks.whole("period_samples", period_samples)
        self._sample_time = checks.positive("sample_time", sample_time, "s")
        designs = self._design if isinstance(self._design, tuple) else (self._design,)
        self._state_size = max(each.state_size for each in designs)
        self._check_memory(len(designs))
        self._state: Array | None = None
        self._lanes: list[_Lane] = []
        self._position = 0
        self.separation_frequency = separation_frequency

    @property
    def design(self) -> Design | tuple[Design, ...]:
        """The design, or one per channel."""
        return self._design

    @property
    def period_samples(self) -> int:
        """Π, the samples in one cycle."""
        return self._period_samples

    @property
    def sample_time(self) -> float:
        """T, in s."""
        return self._sample_time

    @property
    def period(self) -> float:
        """Π·T, in s."""
        return self._period_samples * self._sample_time

    @property
    def separation_frequency(self) -> Any:
        """ρ̃ in rad/s, or a tuple with one per channel. A new value acts on the next sample."""
        return self._frequency

    @separation_frequency.setter
    def separation_frequency(self, value: ArrayLike) -> None:
        frequency = _checked_frequency(value)
        count = self._channel_count(frequency)
        for design, own in self._per_channel(frequency, count or 1):
            design.lifted(own * self.period)
        self._frequency = frequency
        self._lanes = []

    def step(self, x: ArrayLike) -> tuple[Any, Any]:
        """Separate the next sample into ``(periodic, aperiodic)``, each shaped as ``x``."""
        return self._separate_one(x, advance=True)

    def peek(self, x: ArrayLike) -> tuple[Any, Any]:
        """What `step` would return for ``x``, without moving on to the next sample."""
        return self._separate_one(x, advance=False)

    def run(self, samples: ArrayLike) -> Parts:
        """`step` through ``samples``, which have time on axis 0; return both parts."""
        x = _checked_samples("samples", samples)
        periodic, aperiodic = np.empty(x.shape), np.empty(x.shape)
        if len(x) == 0:
            return periodic, aperiodic
        tables = [array.reshape(len(x), -1) for array in (x, periodic, aperiodic)]
        for lane in self._lanes_for("samples", tables[0].shape[1]):
            own_x, own_periodic, own_aperiodic = (table[:, lane.channels] for table in tables)
            for times, points in self._pieces(*own_x.shape):
                own_periodic[times], own_aperiodic[times] = lane.lifted.step(
                    lane.state[:, points], own_x[times]
                )
        self._position = (self._position + len(x)) % self._period_samples
        return periodic, aperiodic

    def reset(self) -> None:
        """Go back to zero history, keeping the settings."""
        self._state, self._lanes, self._position = None, [], 0

    def _separate_one(self, value: ArrayLike, advance: bool) -> tuple[Any, Any]:
        x = checks.finite_array("x", value)
        if x.ndim > 1 or x.size == 0:
            raise SettingError(
                f"x must be a number or a vector; got shape {x.shape}. Give a series to run()"
            )
        row = x.reshape(-1)
        parts = np.empty((2, row.size))
        for channels, _, lifted, state in self._lanes_for("x", row.size):
            point = state[:, self._position]
            parts[0, channels], parts[1, channels] = lifted.step(
                point if advance else point.copy(), row[channels]
            )
        if advance:
            self._position = (self._position + 1) % self._period_samples
        return (parts[0], parts[1]) if x.ndim else (float(parts[0, 0]), float(parts[1, 0]))

    def _pieces(self, length: int, channels: int) -> Iterator[tuple[slice, slice]]:
        """Cut the next samples into pieces within one cycle, whose points are independent.

        Yields each piece's place among the samples, and its place in the cycle.
        """
        longest = max(1, _PIECE_SIZE // channels)
        start, point = 0, self._position
        while start < length:
            count = min(length - start, self._period_samples - point, longest)
            yield slice(start, start + count), slice(point, point + count)
            start += count
            point = (point + count) % self._period_samples

    def _lanes_for(self, name: str, count: int) -> list[_Lane]:
        """The lanes for an argument with ``count`` channels, made at their first use."""
        if self._lanes and self._lanes[-1].channels.stop == count:
            return self._lanes
        expected = self._channel_count(self._frequency)
        if expected not in (None, count):
            raise SettingError(f"{name} must have this filter's {expected} channel(s); got {count}")
        if self._state is None:
            self._check_memory(count)
            self._state = np.zeros((self._state_size, self._period_samples, count))
        stop = 0
        for (design, own), group in itertools.groupby(self._per_channel(self._frequency, count)):
            start, stop = stop, stop + len(list(group))
            state = self._state[: design.state_size, :, start:stop]
            lifted = design.lifted(own * self.period)
            self._lanes.append(_Lane(slice(start, stop), design, lifted, state))
        return self._lanes

    def _per_channel(
        self, frequency: float | tuple[float, ...], count: int
    ) -> Iterator[tuple[Design, float]]:
        return zip(
            self._design if isinstance(self._design, tuple) else [self._design] * count,
            frequency if isinstance(frequency, tuple) else [frequency] * count,
        )

    def _channel_count(self, frequency: float | tuple[float, ...]) -> int | None:
        """The number of channels that the samples so far or the per-channel lists have fixed."""
        count = len(self._design) if isinstance(self._design, tuple) else None
        if self._state is not None:
            count = self._state.shape[2]
        if not isinstance(frequency, tuple):
            return count
        if count not in (None, len(frequency)):
            raise SettingError(
                f"separation_frequency must be one number, or one for each of the {count} "
                f"channel(s); got {len(frequency)}"
            )
        return len(frequency)

    def _check_memory(self, channels: int) -> None:
        bytes_per_point = 8 * self._state_size * channels
        if bytes_per_point * self._period_samples > MAX_HISTORY_BYTES:
            raise SettingError(
                f"period_samples must be at most {MAX_HISTORY_BYTES // bytes_per_point} for this "
                f"order and {channels} channel(s), to keep the history within the memory limit of "
                f"{MAX_HISTORY_BYTES / 2**30:g} GiB; got {self._period_samples}. "
                "A lower order or fewer channels allow more"
            )


def _checked_design(design: Design | Sequence[Design]) -> Design | tuple[Design, ...]:
    if isinstance(design, Design):
        return design
    if isinstance(design, Sequence) and design and all(isinstance(each, Design) for each in design):
        return tuple(design)
    raise SettingError(
        f"design must be iir(...) or fir(...), or a list with one per channel; got {design!r}"
    )


def _checked_frequency(value: Any) -> float | tuple[float, ...]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (list, tuple)) and value:
        return tuple(checks.positive("separation_frequency", each, "rad/s") for each in value)
    return checks.positive("separation_frequency", value, "rad/s")


def _checked_samples(name: str, samples: ArrayLike) -> Array:
    x = checks.finite_array(name, samples)
    if x.ndim not in (1, 2) or 0 in x.shape[1:]:
        raise SettingError(f"{name} must have shape (time,) or (time, channels); got {x.shape}")
    return x
