"""The separation filter for evenly sampled signals with a whole number of samples per cycle."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.blocks import run_cycles
from pasf_ros.filters.design import Array, Design, LiftedFilter, Parts
from pasf_ros.filters.offline import separate_zero_phase

MAX_HISTORY_BYTES = 2**30
"""The most memory that one `Pasf` takes for its history."""


def samples_per_cycle(period: float, sample_time: float) -> int:
    """Π: ``period / sample_time``, both in s, rounded to the nearest whole number."""
    period = checks.positive("period", period, "s")
    sample_time = checks.positive("sample_time", sample_time, "s")
    if period < sample_time:
        raise SettingError(f"period must be at least one sample, {sample_time:g} s; got {period:g}")
    return round(period / sample_time)


class _Lane(NamedTuple):
    """Neighbouring channels that share a design and a separation frequency."""

    channels: slice
    design: Design
    lifted: LiftedFilter

    def view(self, state: Array) -> Array:
        return state[: self.design.state_size, :, self.channels]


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
        self._state = np.zeros((self._state_size, self._period_samples, 0))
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
        x = checks.series("samples", samples)
        if len(x) == 0:
            return x.copy(), x.copy()
        table = x.reshape(len(x), -1)
        lanes = self._lanes_for("samples", table.shape[1])
        pieces = [self._run_lane(lane, table[:, lane.channels]) for lane in lanes]
        self._position = (self._position + len(x)) % self._period_samples
        parts = pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=2)
        return parts[0].reshape(x.shape), parts[1].reshape(x.shape)

    def run_zero_phase(self, samples: ArrayLike) -> Parts:
        """Separate a whole recording forwards and backwards, so that neither part lags.

        The gain is |F|², and the cycles are mirrored at both ends, so there is no start-up
        transient. The filter's history is neither used nor changed.
        """
        x = checks.series("samples", samples)
        table = x if x.ndim == 2 else x[:, np.newaxis]
        parts = np.empty((2, *table.shape))
        for lane in self._make_lanes("samples", table.shape[1]):
            parts[:, :, lane.channels] = separate_zero_phase(
                table[:, lane.channels], self._period_samples, lane.design, lane.lifted
            )
        return parts[0].reshape(x.shape), parts[1].reshape(x.shape)

    def set_history(
        self,
        samples: ArrayLike,
        periodic: ArrayLike | None = None,
        aperiodic: ArrayLike | None = None,
    ) -> None:
        """Carry on as the paper's difference equations would from a given past.

        Given ``samples`` alone, the filter has their first cycle fully learnt and has then seen
        the rest.

        Args:
            samples: The input over a whole number of cycles, ending just before the next sample.
                Where the order needs more cycles, the first one is taken to have repeated.
            periodic: The periodic part over the same time.
            aperiodic: The aperiodic part; ``samples - periodic`` if not given. Only an IIR design
                above order 1 that is not complementary remembers it.
        """
        history = _checked_history(samples, periodic, aperiodic, self._period_samples)
        if periodic is None and aperiodic is None:
            self._adopt(history[:, :1])
            self.run(history[0, 1:].reshape(-1, history.shape[-1]))
        else:
            self._adopt(history)

    def reset(self) -> None:
        """Go back to zero history, keeping the settings and the number of channels."""
        self._state.fill(0.0)
        self._position = 0

    def _adopt(self, history: Array) -> None:
        count = history.shape[-1]
        self._check_memory(count)
        state = np.zeros((self._state_size, self._period_samples, count))
        for lane in self._make_lanes("samples", count):
            cycles = np.arange(-lane.design.order, 0).clip(min=-history.shape[1])
            lane.view(state)[...] = lane.lifted.state_after(*history[:, cycles, :, lane.channels])
        self._state, self._position = state, 0

    def _separate_one(self, value: ArrayLike, advance: bool) -> tuple[Any, Any]:
        x = checks.finite_array("x", value)
        if x.ndim > 1 or x.size == 0:
            raise SettingError(
                f"x must be a number or a vector; got shape {x.shape}. Give a series to run()"
            )
        row = x.reshape(-1)
        parts = np.empty((2, row.size))
        for lane in self._lanes_for("x", row.size):
            point = lane.view(self._state)[:, self._position]
            parts[0, lane.channels], parts[1, lane.channels] = lane.lifted.step(
                point if advance else point.copy(), row[lane.channels]
            )
        if advance:
            self._position = (self._position + 1) % self._period_samples
        return (parts[0], parts[1]) if x.ndim else (float(parts[0, 0]), float(parts[1, 0]))

    def _run_lane(self, lane: _Lane, x: Array) -> Array:
        """Finish the current cycle, run the whole cycles that follow, and start the last one."""
        parts, state = np.empty((2, *x.shape)), lane.view(self._state)
        head = min(len(x), -self._position % self._period_samples)
        count, tail = divmod(len(x) - head, self._period_samples)
        if head:
            points = state[:, self._position : self._position + head]
            parts[:, :head] = lane.lifted.step(points, x[:head])
        if count:
            whole = slice(head, len(x) - tail)
            flat = state.reshape(len(state), -1)
            cycles = x[whole].reshape(count, -1)
            run_cycles(lane.lifted, flat, cycles, parts[:, whole].reshape(2, count, -1))
            # Reshaping copies the state of a lane that holds only some of the channels.
            state[...] = flat.reshape(state.shape)
        if tail:
            parts[:, -tail:] = lane.lifted.step(state[:, :tail], x[-tail:])
        return parts

    def _lanes_for(self, name: str, count: int) -> list[_Lane]:
        """The lanes for an argument with ``count`` channels, made at their first use."""
        if self._lanes and self._lanes[-1].channels.stop == count:
            return self._lanes
        lanes = self._make_lanes(name, count)
        if self._state.size == 0:
            self._check_memory(count)
            self._state = np.zeros((self._state_size, self._period_samples, count))
        self._lanes = lanes
        return lanes

    def _make_lanes(self, name: str, count: int) -> list[_Lane]:
        expected = self._channel_count(self._frequency)
        if expected not in (None, count):
            raise SettingError(f"{name} must have this filter's {expected} channel(s); got {count}")
        lanes, stop = [], 0
        for (design, own), group in itertools.groupby(self._per_channel(self._frequency, count)):
            start, stop = stop, stop + len(list(group))
            lanes.append(_Lane(slice(start, stop), design, design.lifted(own * self.period)))
        return lanes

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
        if self._state.size:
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


def _checked_history(
    samples: ArrayLike, periodic: ArrayLike | None, aperiodic: ArrayLike | None, period_samples: int
) -> Array:
    """The three signals as one array of shape (3, cycles, period_samples, channels)."""
    x = checks.series("samples", samples)
    if len(x) == 0 or len(x) % period_samples:
        raise SettingError(
            f"samples must hold a whole number of cycles of {period_samples}; got {len(x)} samples"
        )
    signals = [x]
    for name, given in (("periodic", periodic), ("aperiodic", aperiodic)):
        part = x - sum(signals[1:]) if given is None else checks.series(name, given)
        if part.shape != x.shape:
            raise SettingError(f"{name} must be shaped as samples, {x.shape}; got {part.shape}")
        signals.append(part)
    return np.reshape(signals, (3, len(x) // period_samples, period_samples, -1))
