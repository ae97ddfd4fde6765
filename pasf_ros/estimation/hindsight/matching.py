"""Matches the motion to a typical lap, and to the branches that it leaves that lap by.

Waits are left out on both sides, so that only the order of the poses counts. The match is the
cheapest path through the table of poses against the moves' nodes (Viterbi's algorithm).
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pasf_ros.estimation.cycle.laps import LAP_POINTS
from pasf_ros.estimation.cycle.moves import MAX_MOVES
from pasf_ros.estimation.hindsight.arrays import Index, Mask, runs, spread_by
from pasf_ros.estimation.hindsight.guide import REST_KEPT, Guide
from pasf_ros.estimation.resampling import ranked
from pasf_ros.estimation.results import Array

CLOSE, FAR = 0.1, 1.0
"""Distances, in reaches: within which poses are alike, and beyond which they are just other."""

HEADING, SPEED, STOP = 1.5, 4.0, 1.0
"""The costs of moving at a right angle to a node's direction; of standing where it is at top speed;
and of stopping or starting where it does not."""

STEP_COSTS = np.array([0.7, 0.0, 0.7, 2.0])
"""Of getting 0, 1, 2 and 3 nodes further in a beat."""

OFF_LOOP, OFF_BRANCH = 7.0, 30.0
"""The cost of leaping from or to a place on the loop, and in the middle of a branch. A beat that is
far off costs 5."""

LEAP = len(STEP_COSTS)

LONGEST_REST = 2.0
"""Seconds of progress that a rest in the typical lap counts for, at most."""

MARGIN = 4
"""Beats of progress before a branch's first node and after its last."""

OFF = 0.1
"""The distance, in reaches, from which on another path may be a branch."""

FEWEST_PASSES = 3
"""Those that make a path part of the program."""

LEFT = 0.05, 0.4
"""The share of their misfit that a branch may leave its passes, where that is small and where it is
large. Poses that vary only a little come close to each other by chance."""

SAME_PLACE = 1.5
"""The cost below which the robot passes a node."""

LAPS_COMPARED = 32
PIECE = 1024


@dataclass(frozen=True)
class Match:
    """For each moving beat of a guide, where it belongs.

    Attributes:
        durations: Of each move, the loop first.
        places: The progress within the pass.
        leaps: Whether it does not follow on from the beat before.
        rests: Whether its move has a rest since the beat before.
        misfit: Its distance from the move, in reaches.
    """

    durations: tuple[float, ...]
    beats: Index
    moves: Index
    places: Array
    leaps: Mask
    rests: Mask
    misfit: Array


def match(guide: Guide, lap: tuple[float, float]) -> Match | None:
    """Match a ``guide``, in beats and reaches. None if the robot hardly moves in the ``lap``."""
    matcher = _Matcher(guide)
    loop = matcher.closed(lap)
    if loop is None:
        return None
    loop = matcher.most_typical(loop)
    paths = [loop]
    found = matcher.follow(paths)
    while len(paths) < MAX_MOVES and (more := matcher.branches(found, len(loop))):
        paths += more[: MAX_MOVES - len(paths)]
        before, found = found, matcher.follow(paths)
        if np.mean(found.misfit > OFF) > 0.9 * np.mean(before.misfit > OFF):
            break
    visits = np.bincount(found.moves[found.leaps], minlength=len(paths))
    kept = [loop, *(path for path, n in zip(paths[1:], visits[1:]) if n >= FEWEST_PASSES)]
    return found if len(kept) == len(paths) else matcher.follow(kept)


