"""Whether, and after how many points, evenly sampled motion repeats.

Mismatch is the mean square of x(t) − x(t − lag) over twice the variance of x: 0 for an exact
repeat, 1 for no relation. Arrays have time on axis 0 and a column per joint.
"""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.resampling import EVEN_CUBIC, ranked
from pasf_ros.estimation.results import Array

FEWEST_CYCLES = 2.25
MOST_CYCLES = 12
FEWEST_POINTS = 5.0

BEGUN = 2.9
"""A window of fewer cycles is learnt whole, so it must not reach back to before they began."""

RELATED = 0.6
"""The mismatch under which a lag is worth a closer look."""

NEGLIGIBLE = 0.002
"""The mismatch that is never a reason to prefer another lag."""

KEPT = 0.8
"""The share of the time that has to match. The rest may hold collisions."""


def detrended(values: Array) -> Array:
    """``values`` less each column's straight line, which a joint that turns for ever has."""
    ramp = np.linspace(-1.0, 1.0, len(values))
    return values - values.mean(axis=0) - ramp[:, None] * (ramp @ values / (ramp @ ramp))


def lagged(values: Array, lag: float) -> tuple[Array, Array]:
    """x(t) and x(t − lag), for every t that has both."""
    whole = int(lag) + 1
    weights = ((whole - lag) ** np.arange(4)) @ EVEN_CUBIC
    count = len(values) - whole - 1
    return values[whole + 1 :], np.sum(
        [w * values[k : k + count] for k, w in enumerate(weights)], axis=0
    )


@dataclass(frozen=True)
class Repeat:
    """A lag after which the motion nearly repeats.

    Attributes:
        lag: In points.
        cycles: How many of them the window holds.
        mismatch: Per joint, over the best-matching `KEPT` of the time, less the noise's share.
        whole: Likewise over all the time.
        ends: The weighted mismatch that the window's ends call for: the cycle must still go on, and
            in a short window it must have begun.
        weights: How much each joint counts; they add up to 1.
    """

    lag: float
    cycles: float
    mismatch: Array
    whole: Array
    ends: float
    weights: Array

    @property
    def overall(self) -> float:
        """The weighted mismatch of all joints."""
        return float(self.weights @ np.minimum(self.mismatch, 1.0))

    @property
    def worst(self) -> float:
        """The mismatch to judge it by."""
        return max(self.overall, self.ends)

    def outdoes(self, other: Repeat, *, throughout: bool = False) -> bool:
        """Whether some joint repeats here, and clearly worse at the other lag."""
        own, others = (self.whole, other.whole) if throughout else (self.mismatch, other.mismatch)
        counts = self.weights > 0.05 * self.weights.max()
        return bool(((others > 4 * own + NEGLIGIBLE) & counts).any())


