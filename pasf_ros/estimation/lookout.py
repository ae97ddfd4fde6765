"""Joins one publisher's analogues and watch. Live and with hindsight, its samples go this way."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pasf_ros.estimation.analogues.archive import Archive, Index
from pasf_ros.estimation.analogues.blocks import ACCELERATION, SPEED, Block, Blocker
from pasf_ros.estimation.analogues.fit import fit_effort, off_path
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, RESTED, SETTLED, SLIDING, Describer
from pasf_ros.estimation.analogues.stirs import Stirs
from pasf_ros.estimation.cycle.window import SMALLEST_MOTION
from pasf_ros.estimation.motion.noise import NoiseMeter
from pasf_ros.estimation.results import EFFORT, POSITION, VELOCITY, Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.watch.change import ChangeWatch
from pasf_ros.estimation.watch.evidence import BLOCKS, PASSES, SAMPLES, Evidence, Finding, Moment
from pasf_ros.estimation.watch.gauge import IN_SAMPLES, Gauge
from pasf_ros.estimation.watch.record import FEWEST, MEAN, RISE, VIEWS, Record
from pasf_ros.estimation.watch.views import AVERAGED, EARLIER
from pasf_ros.estimation.watch.watch import COVERED, LIMIT, SIGNAL_OF, Expectation, Watch

MOST_JOINTS = 64
"""A publisher with more has no analogues, whose cost grows with the cube of the joints."""

FINER = 0.75
"""The share of a sample's least limit that holds for a block of the effort."""

FINEST_EFFORT = 0.006
"""No fit is closer to the effort, for long, than this share of its size."""

STUCK = 0.2
"""The standard deviation of a standing joint's mean effort, as a share of its friction: that holds
the joint against any effort within its band, so the limit is about as wide."""

PLACED = np.array([[1.0], [1.0], [0.25], [0.25], [0.25]])
"""How much the doubt about the place counts in each view. For the effort a little is enough, since
the analogues rule out what is due to a wrong place."""

YOUNG = 400
"""Moments at which analogues with no pattern beside them are half as sure as they will be: nothing
says that they have seen all that the robot usually does."""

BUSY = 0.005
"""Seconds between samples under which time is short, and a steady robot's blocks are learnt from
in proportion. Its passes are alike, so the others are judged only if the pattern is off."""

GOLDEN = (math.sqrt(5) - 1) / 2
"""The turn from one block's lot to the next, with which no period is in step."""

BLOCK_WEIGHT = 0.5
"""A block's share of a proof, however far over the limit it is."""

STRONGEST_SAMPLE = 3.0
"""The multiple of its limit beyond which a sample is no stronger evidence."""

SAMPLE_EVIDENCE = 0.031
"""Seconds at the limit in which samples are a proof. One counts for 2 to 10 ms, so that a glitch
is none; below 40 Hz, where a push may show in one sample only, it counts for 15 ms."""

REST_KEPT = 50
"""Blocks into a rest after which no more are kept, so that one stop cannot stand for all."""

SHORTEST_PASS = 10.0
"""The least seconds that count as lately, and those of a pass where there is no cycle."""

FEWEST_LATELY = 64
"""The same in blocks, for a low rate."""

OTHER_RATE = 1.3
"""The factor by which the rate may change before the blocks are cut anew."""

BETWEEN = 1 / 16
"""Times acceleration and step squared, the error of a path between two of its blocks."""


@dataclass(slots=True)
class Sight:
    """How the pattern stands to the robot at the newest sample.

    Attributes:
        doubt: The standard deviation of each signal that is due to the place; (3, joints).
        steady: Whether the clock vouches for the place, so that it needs no second opinion.
        period: In s; 0 with no cycle.
        limit: The pattern's on that sample, as `Lookout.glance` takes it; None if it has none.
    """

    doubt: Array
    steady: bool = False
    period: float = 0.0
    limit: Array | None = None


