"""Follows the robot along its moves: the belief names the node, the vernier the place within it.

At each look the vernier runs on with the time, and the new samples are read from there. If the
belief has the robot elsewhere, or the reading is a surprise, the vernier gives way: at once where
timing is loose, and after a hold where the robot has been keeping time.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pasf_ros.estimation.cycle.atlas import Atlas
from pasf_ros.estimation.cycle.belief import Belief, Guess
from pasf_ros.estimation.cycle.excursions import ExcursionWatch
from pasf_ros.estimation.cycle.outline import Reading
from pasf_ros.estimation.cycle.route import RUN_UP, Excursion, Place, Route
from pasf_ros.estimation.cycle.smoother import Fix
from pasf_ros.estimation.cycle.stops import NEAR_STOP, NewStop
from pasf_ros.estimation.cycle.trust import Trust
from pasf_ros.estimation.cycle.vernier import ON_TIME, Vernier
from pasf_ros.estimation.results import Array

PATIENCE, FORKING = 4.0, 12.0
"""Beats in which the belief settles on a place; and where another move runs alongside."""

HOLD = 0.08
"""Seconds for which a steady robot's place stays with the time, so that a surprise shows."""

LONE_HOLD = 0.3
"""The same in cycles, where one joint moves: a push on it looks like a slip until it is over."""

WITHIN_NODE = 2.0
"""Beats from the belief's place within which the vernier only refines it."""

CONVINCED = 4.0
"""The cost at which the belief rules out a place that fits."""

STARTING = 12
"""Nodes after a halt in which a slip is a wait that was longer or shorter."""

ASTRAY, HOPELESS = 0.2, 0.8
"""The residual, in reaches, at which the robot is off its move: over its limits, and anyhow."""

CALM_LOOKS = 16
"""Looks per cycle at a robot that keeps time and shows nothing unusual."""

TIMED = 0.05
"""Beats to which a reading must tell the place, to leave no doubt about the node."""

BLIND = 0.25
"""Cycles after a gap in which the robot may be anywhere, unless a place fits sooner."""

MOVING = 0.3
"""The share of the usual pace under which the robot as good as stands."""

SAMPLES_READ = 8
"""More samples in one reading add cost, and little precision."""


