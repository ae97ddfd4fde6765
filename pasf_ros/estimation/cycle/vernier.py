"""The place between two nodes: a Kalman filter on progress and pace.

A nimble filter takes a push along the path for a change of timing, and a stiff one cannot follow
loose timing. So its process noise is learnt from its own innovations: those of a filter that lags
have the same sign, look after look, and those that are due to noise have not.
"""

from __future__ import annotations

import math

from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.outline import Reading
from pasf_ros.estimation.cycle.smoother import Fix

GATE = 6.0
"""Standard deviations from the prediction beyond which a reading is a surprise."""

TIGHTEST, STEADY, SLIPPED, LOOSEST = 1e-5, 2e-3, 0.05, 1.0
"""Degrees of looseness: that of a crystal; the most at which the filter is too stiff to follow a
push; the least after a slip, which fades to `STEADY` in four to eight cycles; and the most."""

ON_TIME = 0.25
"""Beats by which the start of a steady robot's move is in doubt: a tick of its controller."""

LAG = 0.04
"""An innovation times the earlier ones, in variances, up to which the filter keeps up."""

LAG_MEMORY, MOST_LAG = 0.25, 4.0
"""The cycles over which that product is averaged, and the most `LAG`s that the average counts for,
so that a few odd readings are soon forgotten. With no lag, looseness fades to 1/e in a cycle."""

WIDEST = 2.0, 0.3
"""The most doubt of the progress, in beats, and of the pace, as a share. Beyond these a move's
slope means nothing, and the belief has to place the robot."""

SAME_PACE = 1.4
"""The factor to which the belief knows the pace."""

FIRST_PACE = 2e-4
"""The least share by which the pace is in doubt at first, since the period was only estimated."""

FASTEST = 6.0
"""The pace just beyond the belief's fastest."""

PACE_MEMORY = 32
"""Beats over which the usual pace is averaged."""


class Vernier:
    """Runs on with the time, and is corrected by readings.

    Attributes:
        looseness: The process noise: the share by which the pace changes in a cycle.
        usual: The robot's recent pace.
        waiting: Whether the time no longer moves it, until the robot starts again.
    """

    def __init__(self, progress: float, pace: float, looseness: float) -> None:
        self.looseness = min(max(looseness, TIGHTEST), LOOSEST)
        self._pace = self.usual = pace
        self.waiting = False
        self._pace_variance = (max(looseness, FIRST_PACE) * pace) ** 2
        self._lag = 0.0
        self.put(progress, 0.0)

    @property
    def steady(self) -> bool:
        """Whether the robot has been keeping time."""
        return self.looseness < STEADY

    @property
    def pace_doubt(self) -> float:
        """The share by which the pace may be off, or change before the filter has caught up."""
        return min(GATE * self.looseness, SLIPPED)

    @property
    def pace(self) -> float:
        """Progress per second."""
        return 0.0 if self.waiting else self._pace

    def put(self, progress: float, doubt: float, pace: float = 0.0) -> None:
        """Go on from a place with that standard deviation: at the usual pace, unless the belief's
        ``pace`` is clearly another."""
        self.progress, self._variance, self._cross = progress, doubt**2, 0.0
        self._pace, self._earlier = self.usual, 0.0
        if pace and not 1 / SAME_PACE < pace / self.usual < SAME_PACE:
            self._pace, self._pace_variance = pace, (WIDEST[1] * pace) ** 2

    def note_slip(self) -> None:
        """The robot was not where the time said."""
        self.looseness = max(self.looseness, SLIPPED)

    def predict(self, seconds: float, move: Move) -> None:
        """Run on along a move."""
        seconds *= not self.waiting
        self.progress += self._pace * seconds
        change = (self.looseness * self.usual) ** 2 * seconds * self.usual / move.loop.duration
        self._variance += seconds * (2 * self._cross + seconds * (self._pace_variance + change / 3))
        self._cross += seconds * (self._pace_variance + change / 2)
        self._pace_variance += change
        place = min((WIDEST[0] * move.beat) ** 2 / (self._variance + 1e-30), 1.0)
        pace = min((WIDEST[1] * self.usual) ** 2 / (self._pace_variance + 1e-30), 1.0)
        self._variance *= place
        self._cross *= math.sqrt(place * pace)
        self._pace_variance *= pace

    def expects(self, reading: Reading) -> bool:
        """Whether a reading is within the gate."""
        error, weight = reading.progress - self.progress, self._weight(reading)
        return error * error * weight <= GATE**2 * (1 + weight * self._variance)

    def allow_for(self, reading: Reading, seconds: float) -> None:
        """Doubt the place and the pace as far as explains a surprise that built up in that time."""
        error = reading.progress - self.progress
        self._variance += error**2
        self._cross += error**2 / seconds / 2
        self._pace_variance += (error / seconds) ** 2

    def learn(self, reading: Reading, seconds: float, move: Move) -> None:
        """Adapt the looseness and the usual pace to a reading, ``seconds`` after the last."""
        weight = reading.sharpness / (1 + reading.sharpness * self._variance)
        innovation = (reading.progress - self.progress) * math.sqrt(weight)
        cycles = min(seconds * self.usual / move.loop.duration, LAG_MEMORY)
        # A lag is borne only to stay stiff, which gains nothing once timing is loose anyway.
        lag = innovation * self._earlier / LAG * (1 + self.looseness / SLIPPED)
        # On a path that has changed, a steady robot seems early here and late there: no lag.
        share = min(max(cycles / LAG_MEMORY, self.looseness / SLIPPED), 1.0)
        self._earlier += (innovation - self._earlier) * share
        self._lag += (lag - self._lag) * cycles / LAG_MEMORY
        self._lag = min(max(self._lag, -MOST_LAG), MOST_LAG)
        growth = math.exp((max(self._lag, 0.0) - 1) * cycles)
        # Where poses vary, so does the time that they take, and the readings there cannot tell.
        tightest = STEADY if move.cadence.wavering * self.usual > ON_TIME * move.beat else TIGHTEST
        self.looseness = min(max(self.looseness * growth, tightest), LOOSEST)
        self.usual += (self.pace - self.usual) * min(seconds / move.beat / PACE_MEMORY, 1.0)

    def correct(self, reading: Reading) -> None:
        """Take in a reading that was made at the present pace, unless it is a surprise."""
        if not self.expects(reading):
            return
        error, weight, age = reading.progress - self.progress, self._weight(reading), reading.age
        with_place = self._variance - age * self._cross
        with_pace = self._cross - age * self._pace_variance
        gain = weight / (1 + weight * max(with_place - age * with_pace, 0.0))
        self.progress += gain * with_place * error
        self._pace = min(max(self._pace + gain * with_pace * error, 0.0), FASTEST)
        self._variance = max(self._variance - gain * with_place**2, 0.0)
        self._cross -= gain * with_place * with_pace
        self._pace_variance = max(self._pace_variance - gain * with_pace**2, 0.0)

    def fix(self, reading: Reading, move: Move, rests: bool) -> Fix:
        """What the smoother is to know of a reading that was made at the present pace."""
        loose = Fix.loose(self.progress, move.beat)
        if rests:
            return loose
        progress = reading.progress - self.pace * reading.age
        drift = max(self.looseness, STEADY) ** 2 / move.loop.duration
        return Fix(reading.age, progress, loose.weight + reading.sharpness, drift)

    def _weight(self, reading: Reading) -> float:
        """Where timing is loose, the scatter along the path is its doing and excuses nothing."""
        return reading.information if self.steady else reading.sharpness