class _Matcher:
    """A *path* is a run of moving beats, by their numbers among those, that serve as nodes."""

    def __init__(self, guide: Guide) -> None:
        self._beats = np.flatnonzero(guide.moving)
        self._times, self._step = guide.times[self._beats], guide.step
        self._poses = guide.values[self._beats] - guide.values.mean(axis=0)
        self._strides = guide.velocity[self._beats] * guide.step
        self._speed = np.linalg.norm(self._strides, axis=1)
        # The direction of a robot that hardly moves is noise, and fades out.
        top = ranked(self._speed, 0.8) + 1e-12
        slow = 0.1 * top + 2 * np.linalg.norm(guide.noise)
        steps = np.diff(self._beats, prepend=-1, append=len(guide.times))
        self._manners = np.column_stack(
            [
                np.sqrt(HEADING / 2) * self._strides / np.hypot(self._speed, slow)[:, None],
                np.sqrt(SPEED * np.minimum(self._speed / top, 1.0)),
                np.sqrt(STOP) * (steps[:-1] > 1),
                np.sqrt(STOP) * (steps[1:] > 1),
            ]
        )

    def closed(self, lap: tuple[float, float]) -> Index | None:
        """The path of a rough ``lap``: from a fast point near its start, round to that again."""
        first, last = np.searchsorted(self._times, lap)
        count = last - first
        if count < 4:
            return None
        starts = np.arange(max(first - count // 8, 0), first + count // 8 + 1)
        start = int(starts[np.argmax(self._speed[starts])])
        ends = np.arange(start + 3 * count // 4, min(start + 5 * count // 4 + 2, len(self._times)))
        if not len(ends):
            return None
        costs = self._costs(ends, np.array([start]))[0][:, 0]
        end = int(ends[np.argmin(costs + 2 * np.abs(ends - start - count) / count)])
        return np.arange(start, end)

    def most_typical(self, loop: Index) -> Index:
        """Of the laps that begin and end where ``loop`` does, the one most like the others.

        The first one may hold a push, or take a rare branch.
        """
        costs = self._costs(np.arange(len(self._times)), loop[:1])[0][:, 0]
        cuts = [start + int(costs[start:stop].argmin()) for start, stop in runs(costs < SAME_PLACE)]
        laps = [(a, b) for a, b in pairwise(cuts) if 0.7 < (b - a) / len(loop) < 1.4]
        laps = laps[:: len(laps) // LAPS_COMPARED + 1]
        if len(laps) < FEWEST_PASSES:
            return loop
        shapes = np.array([self._poses[np.linspace(*lap, LAP_POINTS).astype(int)] for lap in laps])
        apart = np.linalg.norm(shapes[:, None] - shapes, axis=3).mean(axis=2)
        return np.arange(*laps[np.argmin(np.minimum(apart, 3 * OFF).sum(axis=1))])

    def follow(self, paths: list[Index]) -> Match:
        """The cheapest way along ``paths``, of which the first is closed."""
        nodes = np.concatenate(paths)
        sizes = [len(path) for path in paths]
        moves = np.repeat(np.arange(len(paths)), sizes)
        sources = np.arange(len(nodes)) - np.arange(LEAP)[:, None]
        sources[:, : sizes[0]] %= sizes[0]
        steps = np.where(moves[sources] == moves, STEP_COSTS[:, None], np.inf)
        tolls = np.tile(np.where(moves == 0, OFF_LOOP, OFF_BRANCH), (2, 1))
        ends = np.cumsum(sizes)
        tolls[0, ends[:-1]] = tolls[1, ends[1:] - 1] = 0.0
        way, leaps = self._cheapest(nodes, sources, steps, tolls)
        offsets, strides = self._poses - self._poses[nodes[way]], self._strides[nodes[way]]
        along = ((offsets * strides).sum(axis=1) / (self._speed[nodes[way]] ** 2 + 1e-30)).clip(
            -1, 1
        )
        misfit = np.linalg.norm(offsets - along[:, None] * strides, axis=1)
        margin = MARGIN * self._step
        progress = [self._progress(path) + margin * (path is not paths[0]) for path in paths]
        durations = self._round(paths[0]), *(float(own[-1] + margin) for own in progress[1:])
        places = np.concatenate(progress)[way] + along * self._step
        stops = np.cumsum(np.diff(self._beats[nodes], prepend=0) > 2)
        rests = np.diff(stops[way], prepend=0) > 0
        return Match(durations, self._beats, moves[way], places, leaps, rests, misfit)

    def branches(self, found: Match, longest: int) -> list[Index]:
        """Paths off the known moves that the robot takes again and again."""
        stretches = []
        for start, stop in runs(spread_by(found.misfit > OFF, MARGIN)):
            misfit = found.misfit[start:stop]
            first, last = start + np.flatnonzero(misfit > misfit.max() / 3)[[0, -1]]
            if 2 * MARGIN <= last - first <= 2 * longest:
                stretches.append(np.arange(first, last + 1))
        paths = []
        for _ in range(MAX_MOVES):
            if len(stretches) < FEWEST_PASSES:
                break
            path = stretches.pop(len(stretches) // 2)
            points = np.concatenate(stretches)
            starts = np.cumsum([0, *map(len, stretches[:-1])])
            off = np.add.reduceat(self._distances(points, path), starts)
            before = found.misfit[points]
            alike = off < np.add.reduceat(before * (2 * (before - OFF)).clip(*LEFT), starts)
            if alike.sum() >= FEWEST_PASSES - 1:
                paths.append(self._to_stops(path))
                stretches = [own for own, same in zip(stretches, alike) if not same]
        return paths

    def _to_stops(self, path: Index) -> Index:
        """Lengthened to the nearest stops, since that is where the robot's moves part."""
        stopped = 0.05 * ranked(self._speed, 0.8)
        before = np.arange(path[0], max(path[0] - len(path), 0) - 1, -1)
        after = np.arange(path[-1], min(path[-1] + len(path) + 1, len(self._speed)))
        ends = []
        for outwards in (before, after):
            slow = outwards[np.argmin(self._speed[outwards].clip(min=stopped)) :][: REST_KEPT + 1]
            ends.append(slow[np.argmin(self._speed[slow])])
        first, last = ends
        return np.arange(first, last + 1)

    def _round(self, loop: Index) -> float:
        """The progress of one pass."""
        along = self._costs(loop[-1:] + 1, loop[:1])[1][0, 0]
        return float(self._progress(np.append(loop, loop[-1] + 1))[-1] - along * self._step)

    def _progress(self, path: Index) -> Array:
        steps = np.minimum(np.diff(self._times[path]), max(LONGEST_REST, 2 * self._step))
        return np.concatenate([[0.0], np.cumsum(steps)])

    def _distances(self, points: Index, nodes: Index) -> Array:
        pieces = np.array_split(points, len(points) // PIECE + 1)
        return np.sqrt(np.concatenate([self._squares(own, nodes)[0].min(axis=1) for own in pieces]))

    def _squares(self, points: Index, nodes: Index) -> tuple[Array, Array]:
        """Squared distances from the beat-long line about each node; and how far along it."""
        poses, at, strides = self._poses[points], self._poses[nodes], self._strides[nodes]
        squares = (poses**2).sum(axis=1)[:, None] + (at**2).sum(axis=1) - 2 * poses @ at.T
        ahead, lengths = poses @ strides.T - (at * strides).sum(axis=1), self._speed[nodes] ** 2
        along = (ahead / (lengths + 1e-30)).clip(-0.5, 0.5)
        return np.maximum(squares - along * (2 * ahead - along * lengths), 0.0), along

    def _costs(self, points: Index, nodes: Index) -> tuple[Array, Array]:
        squares, along = self._squares(points, nodes)
        own, others = self._manners[points], self._manners[nodes]
        manner = (own**2).sum(axis=1)[:, None] + (others**2).sum(axis=1) - 2 * own @ others.T
        return np.log1p(np.minimum(squares, FAR**2) / CLOSE**2) + manner, along

    def _cheapest(
        self, nodes: Index, sources: Index, steps: Array, tolls: Array
    ) -> tuple[Index, Mask]:
        """``tolls`` are those of leaping to each node, and from it."""
        count = len(self._times)
        taken, leaders = np.empty((count, len(nodes)), np.int8), []
        options, totals = np.zeros((LEAP + 1, len(nodes))), np.zeros(len(nodes))
        stepping, leaping, (arriving, leaving) = options[:LEAP], options[LEAP], tolls
        for start in range(0, count, PIECE):
            points = np.arange(start, min(start + PIECE, count))
            for point, costs in enumerate(self._costs(points, nodes)[0], start):
                leaders.append(leader := (totals + leaving).argmin())
                np.add(totals.take(sources), steps, out=stepping)
                np.add(arriving, totals[leader] + leaving[leader], out=leaping)
                taken[point] = options.argmin(axis=0)
                totals = np.minimum.reduce(options) + costs
        way, node = np.empty(count, np.intp), int(totals.argmin())
        for point in range(count - 1, -1, -1):
            way[point], step = node, taken[point, node]
            node = leaders[point] if step == LEAP else sources[step, node]
        leaps = taken[np.arange(count), way] == LEAP
        leaps[0] = True
        return way, leaps