class Tracker:
    """Takes the guide's samples a beat at a time, and keeps ``place``, ``route`` and ``trust``.

    Attributes:
        spacing: Seconds after which it wants its next look, if nothing unusual comes before.
        seen_since: The end of the last gap in the samples.
    """

    def __init__(
        self, atlas: Atlas, place: Place, route: Route, looseness: float, placed: bool
    ) -> None:
        """``looseness`` is the relative standard deviation of the cycle time so far."""
        self.place, self.route, self.trust = place, route, Trust(placed)
        self._vernier = Vernier(place.progress, place.pace, looseness)
        self._away, self._stop = ExcursionWatch(route, place), NewStop()
        self._surprised = 0.0  # Seconds in which the robot fitted only with other timing.
        self.spacing, self.seen_since = atlas.beat, -math.inf
        self.use(atlas)
        if placed:
            self.route.extend(place)
        else:
            self.lose_sight(place.time, for_good=True)

    @property
    def looseness(self) -> float:
        """What a new tracker should be told of this robot's timing."""
        return self._vernier.looseness

    @property
    def usual(self) -> float:
        """The robot's recent pace."""
        return self._vernier.usual

    @property
    def excursion(self) -> Excursion | None:
        """The one under way."""
        return self._away.present

    def use(self, atlas: Atlas) -> None:
        """Go by a newer atlas, which has the present move."""
        self.atlas, self._belief = atlas, Belief(atlas)

    def lose_sight(self, time: float, for_good: bool) -> None:
        """There were no samples until ``time``; ``for_good`` if nobody knows for how long."""
        last = self.place
        self._vernier.predict(max(time - last.time, 0.0), last.move)
        self.place = replace(last, time=time, progress=self._vernier.progress, patience=math.inf)
        self.seen_since = time
        self.route.close()
        last.move.cadence.interrupt()
        self._away.interrupt(self.place)
        self._belief.is_current = False
        if for_good:
            self.trust.let_go()
            self._belief.forget()

    def look(self, times: Array, values: Array, alarmed: bool) -> None:
        """Take the guide's samples since the last look, or of the last beat if that is longer.

        ``alarmed`` says that some signal has been outside its limit meanwhile.
        """
        time, move, vernier = float(times[-1]), self.place.move, self._vernier
        seconds = time - self.place.time
        vernier.predict(seconds, move)
        reading, known = self._read(times, values), True
        if self._leaves_no_doubt(reading):
            self._belief.is_current = False
        else:
            guess = self._believe(times, values)
            known = not self._stop.goes_on(guess, seconds, self.atlas, self._belief)
            if guess.novel:
                known = False
                self._away.note_novelty(seconds * self.usual / self.atlas.beat)
            else:
                reading = self._follow(guess, reading, values[-1:], seconds)
        self._conclude(time, reading, known)
        calm = vernier.steady and not (alarmed or self._belief.is_current or self._surprised)
        cycle = move.loop.duration / self.usual
        self.spacing = max(self.atlas.beat, calm * cycle / CALM_LOOKS)

    @property
    def _index(self) -> int:
        return self.atlas.index_of(self.place.move, self._vernier.progress)

    @property
    def _is_placed(self) -> bool:
        """Whether there is a lock, and some place has fitted since the last gap."""
        return self.trust.locked and self._away.fitted is not None

    def _read(self, times: Array, values: Array) -> Reading:
        """The new samples, lined up with the move where the vernier is."""
        new = min(len(times) - 1, int(times.searchsorted(self.place.time, "right")))
        read = slice(-1, new - 1 if new else None, -1 - (len(times) - new) // SAMPLES_READ)
        ages, vernier = times[-1] - times[read][::-1], self._vernier
        outline = self.atlas.outlines[self.place.move]
        return outline.read(ages, values[read][::-1], vernier.progress, vernier.pace)

    def _is_timed(self, reading: Reading) -> bool:
        return reading.sharpness * (TIMED * self.atlas.beat) ** 2 > 1

    def _confirms(self, reading: Reading) -> bool:
        return reading.fits and self._vernier.expects(reading)

    def _leaves_no_doubt(self, reading: Reading) -> bool:
        """Whether the belief could only agree with this reading, so that its cost is saved."""
        alone = len(self.atlas.outlines) == 1 and self._vernier.pace > MOVING * self.usual
        sure = self._vernier.steady or (alone and self._is_timed(reading))
        return sure and self._is_placed and self._confirms(reading)

    def _believe(self, times: Array, values: Array) -> Guess:
        """Update the belief. Its guess is put on the vernier's lap, and nearest to it in a rest."""
        atlas, belief, last, now = self.atlas, self._belief, self.place, self._vernier.progress
        beats = (times[-1] - last.time) / atlas.beat
        if not belief.is_current:
            pace, beats = self.usual * (not self._vernier.waiting), 1.0
            belief.settle(atlas.index_of(last.move, now - pace * atlas.beat), pace)
        guess = belief.update(times, values, beats, self.usual)
        if guess.move is last.move:
            half = guess.rest / 2
            past = last.move.between(guess.progress + half, now)
            guess.progress = now - past + min(max(past, -half), half)
        return guess

    def _follow(self, guess: Guess, own: Reading, newest: Array, seconds: float) -> Reading:
        """Let the vernier give way, to the belief or its ``own`` reading. Returns what to go by."""
        vernier = self._vernier
        past = vernier.progress - guess.progress if guess.move is self.place.move else -math.inf
        waits = self._must_wait(guess, own, past)
        elsewhere = waits != vernier.waiting or self._is_ruled_out(own, past)
        if not elsewhere and vernier.expects(own):
            return own
        reading = own
        if elsewhere:
            # A rest's last beats have some of the start in them, which a waiting robot has not.
            early = min(guess.rest, WITHIN_NODE * self.atlas.beat) * waits * (past > 0)
            outline = self.atlas.outlines[guess.move]
            reading = outline.read(np.zeros(1), newest, guess.progress - early, 0.0)
        self._surprised += seconds * reading.fits
        if not self._gives_way(guess, reading.fits, elsewhere):
            return own
        if self._is_placed:
            vernier.note_slip()
        if elsewhere:
            self._jump(guess, reading.progress, waits)
        elif self._away.fitted is None:
            # No place has fitted yet, so the surprise says nothing about the pace.
            vernier.put(reading.progress, self.atlas.beat)
        else:
            vernier.allow_for(reading, max(self._surprised, seconds))
        self._surprised = 0.0
        return reading

    def _must_wait(self, guess: Guess, own: Reading, past: float) -> bool:
        """Whether the robot stands, and the vernier has run ``past`` it or stands as well."""
        # The belief sees a start a beat late, and takes a turn for a stop of a beat or two.
        slack = 1.0 if self.atlas.nodes[guess.index].rests else WITHIN_NODE
        late = past > slack * self.atlas.beat * self._confirms(own)
        return not guess.pace and (late or self._vernier.pace < MOVING * self.usual)

    def _is_ruled_out(self, own: Reading, past: float) -> bool:
        """Whether the vernier's place is one that the belief, ``past`` seconds behind, rejects."""
        if abs(past) <= WITHIN_NODE * self.atlas.beat:
            return False
        here = self._index
        unproven = self.atlas.nodes[here].rests or not self._confirms(own)
        return unproven or self._belief.cost_near(here) > CONVINCED

    def _gives_way(self, guess: Guess, fits: bool, elsewhere: bool) -> bool:
        """Whether a surprise has shown for long enough. ``fits`` says that timing explains it."""
        atlas, here = self.atlas, self._index
        if self._stop.beats and not self._vernier.waiting:
            # A first stop in mid-move is unusual however loose the timing is.
            return self._stop.beats > FORKING
        if not (self._vernier.steady and self._is_placed):
            return True
        if not fits:
            # It is a push, unless it lasts.
            return elsewhere and self.excursion is not None and self.excursion.deliberate
        at_stop = not guess.pace and atlas.to_stop[here] <= NEAR_STOP
        if at_stop or atlas.since_halt[here] <= STARTING:
            return True
        lone = LONE_HOLD * self.place.move.loop.duration * atlas.lone
        return self._surprised >= max(HOLD, PATIENCE * atlas.beat, lone)

    def _jump(self, guess: Guess, progress: float, waits: bool) -> None:
        """Put the vernier at ``progress``, in the belief's node."""
        atlas, last, move = self.atlas, self.place, guess.move
        mid_move = guess.pace and min(atlas.since_halt[[self._index, guess.index]]) > STARTING
        if move is not last.move or last.steady:
            # Moves part gradually, and a steady place is held, so the route went wrong before now.
            since = max(self._away.halt.time, last.time - RUN_UP * atlas.beat)
            self.route.retracted.append((since, last.time))
        far = abs(progress - self._vernier.progress) > PATIENCE * atlas.beat
        if mid_move and far and move is last.move:
            self.trust.note_jump(PATIENCE * atlas.beat / move.loop.duration)
        if move.loop is not last.move.loop:
            last.move.cadence.interrupt()
        # Where the robot hardly moves, the belief cannot tell its pace.
        pace = guess.pace * (atlas.to_stop[guess.index] > NEAR_STOP)
        self._vernier.put(progress, atlas.beat, float(pace))
        self._vernier.waiting = waits
        self.place = replace(last, move=move, jumps=last.jumps + 1)
        self.route.close(last.time - atlas.beat)

    def _refine(self, reading: Reading, seconds: float, known: bool, rests: bool) -> bool:
        """Give the vernier a reading. Returns whether it bears the place out."""
        vernier = self._vernier
        fits = known and self._confirms(reading)
        self._surprised = max(self._surprised - seconds * fits, 0.0)
        if fits and not rests:
            vernier.learn(reading, seconds, self.place.move)
        if known:
            vernier.correct(reading)
        if rests or not (known or vernier.steady):
            # The robot may start, or be back, at any time.
            vernier.put(vernier.progress, self.atlas.beat * (ON_TIME if vernier.steady else 1.0))
        return fits

    def _conclude(self, time: float, reading: Reading, known: bool) -> None:
        """Make the new place. ``known`` is false on a new move, and in a new stop."""
        atlas, vernier, last = self.atlas, self._vernier, self.place
        seconds = time - last.time
        rests = known and (vernier.waiting or atlas.nodes[self._index].rests)
        fix = vernier.fix(reading, last.move, rests)
        fits = self._refine(reading, seconds, known, rests)
        distance = float(np.linalg.norm(reading.residual * atlas.guide.weights)) / atlas.reach
        astray = not known or distance > (HOPELESS if reading.fits else ASTRAY)
        self.place = place = Place(
            last.move, time, vernier.progress, vernier.pace, vernier.steady, astray=astray,
            jumps=last.jumps, pace_doubt=vernier.pace_doubt, usual=self.usual,
        )  # fmt: skip
        index = self._index
        self._away.note(place, fits, atlas.to_halt[index] == 0, atlas.beat / self.usual)
        place.patience = self._patience(index, reading, rests) * atlas.beat
        self._record(fix, seconds, known, rests)

    def _record(self, fix: Fix, seconds: float, known: bool, rests: bool) -> None:
        """Note the new place in the trust, the cadence and the route."""
        place, move, waiting = self.place, self.place.move, self._vernier.waiting
        cycles = seconds * self.usual / move.loop.duration
        moving = not rests and place.pace > MOVING * self.usual
        self.trust.note(
            cycles * (place.astray or not waiting), not place.astray, moving, self.atlas.lone
        )
        if not self.trust.locked:
            move.cadence.interrupt()
        elif not place.astray:
            move.last_used = move.loop.last_used = place.time
            move.cadence.note(place.time, move.phase_at(place.progress), rests)
        if (known or place.steady) and self.trust.locked and not waiting:
            self.route.extend(place, fix, self._came_from())
        else:
            self.route.close()

    def _came_from(self) -> float:
        """Where the route broke off, on this lap, if that is only a few nodes back."""
        leg, place, atlas = self.route.broken_off, self.place, self.atlas
        if leg is None or leg.move is not place.move or place.steady:
            return math.inf
        nodes, left = atlas.nodes_of(leg.move), leg.progress[-1]
        onward = (self._index - atlas.index_of(leg.move, left)) % (nodes.stop - nodes.start)
        skipped = (place.progress - left) % leg.move.duration if 0 < onward <= STARTING else 0.0
        return place.progress - skipped

    def _patience(self, index: int, reading: Reading, rests: bool) -> float:
        """The beats by which the place may be off at this node."""
        atlas, move = self.atlas, self.place.move
        starting = atlas.since_halt[index] <= STARTING
        seen = self.place.time - self.seen_since
        if self._away.fitted is None and seen < BLIND * move.cadence.period:
            return math.inf
        if self._vernier.steady:
            near = starting or atlas.to_halt[index] <= NEAR_STOP
            return PATIENCE * (near and not self._is_timed(reading))
        if self._belief.is_current and self._belief.has_rival(move):
            return FORKING
        # A move that has only just begun may yet prove to be another, or at another speed.
        return 2 * PATIENCE if starting and not rests else PATIENCE
