"""Follows the robot along its moves: the belief says roughly where it is, the clocks exactly."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pasf_ros.estimation.cycle.atlas import Atlas
from pasf_ros.estimation.cycle.belief import Belief, Guess
from pasf_ros.estimation.cycle.clocks import LOOSE_PACE, Clocks
from pasf_ros.estimation.cycle.excursions import ExcursionWatch
from pasf_ros.estimation.cycle.outline import Reading
from pasf_ros.estimation.cycle.route import RUN_UP, Excursion, Place, Route
from pasf_ros.estimation.cycle.stops import NEAR_STOP, NewStop
from pasf_ros.estimation.cycle.trust import Trust
from pasf_ros.estimation.results import Array

PATIENCE = 4.0
"""Beats in which the belief settles on another place."""

FORKING = 12.0
"""The same where another move runs alongside, and the two may be parting."""

LONE_PATIENCE = 0.3
"""The same in cycles, for one joint that keeps time: a push on it looks like a slip until then."""

AGREEMENT = 2.0
"""Beats within which the belief and the clock name the same place."""

CONVINCED = 4.0
"""The cost by which the belief must prefer another place, where no limit tells the two apart."""

STARTING = 12
"""Nodes after a halt in which a slip is a wait that was longer or shorter."""

SETTLING = 4.0
"""Cycles after a slip or a wait in which the robot does not count as keeping time."""

ASTRAY, HOPELESS = 0.2, 0.8
"""The residual, in reaches, at which the robot is off its move: over its limits, and anyhow."""

CALM_LOOKS = 16
"""Looks per cycle at a robot that keeps time and shows nothing unusual."""

TIMED = 0.05
"""Beats to which a reading must tell the place, to show that a move has started on time."""

BLIND = 0.25
"""Cycles after a gap in which the robot may be anywhere without an event."""

WEAR = 1.5
"""Cycles over which the robot's distance from its path is averaged."""

PACE_MEMORY = 32
"""Beats over which the usual pace is averaged."""

SAMPLES_READ = 8


