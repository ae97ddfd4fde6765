"""A Kalman filter on the phase and its rate."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from pasf_ros.estimation.cycle.slip import SlipMeter
from pasf_ros.estimation.outline import Outline
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.scatter import LIMIT_SCORE

STEADIEST = 5e-5
"""The least relative change of speed per cycle that is allowed for."""

SMALLEST_SLIP = 1e-3
"""Cycles. A smaller error of the phase is hardly over any limit, and the tracker mends it."""

CYCLES_AVERAGED = 64
WEAR_CYCLES = 6

AGILE = 0.005
"""The variability above which the robot's timing counts as loose."""


def apart(phase: float, other: float) -> float:
    """The distance between two phases, in cycles, the short way round."""
    return abs((phase - other + 0.5) % 1 - 0.5)


def phase_lag(variability: float) -> float:
    """How far, in cycles, the tracker falls behind at the largest change of speed that is usual.

    That change is some five standard deviations, and takes a third of a cycle to catch up with.
    An agile tracker catches up within a few samples.
    """
    return 0.0 if variability > AGILE else 1.7 * variability


class PhaseTracker:
    """Follows the phase no more nimbly than the robot has shown to be needed.

    A nimble tracker would explain a push along the path as a change of timing. So a robot whose
    cycle time has been constant is held to it, and one whose timing varies is followed closely.

    Attributes:
        period: The mean of the last cycle times, in s, without pauses.
        phase: In cycles, counting on for ever, at ``time``.
        rate: Cycles per second.
        variability: The relative standard deviation of the cycle time.
    """

    def __init__(self, period: float, time: float, phase: float, variability: float = 0.0) -> None:
        self.period = float(period)
        self.variability = max(variability, STEADIEST)
        self._timed_seconds = self._timed_cycles = 0.0
        self._wear = np.zeros(0)
        self._durations = deque([period] * (1 if self.is_agile else 2), maxlen=CYCLES_AVERAGED)
        self._changes = deque([0.0] * (not self.is_agile), maxlen=CYCLES_AVERAGED)
        self.place(time, phase, 1 / period, max(0.1 * variability, 1e-3), max(variability, 2e-4))

    @property
    def is_agile(self) -> bool:
        """Whether the robot's timing is loose."""
        return self.variability > AGILE

    def at(self, time: float) -> float:
        """The phase at a time near the last one."""
        return self.phase + self.rate * (time - self.time)

    def along(self, times: Array) -> Array:
        """The phases at times near the last one."""
        return self.phase + self.rate * (times - self.time)

    def allow_for(self, variability: float) -> None:
        """Be at least this nimble, until the cycle times say otherwise."""
        self.variability = max(self.variability, variability)

    def place(
        self, time: float, phase: float, rate: float, doubt: float, rate_doubt: float
    ) -> None:
        """Start from a phase good to ``doubt`` cycles, and a rate to a share ``rate_doubt``."""
        self.time, self.phase, self.rate = float(time), float(phase), float(rate)
        self._phase_var, self._cross, self._rate_var = doubt**2, 0.0, rate_doubt**2
        self._slip = SlipMeter()
        # Closing in on the phase says nothing about the cycle time.
        self._timed_from = time + 0.25 * self.period

    def track(self, outline: Outline, times: Array, values: Array, coast: bool) -> Array:
        """Correct the phase by the newest ``values`` of the outline's joints, unless ``coast``.

        Returns:
            Their residuals, as multiples of the limit.
        """
        began, began_at = self.time, self.phase
        self._predict(max(float(times[-1]), self.time))
        phases = self.along(times)
        if self._wear.shape != outline.base.shape:
            self._wear = np.zeros_like(outline.base)
        # A robot that has worn away from a frozen pattern still shows its phase, less exactly.
        base = np.maximum(outline.base, 4 * self._wear)
        limit = np.maximum(outline.limit_at(phases), base)
        slack = 4 * math.sqrt(self._phase_var)
        if self.is_agile:
            slack += 8 * self.variability * (self.phase - began_at)
        variance = (base / LIMIT_SCORE) ** 2
        # Neighbouring residuals of a real robot are far from independent.
        if self.is_agile:
            variance *= math.sqrt(len(times))
        else:
            variance *= len(times) / min(max(8 * (self.phase - began_at), 1e-3), 1.0)
        if coast:
            variance += np.inf
        shift = 0.0
        for attempt in range(4):
            residuals = outline.residuals(phases + shift, values)
            slope = outline.slope_at(phases + shift)
            # Residuals that no change of timing explains are events, and say nothing of the phase.
            plausible = np.abs(residuals) < limit + np.abs(slope) * slack
            pull = plausible * slope / variance
            if attempt:
                pull /= 1 + (2 * residuals / base) ** 2
            by_time = (pull * slope).sum(axis=1)
            information = float(by_time.sum()) + 1e-30
            error = shift + float((pull * residuals).sum()) / information
            step = error * information / (information + 1 / self._phase_var) - shift
            shift += step
            residuals -= slope * step
            if abs(step) < 2e-4:
                break
        self._correct(float(by_time @ (times - self.time)) / information, error, 1 / information)
        self._loosen(self._slip.add(outline, residuals, slope, self.phase - began_at))
        excess = np.abs(residuals) / limit
        share = min((self.time - began) / (WEAR_CYCLES * self.period), 1.0)
        self._wear += share * (np.minimum(np.abs(residuals).mean(axis=0), 2 * base) - self._wear)
        self._time_cycle(self.time - began, self.phase - began_at, bool(excess[-1].min() < 1))
        return excess

    def _loosen(self, slip: float) -> None:
        """Doubt the phase and its rate, if they have been ``slip`` cycles off for a cycle."""
        if slip > SMALLEST_SLIP and slip**2 > 4 * self._phase_var:
            slip = min(slip, 0.02)
            self._phase_var += slip**2
            self._rate_var += slip**2
            self.allow_for(slip / 2)

    def _predict(self, time: float) -> None:
        cycles = (time - self.time) / self.period
        self.phase, self.time = self.at(time), time
        drift = self.variability**2 * min(max(self.variability / 1e-3, 1.0), 16.0)
        self._phase_var += cycles * (
            2 * self._cross + cycles * (self._rate_var + drift * cycles / 3)
        )
        self._cross += cycles * (self._rate_var + drift * cycles / 2)
        self._rate_var += drift * cycles
        if self.is_agile:
            self.rate += (1 / self.period - self.rate) * min(cycles, 1.0)
        # Beyond this the pattern is too far off for its slope to mean anything.
        scale = min(1.0, 0.02 / math.sqrt(self._phase_var))
        self._phase_var *= scale**2
        self._cross *= scale

    def _correct(self, age: float, error: float, variance: float) -> None:
        """Take in a phase ``error`` that was measured ``-age`` seconds ago."""
        back = age / self.period
        with_phase = self._phase_var + back * self._cross
        with_rate = self._cross + back * self._rate_var
        total = with_phase + back * with_rate + variance
        self.phase += with_phase / total * error
        speed = self.rate * self.period + with_rate / total * error
        self.rate = min(max(speed, 0.4), 2.5) / self.period
        self._phase_var = max(self._phase_var - with_phase**2 / total, 1e-18)
        self._cross -= with_phase * with_rate / total
        self._rate_var = max(self._rate_var - with_rate**2 / total, 1e-18)

    def _time_cycle(self, seconds: float, cycles: float, matched: bool) -> None:
        if matched and self.time - seconds >= self._timed_from:
            self._timed_seconds += seconds
            self._timed_cycles += cycles
        if self._timed_cycles < 1:
            return
        self._note_duration(self._timed_seconds / self._timed_cycles)
        self._timed_seconds = self._timed_cycles = 0.0

    def _note_duration(self, duration: float) -> None:
        """Take in the time that one cycle took."""
        self._changes.append((duration - self._durations[-1]) ** 2 / 2)
        self._durations.append(duration)
        durations, changes = np.array(self._durations), np.array(self._changes)
        # Ten cycles can be alike by chance. Twice the median is about the mean of many.
        usual = 2 * float(np.median(changes)) if len(changes) > 20 else 0.0
        spread = math.sqrt(max(float(changes[-10:].mean()), usual)) / self.period
        self.variability = min(
            max(spread, (0.85 if spread > AGILE else 0.6) * self.variability, STEADIEST), 0.15
        )
        # The mean reaches back only as far as the cycle time has stayed the same.
        for count in (3, 8, 20):
            newest, older = durations[-count:], durations[:-count]
            scatter = math.sqrt(float(np.median(changes[-max(4 * count, 32) :])))
            if len(older) and abs(newest.mean() - older.mean()) > 7 * scatter / math.sqrt(count):
                durations = newest
                self._durations = deque(newest, maxlen=CYCLES_AVERAGED)
                break
        # These weights give the slope of the straight line through the cycles' start times.
        rank = np.arange(1, len(durations) + 1)
        self.period = float(np.average(durations, weights=rank * rank[::-1]))