class Motion:
    """A window of the joints that move.

    Args:
        values: Detrended, shape (points, joints).
        weights: How much each joint counts.
        noise: The standard deviation of each joint's noise in ``values``.
    """

    def __init__(self, values: Array, weights: Array, noise: Array) -> None:
        scale = np.sqrt(2.0) * values.std(axis=0)
        self.values = values / scale
        self.weights = weights / weights.sum()
        self._noise = 2 * (noise / scale) ** 2
        self.curve = self._mismatch_by_lag()

    def best_between(self, shortest: float, longest: float) -> Repeat | None:
        """The best repeat with a lag in this range, if there is any."""
        curve = self.curve
        lags = np.arange(max(int(shortest), 2), min(int(longest) + 2, len(curve) - 1))
        dips = lags[(curve[lags] < curve[lags - 1]) & (curve[lags] <= curve[lags + 1])]
        # Slow motion matches itself at any short lag. A cycle goes away before it comes back.
        dips = dips[(curve[dips] < RELATED) & (np.maximum.accumulate(curve)[dips] > RELATED)]
        if not len(dips):
            return None
        before, at, after = curve[dips - 1], curve[dips], curve[dips + 1]
        shifts = (before - after) / (2 * (before - 2 * at + after))
        best = int(np.argmin(at - (before - after) * shifts / 4))
        return self.repeat_at(self.refined(dips[best] + shifts[best]))

    def near(self, lag: float) -> Repeat:
        """The best repeat within a few percent of ``lag``."""
        return self.best_between(0.97 * lag, 1.03 * lag) or self.repeat_at(lag)

    def fundamental(self, repeat: Repeat) -> Generator[None, None, Repeat]:
        """The shortest whole fraction of a repeat that all joints repeat at just as well."""
        for parts in range(min(int(repeat.lag / FEWEST_POINTS), MOST_CYCLES), 1, -1):
            lag = repeat.lag / parts
            if self.curve[int(lag) : int(lag) + 2].min() < RELATED:
                yield
                shorter = self.near(lag)
                if not repeat.outdoes(shorter, throughout=parts == 2):
                    return shorter
        return repeat

    def has_better_multiple(self, repeat: Repeat) -> Generator[None, None, bool]:
        """Whether the little of it that the window shows speaks for a longer cycle."""
        multiples = range(2, min(int(repeat.cycles - 0.2), MOST_CYCLES) + 1)
        for each in {*multiples[:1], *multiples[-2:]}:
            yield
            if self.near(each * repeat.lag).outdoes(repeat):
                return True
        return False

    def refined(self, lag: float) -> float:
        """Least squares on x(t) − x(t − lag), with little weight on what does not repeat."""
        for _ in range(2):
            difference, slope = self.differences(lag)
            spread = 4 * ranked(np.abs(difference), 0.6) + 1e-5
            pull = (
                self.weights
                * slope
                / (spread**2 + difference**2 * (1 + (difference / spread) ** 2))
            )
            step = (pull * difference).sum() / max((pull * slope).sum(), 1e-30)
            lag = float(np.clip(lag - np.clip(step, -1.0, 1.0), 2.0, len(self.values) - 5))
        return lag

    def differences(self, lag: float) -> tuple[Array, Array]:
        """x(t) − x(t − lag) less its median, and how that changes with the lag."""
        later, earlier = lagged(self.values, lag)
        reach = max(1, int(lag / 100))
        both = later + earlier
        slope = np.zeros_like(both)
        slope[reach:-reach] = (both[2 * reach :] - both[: -2 * reach]) / (4 * reach)
        difference = later - earlier
        return difference - ranked(difference, 0.5), slope

    def repeat_at(self, lag: float) -> Repeat:
        """How well the motion repeats after ``lag`` points."""
        difference, slope = self.differences(min(lag, len(self.values) - 4))
        # Slow motion matches itself at any short lag, so only that within a cycle is the measure.
        whole = self.values[len(self.values) % int(lag) :].reshape(-1, int(lag), len(self.weights))
        motion = 2 * whole.var(axis=1).mean(axis=0) + 1e-30
        squares, noise = difference**2 / motion, self._noise / motion
        by_time = squares @ self.weights
        kept = by_time <= ranked(by_time, KEPT)
        power = self.values[-len(kept) :] ** 2 + self.values[: len(kept)] ** 2
        # Short moves between long rests must not be left out as if they were collisions.
        kept |= any(
            (x[kept].sum(0) - 0.4 * x.sum(0)) @ self.weights < 0 for x in (abs(slope), power)
        )
        quarter, usual = max(2, int(lag / 4)), squares[kept].mean(axis=0)
        cycles = len(self.values) / lag
        oldest, latest = by_time[:quarter].mean(), by_time[-quarter:].mean()
        return Repeat(
            lag,
            cycles,
            np.maximum(usual - noise, 0.2 * usual),
            squares.mean(axis=0),
            float(max(latest / 3, oldest * (cycles < BEGUN)) - noise @ self.weights),
            self.weights,
        )

    def _mismatch_by_lag(self) -> Array:
        values, count = self.values, len(self.values)
        spectrum = np.fft.rfft(values, 2 * count, axis=0)
        lags = np.arange(int(0.6 * count))
        products = np.fft.irfft(np.abs(spectrum) ** 2 @ self.weights)[lags]
        squares = np.concatenate([[0.0], np.cumsum(values**2 @ self.weights)])
        sums = np.concatenate([values[:1] * 0, np.cumsum(values, axis=0)])
        overlap = count - lags
        energy = squares[overlap] + squares[-1] - squares[lags]
        mean = (sums[-1] - sums[lags] - sums[overlap]) / overlap[:, None]
        return (energy - 2 * products) / overlap - mean**2 @ self.weights