class Lookout:
    """Blocks are judged by pattern and analogues together, a tenth of a second late. Where the
    pattern can be trusted alone, samples are judged by it at once.

    Attributes:
        hop: Samples that `take` wants at a time.
        block: The one that the last `take` made, if any.
        moment: What there is to say of that block, even if it needed no judging.
        effort: Each effort less what was expected in the last block; None if nothing was.
        watching: Whether the analogues judge the effort.
        notes: What the record is to keep of the last block.
        distance: How unlike that block its nearest few analogues were, squared.
    """

    def __init__(
        self, joints: tuple[str, ...], noise: NoiseMeter, settings: EstimatorSettings
    ) -> None:
        self._joints, self._noise = joints, noise
        self._samples = Evidence(joints, SAMPLES, STRONGEST_SAMPLE)
        self._blocks = Evidence(joints, BLOCKS, 1.0)
        self._blocker: Blocker | None = None
        self._doubts: deque[Array] = deque(maxlen=EARLIER + 1)
        self._unseen: deque[Array] = deque(maxlen=AVERAGED)
        self._floor: tuple[object, object, Array] | None = None
        self.hop, self._glanced, self._lot = 1, 0.0, 0.0
        self.configure(settings)
        self.forget()

    def configure(self, settings: EstimatorSettings) -> None:
        """Take up a new sensitivity."""
        self.sensitivity = np.array(settings.for_joints("sensitivity", self._joints))

    def forget(self) -> None:
        """Start over, knowing nothing."""
        joints = min(len(self._joints), MOST_JOINTS)
        self.archive, self.record = Archive(joints), Record(joints)
        self._watch, self.change, self._describer = Watch(self.record), ChangeWatch(), Describer()
        self._gauge = Gauge(len(self._joints))
        self._height: Array | None = None
        self.block: Block | None = None
        self.moment: Moment | None = None
        self.effort: Array | None = None
        self.notes: Array | None = None
        self.distance = math.inf
        self._stirs, self._unusual, self.watching = Stirs(), False, False

    @property
    def least_motion(self) -> Array:
        """How far each joint must move for that to be more than noise."""
        return np.maximum(self._noise.unseen, SMALLEST_MOTION)

    def detectable(self) -> dict[str, float]:
        """As in `Status`."""
        heights = (self._gauge.smallest() / self.sensitivity).tolist()
        return {name: own for name, own in zip(self._joints, heights) if math.isfinite(own)}

    def trusts(self, steady: bool) -> bool:
        """Whether the pattern judges samples alone: if it is sure of the place, or has no peer."""
        return steady or self.notes is None

    def interrupt(self) -> None:
        """The next sample does not follow on from the last."""
        if self._blocker is not None:
            self._blocker.interrupt()
        self._watch.interrupt()
        self._blocks.clear()

    def glance(
        self, before: float, time: float, values: Array, limit: Array, interval: float
    ) -> list[Finding]:
        """Judge a sample that is outside the pattern's ``limit``. The others need not be shown.

        Args:
            before: The time of the sample before it.
            values: Its readings, and the same less the pattern.
        """
        if before > self._glanced + interval / 2:
            self._samples.clear()
        self._glanced, residual = time, values[1] + 0 * values[0]
        limit = self._widened(limit)
        if _asleep(values[0]):
            residual[EFFORT] = np.nan
        seconds = min(max(interval, 0.002), 0.01) if interval < 0.025 else 0.015
        weight = seconds / SAMPLE_EVIDENCE
        return self._samples.add(time, residual, residual / limit, weight, self.sensitivity)

    def take(
        self,
        times: Array,
        values: Array,
        interval: float,
        sight: Sight,
        learns: bool,
        serial: float | None = None,
    ) -> list[Finding]:
        """Judge the block that ends with these samples, which are as in `Blocker.take`.

        Args:
            learns: Whether it is added to the archive.
            serial: Where in the archive's time it lies, if not at the end.
        """
        self.block = self.moment = None
        self.hop = self.hop_at(interval) if interval else 1
        if not interval or len(self._joints) > MOST_JOINTS:
            self._gauge_at(sight, values[-1, 0, EFFORT], self.hop * interval)
            return []
        assert self._blocker is not None
        values[_asleep(values[:, 0]), :, EFFORT] = np.nan
        flicker = self._noise.flicker[EFFORT]
        self.block = block = self._blocker.take(times, values, interval, flicker)
        if block is None:
            return []
        motion = block.motion[SPEED], self.archive.likeness.weights
        self.moment = Moment(self._joints, block.time, block.residual, *motion, self.change.lasts)
        share = min(interval / BUSY, 1.0) if sight.steady and self.notes is not None else 1.0
        self._lot = (self._lot + GOLDEN) % 1.0
        due = self._lot < share
        if not due and self._watch.lets_pass(block.residual, self._floors()):
            self.block = None
            self._blocks.clear()
            return []
        block.step *= due / share
        findings = self.consider(block, sight, learns and due, serial)
        self._gauge_at(sight, block.effort, block.step)
        return findings

    def consider(
        self, block: Block, sight: Sight, learns: bool, serial: float | None = None
    ) -> list[Finding]:
        """The same for a block that is made already."""
        archive, least = self.archive, self.least_motion
        self._doubts.append(sight.doubt)
        traits = self._describer.traits(block, archive.likeness, least)
        key = archive.likeness.keys(traits[None])[0]
        serial = archive.added if serial is None else serial
        nearest = archive.nearest(key, serial)
        findings, stirred = [], False
        if nearest is not None:
            findings = self._judge(block, traits, *nearest, serial, sight, learns)
            stirred = self._stirs.take(traits, archive.likeness, self._unusual, nearest[1][0])
        rested = traits[RESTED, 0]
        is_news = rested <= SETTLED + 1 or (rested < REST_KEPT and rested % SETTLED == 0)
        if learns and is_news and not stirred:
            traits[EFFORT_ROW, np.isnan(traits[EFFORT_ROW])] = 0.0
            slot = archive.add(traits, key, least)
            self.record.notes[slot] = np.nan if nearest is None else self.notes
        return findings

    def hop_at(self, interval: float) -> int:
        """Get ready for samples ``interval`` s apart. Returns how many make a step."""
        blocker = self._blocker
        if blocker is None or not 1 / OTHER_RATE < interval / blocker.interval < OTHER_RATE:
            blocker = self._blocker = Blocker(len(self._joints), interval)
        return blocker.hop

    def _judge(
        self,
        block: Block,
        traits: Array,
        slots: Index,
        distances: Array,
        serial: float,
        sight: Sight,
        learns: bool,
    ) -> list[Finding]:
        archive, likeness = self.archive, self.archive.likeness
        analogues, self.distance = archive.traits[slots], distances[FEWEST]
        fit = fit_effort(traits, analogues, serial - archive.serials[slots], distances, archive)
        doubt = self._extrapolation(fit.unseen)
        doubt[MEAN] += STUCK * likeness.friction * (1 - np.abs(traits[SLIDING]))
        residual = np.full_like(block.residual, np.nan)
        residual[EFFORT] = block.effort - fit.effort
        placing = np.maximum.reduce(self._doubts)
        if not sight.steady:
            # A second opinion on the path guards against a wrong place better than wide limits do.
            placing[POSITION, np.isfinite(placing[POSITION])] = 0.0
            # A robot that keeps no time may take its path at any speed.
            placing[VELOCITY] = np.inf
            # Only a robot that has a cycle has a path to be off.
            apart = off_path(traits, analogues, likeness, block.step)
            residual[POSITION] = apart + 0 * block.residual[POSITION]
            doubt[POSITION] = BETWEEN * np.abs(block.motion[ACCELERATION]) * block.step**2
        # Motion that is new to the analogues is new to the pattern too.
        pattern = Expectation(block.residual, doubt + PLACED * placing[SIGNAL_OF])
        sources, floor = [pattern, Expectation(residual, doubt)], self._floors()
        verdict = self._watch.judge(sources, block, slots, floor, likeness)
        youth = 1.0 if sight.period else 1 + (YOUNG / archive.added) ** 2
        verdict.excess /= youth
        self._height = verdict.height * youth
        self._unusual = bool(verdict.excess.max() > 1)
        if self.moment is not None:
            self.moment.residual = verdict.residual
        unread = np.isnan(block.effort)
        traits[EFFORT_ROW, unread] = fit.effort[unread]
        traits[EFFORT_ROW] -= verdict.beyond
        self.notes, self.watching = verdict.notes, not unread.all()
        self.effort = np.where(unread, 0.0, verdict.residual[EFFORT]) if self.watching else None
        if block.step:
            self.record.note_lately(verdict.sizes, _share_of_lately(block.step, sight))
        findings = self._blocks.add(
            block.time, verdict.residual, verdict.excess, BLOCK_WEIGHT, self.sensitivity
        )
        if block.step and not traits[RESTED, 0]:
            excused = COVERED * doubt[EFFORT] + block.roughness / 4
            error = residual[EFFORT] + fit.drift
            findings += self._changed(block.time, error, excused, sight.period, learns)
        return findings

    def _gauge_at(self, sight: Sight, effort: Array, seconds: float) -> None:
        """Note how hard a knock had to be in these ``seconds``, for samples or for blocks."""
        height, limit = self._height, sight.limit
        if limit is not None and self.trusts(sight.steady):
            own = self._widened(limit)[EFFORT] / IN_SAMPLES
            height = own if height is None else np.fmin(height, own)
        if height is not None:
            self._gauge.note(np.fmin(height, np.inf) + 0 * effort, _share_of_lately(seconds, sight))

    def _widened(self, limit: Array) -> Array:
        return limit if self.notes is None else self._watch.widened(limit, self.archive.likeness)

    def _extrapolation(self, unseen: Array) -> Array:
        """The doubt that it casts on each view, which is that view of what is ``unseen``."""
        last = self._unseen
        if last and len(last[0]) != len(unseen):
            last.clear()
        last.append(unseen)
        views = np.zeros((VIEWS, len(unseen)))
        views[EFFORT], views[MEAN] = unseen, np.add.reduce(last) / len(last)
        views[RISE] = unseen - last[max(len(last) - 1 - EARLIER, 0)]
        return self.archive.overall.doubt(views)

    def _floors(self) -> Array:
        """The least standard deviation of each signal in a block."""
        noise, likeness = self._noise, self.archive.likeness
        if not self._floor or self._floor[0] is not likeness or self._floor[1] is not noise.flicker:
            floor = noise.least_limits(likeness.sizes) / LIMIT
            floor[POSITION] = np.maximum(floor[POSITION], self.least_motion / LIMIT)
            finest = FINEST_EFFORT * likeness.sizes[EFFORT]
            # Noise spreads the readings over several counts, whose mean is finer than one.
            floor[EFFORT] = np.maximum(FINER * (floor[EFFORT] - noise.roughness[EFFORT]), finest)
            self._floor = likeness, noise.flicker, floor
        return self._floor[2]

    def _changed(
        self, time: float, error: Array, excused: Array, period: float, learns: bool
    ) -> list[Finding]:
        change, floor = self.change, self._floors()[EFFORT]
        if not change.take(time, error, excused, period or SHORTEST_PASS):
            return []
        excess = change.judge(floor, self.sensitivity, learns)
        if excess is None:
            return []
        over, peak, start = np.zeros((3, 3, len(error)))
        over[EFFORT], peak[EFFORT], start[:] = excess, change.shift, change.since
        found = over, over, peak, start, PASSES, self.sensitivity, peak
        return [Finding(self._joints, time, *found)]


def _share_of_lately(seconds: float, sight: Sight) -> float:
    return seconds / max(sight.period, SHORTEST_PASS, FEWEST_LATELY * seconds)


def _asleep(readings: Array) -> np.ndarray:
    """Servos that are off, as behind closed brakes, report no effort as exactly 0 in all joints."""
    return (readings[..., EFFORT, :] == 0).all(axis=-1)
