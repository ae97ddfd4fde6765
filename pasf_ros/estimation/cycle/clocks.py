"""The exact progress and pace, followed no more nimbly than the robot has shown to be needed.

A nimble filter takes a push along the path for a change of timing, and a stiff one cannot follow
loose timing. So a few run side by side, and the stiffest that keeps up tells the place.
"""

from __future__ import annotations

import math

from pasf_ros.estimation.cycle.outline import Reading

GATE = 4.0
"""Standard deviations from a clock's prediction beyond which a reading is not believed."""

SCORED, SLIPS_REMEMBERED = 1.5, 6.0
"""Cycles over which a clock's errors, and its slips, count against it."""

UNRELIABLE = 1.3
"""Slips from which a clock is passed over: one is an incident, and two in a row are a habit."""

LOOSE_PACE = 0.05
"""The share by which the pace may be off while the robot does not keep time."""

KEEPS_UP = 3e-4, 1e-3, 1e-2
"""The relative scatter of the cycle time that each clock but the last can be expected to follow."""

SLOWEST, FASTEST = 0.0, 6.0


class Clock:
    """A Kalman filter on progress and pace.

    Args:
        memory: Cycles after which a reading has faded.
        wander: How much the pace may change in a beat, as a share of itself.
        handicap: By what factor its error must be under that of a stiffer clock to take over.

    Attributes:
        error: Its recent mean square residual, in standard deviations.
        slips: How often it has lately had to be set.
        overdue: Beats for which it has disagreed with readings that fit.
    """

    def __init__(self, memory: float, wander: float, handicap: float) -> None:
        self._memory, self._wander, self.handicap = memory, wander, handicap
        self.error = 1.0
        self.slips = 0.0
        self.set(0.0, 0.0, 1.0, 0.0)

    def set(self, progress: float, doubt: float, pace: float, pace_doubt: float) -> None:
        """Start anew, with these standard deviations."""
        self.pace, self._pace_variance = pace, pace_doubt**2
        self.put(progress, doubt)

    def put(self, progress: float, doubt: float) -> None:
        """Go on from another place, at the same pace."""
        self.progress, self._variance, self._cross = progress, doubt**2, 0.0
        self.overdue = 0.0

    def predict(self, seconds: float, beat: float, cycles: float, usual: float) -> None:
        """Run on for ``seconds``, which are that many ``cycles`` at the ``usual`` pace."""
        self.progress += self.pace * seconds
        change = (self._wander * usual) ** 2 * seconds / beat
        fading = math.exp(min(cycles / self._memory, 1.0))
        variance = self._variance + seconds * (
            2 * self._cross + seconds * (self._pace_variance + change / 3)
        )
        self._cross += seconds * (self._pace_variance + change / 2)
        self._pace_variance += change
        # Beyond these doubts a move's slope means nothing, and the belief has to place the robot.
        place = min(fading, (2 * beat) ** 2 / (variance + 1e-30))
        pace = min(fading, (0.5 * usual) ** 2 / (self._pace_variance + 1e-30))
        self._variance = variance * place
        self._cross *= math.sqrt(place * pace)
        self._pace_variance *= pace
        self.slips *= math.exp(-cycles / SLIPS_REMEMBERED)

    def believes(self, error: float, information: float) -> bool:
        """Whether a reading with this ``error`` is within the gate."""
        return error * error * information <= GATE**2 * (1 + information * self._variance)

    def correct(self, error: float, information: float, age: float = 0.0) -> None:
        """Take in an ``error`` of the progress, measured ``age`` seconds ago."""
        with_place = self._variance - age * self._cross
        with_pace = self._cross - age * self._pace_variance
        gain = information / (1 + information * max(with_place - age * with_pace, 0.0))
        self.progress += gain * with_place * error
        self.pace = min(max(self.pace + gain * with_pace * error, SLOWEST), FASTEST)
        self._variance = max(self._variance - gain * with_place**2, 0.0)
        self._cross -= gain * with_place * with_pace
        self._pace_variance = max(self._pace_variance - gain * with_pace**2, 0.0)


class Clocks(list[Clock]):
    """From one that keeps time over many cycles to one that follows each beat.

    Attributes:
        chosen: The one that tells the place.
    """

    def __init__(self, looseness: float) -> None:
        """``looseness`` is the relative standard deviation of the cycle time so far."""
        super().__init__(
            [
                Clock(4.0, 0.0, 1.0),
                Clock(0.25, 0.0, 1.15),
                Clock(math.inf, 0.014, 5.0),
                Clock(math.inf, 0.06, 5.2),
            ]
        )
        for clock, most in zip(self, KEEPS_UP):
            clock.slips = 2 * UNRELIABLE * (looseness > most)
        self.choose()

    @property
    def keeps_time(self) -> bool:
        """Whether the chosen one is too stiff to follow a push."""
        return self.chosen in self[:2]

    @property
    def looseness(self) -> float:
        """One at which new clocks would start with the same choice."""
        return 1.5 * (0.0, *KEEPS_UP)[self.index(self.chosen)]

    @property
    def pace_doubt(self) -> float:
        """The share by which the pace may change before the chosen one has caught up."""
        return LOOSE_PACE * (0.0, 0.25, 1.0, 1.0)[self.index(self.chosen)]

    def take(self, reading: Reading, cycles: float, beats: float, patience: float) -> bool:
        """Take in a reading that was made from the chosen clock's place. True if it believes it.

        Another clock that has disagreed with it for ``patience`` beats has slipped.
        """
        chosen, age = self.chosen, reading.age
        weights = [reading.information] * 2 + [reading.sharpness] * 2
        then = reading.progress - age * chosen.pace
        errors = [then - clock.progress + age * clock.pace for clock in self]
        believed = chosen.believes(errors[self.index(chosen)], weights[self.index(chosen)])
        share = min(cycles / SCORED, 1.0) * (believed and reading.fits)
        slipped = []
        for clock, error, information in zip(self, errors, weights):
            squares = reading.scatter + min(error * error * reading.sharpness, 2 * GATE**2)
            clock.error += share * (squares - clock.error)
            if clock.believes(error, information):
                clock.correct(error, information, age)
                clock.overdue *= information * beats < 1e-9 or not believed
            elif believed and reading.fits:
                clock.overdue += beats
                slipped += [clock] * (clock.overdue > patience)
        for clock in slipped:
            clock.slips = min(clock.slips + 1, 3 * UNRELIABLE)
            clock.set(chosen.progress, abs(clock.progress - chosen.progress), chosen.pace, 0.05)
        if believed:
            self.choose()
        return believed

    def note_slip(self) -> None:
        """The chosen one had to be set, and so would any stiffer one have had to."""
        for clock in self[: self.index(self.chosen) + 1]:
            clock.slips = min(clock.slips + 1, 3 * UNRELIABLE)

    def await_start(self, beat: float, usual: float) -> None:
        """The robot rests, and may start at any time. Only the stiff clocks remember its pace."""
        progress = self.chosen.progress
        for clock in self[:2]:
            clock.put(progress, beat)
        for clock in self[2:]:
            clock.set(progress, beat, usual, 0.2 * usual)

    def choose(self) -> None:
        """Pick the reliable clock whose error, with its handicap, is least."""
        reliable = [clock for clock in self[:-1] if clock.slips < UNRELIABLE] + self[-1:]
        self.chosen = min(reliable, key=lambda clock: (clock.error + 0.3) * clock.handicap)
