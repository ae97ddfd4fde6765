"""A separation with the whole recording in view."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from pasf_ros.estimation import hindsight
from pasf_ros.estimation.hindsight.program import Program
from pasf_ros.estimation.intake.sample import patience_for
from pasf_ros.estimation.joint_estimator import FORGOTTEN
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Lock, Notice, Status
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.recordings.recording import BATCH_ROWS, Batch, Indices, Timing
from pasf_ros.recordings.separation import Chunk, Stopwatch
from pasf_ros.recordings.whole import read_whole


class Hindsight:
    """A `Separation` that reads all rows before it answers the first.

    A row whose readings were left out, as a glitch or as stale, gets the answer of the row before.
    """

    def __init__(
        self, settings: EstimatorSettings, notify: Callable[[Notice], object] | None = None
    ) -> None:
        hindsight.check_settings(settings)
        self._settings, self._reporter = settings, Reporter(notify)
        self._result = hindsight.Result([], [], [], moves=False)
        self._accepted = 0

    def chunks(self, batches: Iterable[Batch]) -> Iterator[Chunk]:
        """The answers, in order."""
        timing, tracks, answered = self._read(batches)
        self._accepted = int(answered.sum())
        clock = _Clock(tracks)
        marks = clock.at(np.flatnonzero(timing.cycle_starts)) if tracks else np.empty(0)
        marked = float(np.median(np.diff(marks))) if len(marks) > 1 else 0.0
        result = self._result = hindsight.separate(tracks, self._settings, marked)
        heard = [name for track in tracks for name in track.joints]
        names = self._settings.joints or tuple(heard)
        origins = [_origin(program, marks) for program in result.programs]
        struck = np.array([row for row, _ in result.incidents], int)
        stopwatch = Stopwatch()
        for start in range(0, len(timing), BATCH_ROWS):
            own = timing[start : start + BATCH_ROWS]
            picked = np.flatnonzero(answered[start : start + BATCH_ROWS])
            rows, times = start + picked, clock.at(start + picked)
            stamps_ns = np.where(own.stamps_ns, own.stamps_ns, own.receive_ns)[picked]
            periodic, aperiodic, variance = self._parts(names, rows, times)
            period, turns = self._cycle(times, origins)
            phase, locked = turns % 1, period > 0
            events, ended = [], []
            for index in np.flatnonzero((struck >= start) & (struck < start + len(own))).tolist():
                at, whole = int(rows.searchsorted(struck[index])), result.incidents[index][1]
                events.append((at, whole.event(int(stamps_ns[at]), float(phase[at]))))
                ended.append(whole.incident(events[-1][1]))
            yield Chunk(
                timing=own,
                answered=picked,
                names=names,
                stamps_ns=stamps_ns,
                periodic=periodic,
                aperiodic=aperiodic,
                variance=variance,
                period=period,
                phase=phase,
                cycles=turns.astype(np.int64),
                lock=np.where(locked, Lock.LOCKED, Lock.LOST if origins else Lock.SEARCHING),
                learnt=locked,
                watching=locked | result.watched,
                elapsed=stopwatch.advance(stamps_ns),
                events=events,
                ended=ended,
                progress=(start + len(own)) / len(timing),
            )

    def status(self) -> Status:
        """What was skipped and seen, once the chunks have been taken."""
        result, reporter = self._result, self._reporter
        found = bool(result.programs)
        unseen = "no cycle found: " + ("nothing repeats" if result.moves else "no joint moves")
        return Status(
            lock=Lock.LOCKED if found else Lock.SEARCHING,
            summary="locked" if found else unseen,
            period=result.programs[0].period if found else 0.0,
            cycles=result.programs[0].lineup.passes(0) if found else 0,
            learnt=found,
            frozen=False,
            accepted=self._accepted,
            skipped=dict(reporter.skipped),
            non_finite=reporter.faults["non_finite"],
            events=len(result.incidents),
            faults=dict(reporter.faults),
            watching=found or result.watched,
            detectable=result.detectable,
        )

    def _read(self, batches: Iterable[Batch]) -> tuple[Timing, list[hindsight.Track], np.ndarray]:
        whole = read_whole(batches)
        timing = whole.timing
        self._reporter.skipped.update(whole.skipped)
        messages = [hindsight.Messages(p.names, p.rows, p.values) for p in whole.publishers]
        tracks, answered = hindsight.clean_tracks(
            messages, timing.stamps_ns, timing.receive_ns, self._settings, self._reporter
        )
        return timing, tracks, answered & bool(tracks)

    def _parts(self, names: tuple[str, ...], rows: Indices, times: Array) -> Array:
        """Both parts and the variance at some rows: those of each track's newest sample."""
        results = np.full((3, len(rows), 3, len(names)), np.nan)
        for parts in self._result.parts:
            track = parts.track
            newest = (track.rows.searchsorted(rows, "right") - 1).clip(min=0)
            aperiodic = parts.aperiodic.take(newest, axis=2).transpose(2, 0, 1).astype(float)
            values = track.as_sent(newest)
            unread = 0 * values
            own = np.array(
                [values - aperiodic, aperiodic + unread, track.noise.roughness**2 + unread]
            )
            patience = max(FORGOTTEN, patience_for(track.interval))
            own[:, np.abs(times - track.times[newest]) > patience] = np.nan
            if track.joints == names:
                return own
            results[..., [names.index(name) for name in track.joints]] = own
        return results

    def _cycle(self, times: Array, origins: list[float]) -> tuple[Array, Array]:
        """The period and the cycles done at some times; 0 where the robot runs no program."""
        period, turns = np.zeros((2, len(times)))
        for program, origin in zip(self._result.programs, origins):
            inside = program.covers(times)
            period[inside] = program.period
            turns[inside] = np.maximum(program.turns(times[inside]) - origin, 0.0)
        return period, turns


class _Clock:
    """The stream time at each row: that of the newest sample of any track."""

    def __init__(self, tracks: list[hindsight.Track]) -> None:
        self._tracks = tracks

    def at(self, rows: Indices) -> Array:
        times = np.zeros(len(rows))
        for track in self._tracks:
            newest = track.rows.searchsorted(rows, "right") - 1
            times = np.where(newest >= 0, np.maximum(times, track.times[newest]), times)
        return times


def _origin(program: Program, marks: Array) -> float:
    """The program's turns at a phase of 0: where cycles are marked, or else where it begins."""
    first = float(program.turns(np.array(program.spans[0][:1]))[0])
    marks = marks[program.covers(marks)]
    if not len(marks):
        return first
    marked = np.angle(np.exp(2j * np.pi * program.turns(marks)).sum()) / (2 * np.pi)
    return float(first - (first - marked) % 1)
