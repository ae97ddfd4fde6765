"""Looks for a cycle now and then, and learns it from the past, in slices of about a millisecond."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.cycle.period import Cycle, find_cycle, find_longer_cycle
from pasf_ros.estimation.cycle.repeats import detrended
from pasf_ros.estimation.cycle.window import FEWEST_POINTS, read_window
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.joint_group import JointGroup
from pasf_ros.estimation.learner import BATCH, Learner
from pasf_ros.estimation.resampling import bridge, interpolate
from pasf_ros.estimation.results import POSITION, Array

LONGEST_PERIOD = 300.0
"""The longest cycle, in s, that is found without being given."""

WINDOWS = 0.4 * 1.25 ** np.arange(37)
"""Seconds of the past that are searched. Whatever the period, some hold about three cycles."""

HINTED_WINDOWS = np.array([2.35, 3.0, 3.8, 5.5, 8.5])
"""The same, in cycles, where the period is roughly known."""

GOOD_FIT, POOR_FIT = 5e-4, 5e-3
"""Under the first misfit a longer cycle has nothing to add; over the second it is needed."""

SLICE = 0.004
"""Seconds of stream time that earn one slice of work."""


@dataclass(frozen=True)
class Discovery:
    """A cycle, and for each group a learner that has been taught its past."""

    cycle: Cycle
    learners: dict[JointGroup, Learner]


@dataclass(frozen=True)
class Knowledge:
    """What is known of the cycle already, which limits what is looked for.

    Attributes:
        hint: The rough period that the user gave or the robot marks, or 0.
        period: The period learnt, or 0. Only a longer cycle, of which this one is a part, is
            looked for in motion before ``left``.
        left: When the robot left that cycle; infinity while it follows it.
        troubled: When it last slipped. Windows without trouble are seldom searched.
        shifted: When its timing last changed.
        misfit: How badly the pattern has been explaining the motion, as a relative mean square.
    """

    hint: float
    period: float = 0.0
    left: float = -np.inf
    troubled: float = np.inf
    shifted: float = -np.inf
    misfit: float = 1.0


Job = Generator[None, None, Discovery | None]


class CycleSearch:
    """Runs one search at a time over the groups' histories."""

    def __init__(self, groups: list[JointGroup]) -> None:
        self._groups = groups
        self._job: Job | None = None
        self._searched = np.full(len(WINDOWS), -np.inf)
        self._worked = self._next_look = -np.inf

    @property
    def busy(self) -> bool:
        """Whether a search is under way."""
        return self._job is not None

    def cancel(self) -> None:
        """Drop the search under way."""
        self._job = None

    def is_due(self, time: float) -> bool:
        """Whether `work` may have something to do."""
        return self.busy or time >= self._next_look

    def work(self, time: float, interval: float, known: Knowledge) -> Discovery | None:
        """Do the slices earned since the last call, well within ``interval`` seconds."""
        slices = int(min((time - self._worked) / SLICE, max(2.0, interval / 0.002), 24.0))
        if slices > 0:
            self._worked = time
        for _ in range(slices):
            if self._job is None:
                length = self._due_window(time, interval, known)
                if not length:
                    break
                self._job = self._search(time - length, time, known)
            try:
                next(self._job)
            except StopIteration as end:
                self._job = None
                if end.value:
                    return end.value
        return None

    def _due_window(self, time: float, interval: float, known: Knowledge) -> float:
        lengths = HINTED_WINDOWS * known.hint if known.hint else WINDOWS
        starts = time - lengths
        usable = starts >= known.left
        if not known.hint and known.misfit > GOOD_FIT:
            # Changes of timing fit a longer cycle by chance, and are followed well without one.
            steady = (starts > known.shifted) & (lengths < 32 * known.period)
            usable |= (steady | (known.misfit > POOR_FIT)) & (lengths >= 4 * known.period)
        usable &= lengths >= FEWEST_POINTS * interval
        usable &= starts > min(group.history.start for group in self._groups)
        waits = lengths * np.where(starts > known.troubled, 4.0, 0.1)
        searched = self._searched[: len(lengths)]
        overdue = np.where(usable, (time - searched) / waits, 0.0)
        choice = int(np.argmax(overdue))
        if overdue[choice] < 1:
            following = known.left == np.inf
            self._next_look = time + (0.25 * known.period if following else 0.05 * lengths[0])
            return 0.0
        searched[choice] = time
        return float(lengths[choice])

    def _search(self, start: float, end: float, known: Knowledge) -> Job:
        window = read_window(self._groups, start, end)
        if window is None:
            return None
        yield
        if start >= known.left:
            cycle = find_cycle(window, known.hint)
        else:
            cycle = find_longer_cycle(window, known.period, exact=start <= known.shifted)
        if cycle is None:
            return None
        cycle = cycle.anchored(end, known.hint)
        learners = yield from self._learn(cycle)
        stands_out = any(learner.outline for learner in learners.values())
        return Discovery(cycle, learners) if stands_out else None

    def _learn(self, cycle: Cycle) -> Generator[None, None, dict[JointGroup, Learner]]:
        learners, taught = {}, {}
        for group in list(self._groups):
            yield
            if group.history.start > cycle.times[0]:
                continue
            times, values = group.history.since(cycle.times[0])
            if len(times) >= 4:
                interval = float(np.median(np.diff(times[-512:])))
                learners[group] = learner = group.new_learner(cycle.period, interval, cycle.signal)
                learner.mismatch = max(learner.mismatch, cycle.mismatch)
                learner.variability = cycle.variability
                _find_advance(learner, cycle, times, values[:, POSITION])
                yield from _teach(learner, cycle, times, values)
                taught[group] = times[-1]
        # Samples have come in the meantime.
        for group, learner in learners.items():
            times, values = group.history.since(taught[group])
            for _ in _teach(learner, cycle, times[1:], values[1:]):
                pass
            learner.flush()
            learner.review()
        return learners


def _find_advance(learner: Learner, cycle: Cycle, times: Array, positions: Array) -> None:
    """Note how far per cycle each joint gets that turns for ever."""
    phases = cycle.phases_at(times)
    positions = np.nan_to_num(bridge(times, positions))
    later = np.linspace(phases[0] + 1, phases[-1], 64)
    gains = interpolate(phases, positions, later) - interpolate(phases, positions, later - 1)
    advance = np.median(gains, axis=0)
    swing = np.ptp(detrended(interpolate(phases, positions, np.linspace(*phases[[0, -1]]))), axis=0)
    doubt = np.median(np.abs(gains - advance), axis=0)
    advance *= np.abs(advance) > np.maximum(np.maximum(20 * doubt, 0.3 * swing), 0.02)
    turns = TURN * np.round(advance / TURN)
    exact = np.abs(advance - turns) < 3 * doubt + 1e-3
    learner.pattern.shift(np.zeros_like(advance), np.where(exact, turns, advance))


def _teach(learner: Learner, cycle: Cycle, times: Array, values: Array) -> Iterator[None]:
    phases = cycle.phases_at(times)
    first = 0
    while first < len(times):
        # Sparse old samples fill many grid points each, so a slice is bounded in those.
        reach = phases[first] + min(2 * BATCH / learner.pattern.bins, 0.25)
        last = max(first + 1, min(first + BATCH, int(np.searchsorted(phases, reach))))
        part = slice(first, last)
        learner.add(times[part], phases[part], values[part], 1 / cycle.period)
        first = last
        yield
