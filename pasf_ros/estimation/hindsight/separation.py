"""The stages in order: find a cycle, line its passes up, subtract the pattern, find events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from heapq import merge
from itertools import pairwise, repeat

import numpy as np

from pasf_ros.errors import SettingError
from pasf_ros.estimation.hindsight.arrays import Floats
from pasf_ros.estimation.hindsight.guide import Guide, guide_of
from pasf_ros.estimation.hindsight.pattern import subtract_pattern
from pasf_ros.estimation.hindsight.program import Program, Span, line_up
from pasf_ros.estimation.hindsight.search import Search
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.hindsight.tracks import FEWEST_SAMPLES
from pasf_ros.estimation.hindsight.watching import Found, Review
from pasf_ros.estimation.intake import TURN
from pasf_ros.estimation.results import POSITION, SIGNALS
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.estimation.watch.evidence import Moment
from pasf_ros.estimation.watch.logbook import Logbook
from pasf_ros.estimation.watch.traces import Outcome

SETTINGS = ("joints", "period", "sensitivity", "separation_frequency", "realization", "order")
"""Those that have a meaning with hindsight. The others are about filtering and learning live."""

FEWEST_PASSES = 2.0
"""A program must be run more often than this."""

MOST_SEARCHES = 16
"""Stretches of a recording that are searched for a program of their own."""


@dataclass(frozen=True)
class Parts:
    """A track's aperiodic part, of shape (3, joints, samples). The rest of it is periodic.

    It is 0 for a signal that is absent, since zeros that are never written take no memory.
    """

    track: Track
    aperiodic: Floats


@dataclass(frozen=True)
class Result:
    """What `separate` finds.

    Attributes:
        programs: The cycles that the robot runs, each at its own times; none if it has no cycle.
        incidents: In order of time, each with the message in which it began.
        moves: Whether any joint does.
        watched: Whether the effort was judged all along, with a cycle or without.
        detectable: As in `Status`.
    """

    parts: list[Parts]
    programs: list[Program]
    incidents: list[tuple[int, Outcome]]
    moves: bool
    watched: bool = False
    detectable: dict[str, float] = field(default_factory=dict)


def check_settings(settings: EstimatorSettings) -> None:
    """SettingError if one was changed that hindsight has no use for."""
    defaults = EstimatorSettings().flattened()
    for name, value in settings.flattened().items():
        if name.rpartition(".")[2] not in SETTINGS and value != defaults.get(name):
            raise SettingError(
                f"{name} is a setting of the live estimator, and has no effect with hindsight; "
                f"these have: {', '.join(SETTINGS)}"
            )


def separate(tracks: Sequence[Track], settings: EstimatorSettings, marked: float = 0.0) -> Result:
    """Separate whole tracks. ``marked`` is the usual seconds between cycle marks, or 0."""
    guide = _guide(tracks) if tracks else None
    programs = []
    if guide is not None:
        span = min(t.times[0] for t in tracks), max(t.times[-1] for t in tracks) + 1e-6
        programs = list(_programs(guide, span, settings.period))
        if marked and not programs and not settings.period:
            programs = list(_programs(guide, span, marked))
    parts, reviews = [], []
    for track in tracks:
        aperiodic = np.zeros((3, len(track.joints), len(track.times)), np.float32)
        run = [p for p in programs if np.count_nonzero(p.covers(track.times)) >= FEWEST_SAMPLES]
        for program in run:
            subtract_pattern(track, program, settings, aperiodic)
        if track.unread is not None:
            aperiodic[track.unread.transpose(1, 2, 0)] = 0.0
        reviews.append(Review(track, run, aperiodic, settings))
        parts.append(Parts(track, aperiodic))
    streams = [zip(review.findings(), repeat(review.track)) for review in reviews]
    incidents = _incidents(merge(*streams, key=lambda each: each[0][0]))
    watched = any(review.watched for review in reviews)
    detectable = {name: own for review in reviews for name, own in review.detectable().items()}
    return Result(parts, programs, incidents, guide is not None, watched, detectable)


def _incidents(found: Iterable[tuple[Found, Track]]) -> list[tuple[int, Outcome]]:
    """Told as they are live, and numbered in the order in which they began."""
    logbook, rows, outcomes = Logbook(), {}, []
    for (time, item), track in found:
        if isinstance(item, Moment):
            logbook.follow(item)
        elif onset := logbook.take(item, track.interval):
            first = min(int(track.times.searchsorted(onset.start)), len(track.rows) - 1)
            rows[onset.number] = int(track.rows[first])
        outcomes += logbook.close(time, track.interval)
    outcomes = sorted(outcomes + logbook.ongoing(), key=lambda own: own.start)
    return [(rows[own.number], replace(own, number=at + 1)) for at, own in enumerate(outcomes)]


def _guide(tracks: Sequence[Track]) -> Guide | None:
    """Positions that move are the judge, unless they only turn steadily, round and round."""
    guide = guide_of(tracks, POSITION)
    if guide is not None:
        return guide
    travel = np.concatenate(
        [np.abs(t.values[-1, POSITION] - t.values[0, POSITION]) for t in tracks]
    )
    if not (np.isnan(travel).all() or (travel > TURN).any()):
        return None
    return next(filter(None, (guide_of(tracks, signal) for signal in range(1, len(SIGNALS)))), None)


def _programs(guide: Guide, whole: Span, hint: float) -> Iterator[Program]:
    """The main program, and then those of the stretches that it leaves unexplained."""
    open_spans = [whole]
    for _ in range(MOST_SEARCHES):
        if not open_spans:
            return
        span = open_spans.pop()
        program = _program(guide.between(*span), span, hint)
        if program is None:
            continue
        yield program
        edges = [span[0], *np.ravel(program.spans).tolist(), span[1]]
        open_spans += [(a, b) for a, b in list(pairwise(edges))[::2] if b - a > program.period]
        open_spans.sort(key=lambda own: own[1] - own[0])


def _program(guide: Guide, span: Span, hint: float) -> Program | None:
    finding = Search(guide, hint).longest()
    program = line_up(guide, finding, span) if finding else None
    return program if program and np.ptp(program.turns(np.array(span))) > FEWEST_PASSES else None