class Tracker:
    """Takes the guide's samples a beat at a time, and keeps ``place``, ``route`` and ``trust``.

    Attributes:
        spacing: Seconds after which it wants its next look, if nothing unusual comes before.
        usual: The robot's recent pace.
        seen_since: The end of the last gap in the samples.
    """

    def __init__(
        self, atlas: Atlas, place: Place, route: Route, looseness: float, placed: bool
    ) -> None:
        """``looseness`` is the relative standard deviation of the cycle time so far."""
        self.place, self.route, self.trust = place, route, Trust(placed)
        self.usual = place.pace
        self._clocks = Clocks(looseness)
        self._unsettled = SETTLING * (self._clocks.chosen is not self._clocks[0])
        self._waiting = self._still = False
        self._evidence = self._blind = self._wear = self._worn = 0.0
        self.seen_since = -math.inf
        self._away, self._stop = ExcursionWatch(route, place), NewStop()
        self.use(atlas, Belief(atlas))
        self.spacing = atlas.beat
        for clock in self._clocks:
            clock.set(place.progress, 0.05 * atlas.beat, place.pace, max(looseness, 2e-4))
        if placed:
            self.route.extend(place)
        else:
            self.lose_sight(place.time, for_good=True)

    @property
    def looseness(self) -> float:
        """What a new tracker should be told of this robot's timing."""
        return self._clocks.looseness

    @property
    def excursion(self) -> Excursion | None:
        """The one under way."""
        return self._away.present

    def use(self, atlas: Atlas, belief: Belief) -> None:
        """Go by a newer atlas, which has the present move, and a belief over it."""
        self.atlas, self._belief = atlas, belief
        self._believed = False

    def lose_sight(self, time: float, for_good: bool) -> None:
        """There were no samples until ``time``; ``for_good`` if nobody knows for how long."""
        last = self.place
        if not self._waiting:
            seconds = max(time - last.time, 0.0)
            for clock in self._clocks:
                clock.predict(
                    seconds, self.atlas.beat, seconds / last.move.loop.duration, self.usual
                )
        self.place = replace(last, time=time, progress=self._clocks.chosen.progress)
        self.seen_since = time
        self.route.close()
        self.place.move.cadence.interrupt()
        self._away.interrupt(self.place)
        self._blind, self.place.patience = BLIND, math.inf
        if for_good:
            self.trust.let_go()
            self._belief.forget()
        self._believed = for_good

    def look(self, times: Array, values: Array, alarmed: bool) -> None:
        """Take the guide's samples since the last look, or of the last beat if that is longer.

        ``alarmed`` says that some signal has been outside its limit meanwhile.
        """
        time, last, atlas, clocks = float(times[-1]), self.place, self.atlas, self._clocks
        seconds = time - last.time
        beats, cycles = seconds / atlas.beat, seconds * self.usual / last.move.loop.duration
        if not self._waiting:
            for clock in clocks:
                clock.predict(seconds, atlas.beat, cycles, self.usual)
        new = min(len(times) - 1, int(times.searchsorted(last.time, "right")))
        read = slice(-1, new - 1 if new else None, -1 - (len(times) - new) // SAMPLES_READ)
        ages, recent = time - times[read][::-1], values[read][::-1]
        chosen = clocks.chosen
        pace = chosen.pace * (not self._waiting)
        own = atlas.outlines[last.move].read(ages, recent, chosen.progress, pace, self._wear)
        patience = LONE_PATIENCE * last.move.loop.duration / atlas.beat if atlas.lone else PATIENCE
        believed = self._waiting or clocks.take(own, cycles, beats, patience)
        fits = believed and own.fits and self._away.fitted is not None and self.excursion is None
        calm, known = fits and last.steady and not alarmed, True
        # Where the reading leaves no doubt and no other move is near, the belief can add nothing.
        exact = fits and self._is_timed(own) and len(atlas.outlines) == 1 and not self._waiting
        if (calm or exact and chosen.pace > 0.5 * self.usual) and self.trust.locked:
            self._believed, self._evidence = False, 0.0
        else:
            calm, guess = False, self._guess(times, values, beats)
            known = not (self._stop.goes_on(guess, beats, atlas, self._belief) or guess.novel)
            if guess.novel:
                self._away.note_novelty(beats * self.usual)
            if known:
                own, believed = self._follow(guess, own, believed, ages, recent, beats)
            elif self._stop.beats > FORKING and not (self._waiting or guess.novel):
                # The cycle has run on for long enough to raise an event; now it holds too.
                own = atlas.outlines[guess.node.move].read(
                    ages[-1:], recent[-1:], guess.progress, 0, 0
                )
                self._relocate(guess, own, jumps=True, at_stop=True, overdue=True, apart=0.0)
            elif not last.steady:
                for clock in clocks:
                    clock.set(chosen.progress, atlas.beat, self.usual, 0.1 * self.usual)
        self._conclude(time, own, believed, known, beats, cycles)
        calm_spacing = last.move.loop.duration / self.usual / CALM_LOOKS
        self.spacing = max(atlas.beat, calm_spacing * calm)

    def _is_timed(self, reading: Reading) -> bool:
        return reading.sharpness * (TIMED * self.atlas.beat) ** 2 > 1

    def _guess(self, times: Array, values: Array, beats: float) -> Guess:
        atlas, time = self.atlas, times[-1]
        then = max(min(int(times.searchsorted(time - 0.75 * atlas.beat)), len(times) - 1) - 1, 0)
        span = max(float(time - times[then]) / atlas.beat, 1e-3)
        if not self._believed:
            clock, pace = self._clocks.chosen, self.usual * (not self._waiting)
            index = atlas.index_of(self.place.move, clock.progress - pace * atlas.beat)
            self._belief.settle(index, pace)
            self._believed, beats = True, 1.0
        step = (values[-1] - values[then]) / span
        self._still = bool(np.linalg.norm(step * atlas.guide.weights) < 2 * atlas.jitter)
        return self._belief.update(values[-1], step, beats, self.usual)

    def _follow(
        self, guess: Guess, own: Reading, believed: bool, ages: Array, values: Array, beats: float
    ) -> tuple[Reading, bool]:
        """Put the clocks where the belief is, if they are wrong. Returns the reading there."""
        atlas, clocks, last, node = self.atlas, self._clocks, self.place, guess.node
        chosen, move = clocks.chosen, node.move
        target, waits = guess.progress, not guess.pace
        if move is last.move:
            target = chosen.progress + move.between(chosen.progress, target)
            into = (chosen.progress - node.start) % move.duration
            if node.rests and into < node.end - node.start:
                target = chosen.progress
        if node.rests and (
            move is not last.move
            or target > chosen.progress + AGREEMENT * atlas.beat * self._waiting
        ):
            target -= node.end - node.start
        apart = abs(target - chosen.progress) / atlas.beat if move is last.move else math.inf
        if waits and not node.rests and atlas.to_rest[guess.index] <= 4 and apart <= 4:
            return own, believed
        # A robot that may wait is held back at once; one that has kept time gets the benefit.
        left = move.between(chosen.progress, node.end) if node.end > node.start else 0.0
        ends = target < chosen.progress or (
            target == chosen.progress and 0 < left < 0.3 * atlas.beat
        )
        overdue = waits and move is last.move and ends
        holds = overdue and not (last.steady or self._waiting) and apart >= (node.start == node.end)
        if apart <= AGREEMENT and believed and not holds and (waits or not self._waiting):
            self._evidence = 0.0
            if not waits:
                clocks[-1].correct(target - clocks[-1].progress, (1.5 * atlas.beat) ** -2)
            return own, True

        pace = 0.0 if waits else guess.pace
        other = atlas.outlines[move].read(ages[-1:], values[-1:], target, pace, self._wear)
        if abs(other.progress - target) * math.sqrt(other.sharpness) < 1 or node.rests:
            other.progress = target
        here = atlas.index_of(last.move, chosen.progress)
        at_stop = min(atlas.since_halt[[here, guess.index]]) <= STARTING
        at_stop = waits or (
            at_stop and (not atlas.lone or apart <= AGREEMENT or atlas.nodes[here].rests)
        )
        convinced = apart <= AGREEMENT or self._belief.cost_near(here) > CONVINCED
        if last.steady and self.trust.locked and self._away.fitted:
            lasting = self.excursion is not None and self.excursion.deliberate
            better = not (own.fits and believed) and (other.fits or (lasting and apart > AGREEMENT))
            cycle = move.loop.duration / atlas.beat
            needed = 0.0 if at_stop else LONE_PATIENCE * cycle if atlas.lone else PATIENCE
        else:
            fits = own.fits and believed
            sure = fits and not other.fits and self._is_timed(own)
            better = other.fits > fits or (convinced and not sure)
            better, needed = better or self._waiting, 0.0
        self._evidence = self._evidence + beats if better else 0.0
        if not better or self._evidence < needed:
            return own, believed
        self._relocate(guess, other, believed or apart > AGREEMENT, at_stop, overdue, apart)
        return other, True

    def _relocate(
        self, guess: Guess, at: Reading, jumps: bool, at_stop: bool, overdue: bool, apart: float
    ) -> None:
        atlas, clocks, last = self.atlas, self._clocks, self.place
        move = guess.node.move
        if move is not last.move:
            self.route.retracted.append(
                (max(self._away.halt.time, last.time - RUN_UP * atlas.beat), last.time)
            )
        if move.loop is not last.move.loop:
            last.move.cadence.interrupt()
        if self.trust.locked and self._away.fitted:
            self._unsettled = SETTLING
            if not at_stop and move is last.move:
                clocks.note_slip()
        if not at_stop and apart > 2 * AGREEMENT and move is last.move:
            self.trust.note_jump(PATIENCE * atlas.beat / move.loop.duration)
        doubt = min(2 * atlas.beat, 2 / math.sqrt(at.sharpness + 1e-30))
        # The belief knows the pace only to a few tenths.
        as_usual = not guess.pace or 0.7 < guess.pace / self.usual < 1.4
        for clock in clocks:
            if (
                at_stop
                and jumps
                and as_usual
                and move is last.move
                and 0.7 < clock.pace / self.usual < 1.4
            ):
                clock.put(at.progress, doubt)
            else:
                pace = self.usual if as_usual else guess.pace
                clock.set(at.progress, doubt, pace, 0.3 * pace)
        clocks.choose()
        self._waiting = not guess.pace and (overdue or not guess.node.rests)
        self._evidence = 0.0
        self.place = Place(move, last.time, at.progress, 0.0, last.steady, jumps=last.jumps + 1)
        self.route.close(last.time - atlas.beat)

    def _conclude(
        self, time: float, own: Reading, believed: bool, known: bool, beats: float, cycles: float
    ) -> None:
        """Make the new place, and note it in the route and the trust."""
        atlas, clock, last = self.atlas, self._clocks.chosen, self.place
        move, index = last.move, atlas.index_of(last.move, clock.progress)
        node = atlas.nodes[index]
        rests = known and (self._waiting or node.rests)
        distance = float(np.linalg.norm(own.residual * atlas.guide.weights)) / atlas.reach
        fits = own.fits and believed and known
        matches = known and distance < (HOPELESS if own.fits else ASTRAY)
        moving = not rests and clock.pace > 0.3 * self.usual
        self.trust.note(cycles * (not self._waiting or not matches), matches, moving, atlas.lone)
        if matches and moving:
            self._note_wear(own.apart, cycles)
        if fits and not rests and clock.pace > 0.05:
            self.usual += (clock.pace - self.usual) * min(beats / PACE_MEMORY, 1.0)
        if rests and not last.steady:
            self._clocks.await_start(atlas.beat, self.usual)
        self._unsettled -= cycles * (not self._waiting)
        self._blind = 0.0 if fits else self._blind - min(cycles, BLIND / PATIENCE)
        steady = self._unsettled <= 0 and self._clocks.keeps_time
        self.place = place = Place(
            move, time, clock.progress, clock.pace * (not self._waiting), steady,
            self._patience(index, own, steady, rests), node.end if rests else math.nan, not matches,
            min(last.stranded, time) if self._still and not matches else math.inf,
            last.jumps, self._clocks.pace_doubt if steady else LOOSE_PACE, self.usual,
        )  # fmt: skip
        if rests and not steady and (self._waiting or self._still):
            # A rest's last beats have taken in some early starts, and a waiting robot has none.
            early = move.between(max(node.end - NEAR_STOP * atlas.beat, node.start), place.progress)
            if 0 < early < 2 * NEAR_STOP * atlas.beat:
                self.place = replace(place, progress=place.progress - early, pace=0.0)
        self._away.note(place, fits, atlas.to_halt[index] == 0, atlas.beat / self.usual)
        if not self.trust.locked:
            move.cadence.interrupt()
        elif matches:
            move.last_used = move.loop.last_used = time
            move.cadence.note(time, move.phase_at(place.progress), rests)
        if (known or steady) and self.trust.locked and not self._waiting:
            self.route.extend(place, nimble=not self._clocks.keeps_time)
        else:
            self.route.close()

    def _note_wear(self, apart: float, cycles: float) -> None:
        """A geometric mean hardly counts a push, or the part of a cycle in which poses vary."""
        least = (self.atlas.jitter / 30) ** 2
        self._worn = min(self._worn + cycles, WEAR)
        ratio = (apart + least) / (self._wear + least)
        self._wear = (self._wear + least) * ratio ** min(cycles / self._worn, 1.0) - least

    def _patience(self, index: int, own: Reading, steady: bool, rests: bool) -> float:
        """The seconds in which a better place may yet explain a residual at this node."""
        atlas = self.atlas
        starting = atlas.since_halt[index] <= STARTING
        if self._blind > 0:
            beats = math.inf
        elif steady:
            near = starting or atlas.to_halt[index] <= NEAR_STOP
            beats = PATIENCE if near and not self._is_timed(own) else 0.0
        elif self._believed and self._belief.has_rival(self.place.move):
            beats = FORKING
        else:
            # A move that has only just begun may yet prove to be another, or at another speed.
            beats = 2 * PATIENCE if starting and not rests else PATIENCE
        return beats * atlas.beat
