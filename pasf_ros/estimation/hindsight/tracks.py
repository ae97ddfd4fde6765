"""From recorded messages to clean tracks.

The live intake mends what drivers get wrong, one message at a time. Messages in which it would find
nothing to mend are taken as they are, which is many times faster.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pasf_ros.estimation.hindsight.arrays import Index
from pasf_ros.estimation.hindsight.signals import GrowingSignals, Signals
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.intake import Intake, Sample, Step
from pasf_ros.estimation.intake.course import BEND_MARGIN, LEAST_LEAP
from pasf_ros.estimation.intake.presence import LARGEST_READING
from pasf_ros.estimation.intake.sample import patience_for
from pasf_ros.estimation.intake.signs import signed
from pasf_ros.estimation.intake.timeline import LONGEST_GAP, SAME_CLOCK
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import POSITION, Array
from pasf_ros.estimation.settings import EstimatorSettings

Stamps = NDArray[np.int64]

FEWEST_SAMPLES = 16
"""A publisher that sent fewer is left out: they cannot hold three cycles."""

UNEVEN, OFTEN = 0.25, 0.02
"""Stamps may have been set on arrival if this share of the intervals is off by so much."""

STALL = 0.004
"""Seconds. So may they if one is this late, and the next catches up."""

MOVING = 1e-3
"""In rad or m per sample. Positions that repeat after such a step may be stale."""

PIECE = 4096


class Messages(NamedTuple):
    """The messages that name one set of joints, as recorded.

    Attributes:
        rows: Where they stand in the recording, rising.
        values: Shape (rows, 3, joints); NaN where a signal is absent.
    """

    names: tuple[str, ...]
    rows: Index
    values: Array | Signals


def clean_tracks(
    publishers: Sequence[Messages],
    stamps_ns: Stamps,
    receive_ns: Stamps,
    settings: EstimatorSettings,
    reporter: Reporter,
) -> tuple[list[Track], NDArray[np.bool_]]:
    """The tracks of the joints that ``settings`` asks for, and which rows are to be answered."""
    wanted = [own for item in publishers if (own := _only(item, settings.joints)).names]
    for _ in range(sum(len(item.rows) for item in publishers) - sum(len(m.rows) for m in wanted)):
        reporter.skip("no_joints")
    wanted = [
        item._replace(values=Signals(signed(Signals.of(item.values).planes, item.names, reporter)))
        for item in wanted
    ]
    names = [name for item in wanted for name in item.names]
    answered = np.zeros(len(stamps_ns), dtype=bool)
    if len(set(names)) < len(names) or not all(_is_plain(item, stamps_ns) for item in wanted):
        return _mended(
            wanted, stamps_ns, receive_ns, Intake(settings, reporter), answered
        ), answered
    tracks = []
    for joints, rows, values in wanted:
        answered[rows] = True
        times = (stamps_ns[rows] - stamps_ns[wanted[0].rows[0]]) * 1e-9
        tracks.append(Track(joints, rows, times, values))
        for gap in np.diff(tracks[-1].gaps)[::2]:
            reporter.warn("gap", f"The stamps have a gap of {gap:.6g} s.")
    return tracks, answered


def _only(messages: Messages, joints: tuple[str, ...]) -> Messages:
    names = tuple(name for name in joints or messages.names if name in messages.names)
    if names == messages.names:
        return messages
    columns = [messages.names.index(name) for name in names]
    return Messages(names, messages.rows, Signals.of(messages.values).of_joints(columns))


def _is_plain(messages: Messages, stamps_ns: Stamps) -> bool:
    """Whether the stamps are even and on the others' clock, and no reading leaps or is stale."""
    _, rows, values = messages
    if len(rows) < FEWEST_SAMPLES:
        return False
    steps = np.diff(stamps_ns[rows]) * 1e-9
    usual = float(np.median(steps))
    if (
        abs(stamps_ns[rows[0]] - stamps_ns[max(rows[0] - 1, 0)]) * 1e-9 > SAME_CLOCK
        or not 0 < steps.min() <= steps.max() <= LONGEST_GAP
        or np.mean(np.abs(steps - usual) > UNEVEN * usual) > OFTEN
        or np.any((steps[:-1] > usual + STALL) & (steps[1:] < (1 - UNEVEN) * usual))
    ):
        return False
    sent = ~np.isnan(values[0])
    follows = steps <= patience_for(usual)
    for start in range(0, len(rows) - 2, PIECE):
        piece = values[start : start + PIECE + 2]
        if ((np.abs(piece) < LARGEST_READING) != sent).any() or np.isinf(piece).any():
            return False
        changes = np.diff(piece, axis=0)
        bends = np.abs(np.diff(changes, axis=0))
        travel = np.fmax.reduce(np.abs(changes[:, POSITION]), axis=1)
        if (bends > np.maximum(LEAST_LEAP, BEND_MARGIN * bends.mean(axis=0))).any() or (
            (travel[1:] == 0) & (travel[:-1] > MOVING) & follows[start : start + len(bends)]
        ).any():
            return False
    return True


def _mended(
    publishers: list[Messages],
    stamps_ns: Stamps,
    receive_ns: Stamps,
    intake: Intake,
    answered: NDArray[np.bool_],
) -> list[Track]:
    gathered: dict[tuple[str, ...], _Gathering] = {}
    for row, names, fields in _in_order(publishers):
        # The intake hands its last argument on with the sample, however long it holds that back.
        tag = np.full(len(names), float(row))
        samples = intake.take(stamps_ns[row], names, fields, receive_ns[row], tag)
        answered[row] = bool(samples)
        for sample in samples:
            if sample.step is Step.REPLACED or sample.joints not in gathered:
                gathered[sample.joints] = _Gathering(len(sample.joints))
            if sample.step is not Step.ECHO:
                gathered[sample.joints].add(sample)
    return [own.track(joints) for joints, own in gathered.items() if own.count >= FEWEST_SAMPLES]


def _in_order(publishers: list[Messages]) -> Iterator[tuple[int, tuple[str, ...], tuple]]:
    """Each message's row, names and fields. A field with no number in it was not sent."""
    end = max(item.rows[-1] for item in publishers) + 1
    for start in range(0, end, PIECE):
        messages = []
        for names, rows, values in publishers:
            piece = slice(*rows.searchsorted([start, start + PIECE]))
            own = values[piece]
            sent = np.asarray(~np.isnan(own).all(axis=2)).tolist()
            for row, fields, has in zip(rows[piece].tolist(), own, sent):
                messages.append((row, names, tuple(x if ok else () for x, ok in zip(fields, has))))
        yield from sorted(messages, key=lambda message: message[0])


class _Gathering:
    """One publisher's samples, in buffers that grow in place."""

    def __init__(self, joints: int) -> None:
        self.count = 0
        self._places, self._newest = bytearray(), bytearray()
        self._values, self._joints = GrowingSignals(joints), joints
        self._jumps: tuple[float, ...] = ()
        self._turns: list[tuple[int, Array]] = []

    def add(self, sample: Sample) -> None:
        assert sample.acceleration is not None
        self._places += np.array([max(sample.acceleration.tolist()), sample.time]).tobytes()
        self._newest += sample.readings.tobytes()
        if sample.turns is not None and not (self._turns and sample.turns is self._turns[-1][1]):
            self._turns.append((self.count, sample.turns))
        self._jumps += (sample.time,) * (sample.step is Step.JUMP)
        self.count += 1
        if not self.count % PIECE:
            self._store()

    def _store(self) -> None:
        newest, self._newest = self._newest, bytearray()
        self._values.add(np.frombuffer(newest).reshape(-1, 3, self._joints))

    def track(self, joints: tuple[str, ...]) -> Track:
        self._store()
        rows, times = np.frombuffer(self._places).reshape(-1, 2).T.copy()
        values, unread = self._values.finish(), None
        for signal, joint in np.ndindex(values.shape[1:]):
            own = values[:, signal, joint]
            read = ~np.isnan(own)
            if read.any() and not read.all():
                unread = np.zeros(values.shape, bool) if unread is None else unread
                unread[:, signal, joint] = ~read
                own[:] = np.interp(times, times[read], own[read])
        turns = None
        if self._turns:
            starts, offsets = zip(*[(0, np.zeros(len(joints))), *self._turns])
            turns = np.array(starts), np.array(offsets)
        return Track(joints, rows.astype(int), times, values, unread, turns, self._jumps)
