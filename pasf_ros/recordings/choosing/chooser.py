"""From a file's channels to its joints and their times, in the same way for every format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.channels import Channel, names_of
from pasf_ros.recordings.choosing.choice import Choice, Joint, Notes
from pasf_ros.recordings.choosing.flags import select
from pasf_ros.recordings.choosing.joints import (
    joint_name,
    leading_channels,
    unnamed_positions,
    whole_name,
)
from pasf_ros.recordings.choosing.meaning import Meaning, meanings_of
from pasf_ros.recordings.choosing.signals import completed
from pasf_ros.recordings.choosing.times import Timekeeper, with_own_clocks
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.table import Table

_MOST_NAMES = 40
"""Of the channels that a refusal lists."""


class Chooser:
    """Gives a file's channels their joint and signal.

    Attributes:
        notes: The channels, and what became of each.
    """

    def __init__(self, channels: Sequence[Channel], settings: ReadSettings, warn: Warn) -> None:
        self._settings = settings
        self.notes = Notes(_main_table_first(meanings_of(channels)), warn)

    def choose(self) -> Choice:
        """How to read the file. A refusal shows what it holds, and the flags that settle it."""
        try:
            return self._choose()
        except RecordingError as error:
            self.notes.taken.clear()
            raise _with_holdings(error, self.notes) from None

    def _choose(self) -> Choice:
        settings, notes = self._settings, self.notes
        meanings = _readable(notes.meanings, settings.topic)
        keeper = Timekeeper(meanings, settings, notes)
        if any(settings.signal_columns):
            joints, reason = _given_joints(settings, notes), "given by its flag"
            times = keeper.of_rows(joints[0].leading)
        elif leading := leading_channels(meanings, notes):
            times = keeper.of_rows(leading[0])
            joints, reason = completed(leading, meanings, keeper, times, notes), ""
            for obstacle in _obstacles(notes, but=joints[0].signals):
                notes.warn(obstacle)
        else:
            for obstacle in _obstacles(notes):
                raise RecordingError(obstacle)
            own = [item for item in meanings if item.channel.table is meanings[0].channel.table]
            times = keeper.of_rows(own[-1])
            found = unnamed_positions([x for x in own if x.channel not in notes.taken], notes)
            joints = [Joint(whole_name(item), {"position": item}) for item in found]
            reason = "assumed, since no name says what is one"
        joints = [_with_unit(joint, settings.position_unit) for joint in _distinct(joints)]
        for joint in joints:
            _note(joint, notes, reason)
        return Choice(joints, with_own_clocks(joints, keeper, times))


def _main_table_first(meanings: list[Meaning]) -> list[Meaning]:
    """The flags count columns from the table that most likely holds the joints."""
    merits: dict[Table | None, tuple] = {}
    for item in meanings:
        if table := item.channel.table:
            is_measured = item.kind == "position" and not (item.commanded or item.elsewhere)
            merit = not table.is_short, is_measured, item.kind in SIGNALS, table.size
            merits[table] = max(merit, merits.get(table, merit))
    main = max(merits, key=merits.__getitem__, default=None)
    return sorted(meanings, key=lambda item: item.channel.table is not main)


def _readable(every: Sequence[Meaning], wanted: str) -> list[Meaning]:
    """Those that can be read, without other topics than one that is ``wanted``."""
    meanings = [item for item in every if item.channel.table]
    if not meanings:
        is_bag = any(item.topic for item in every)
        what = "sensor_msgs/JointState messages" if is_bag else "numbers"
        raise RecordingError(f"it holds no {what} that can be read")
    topics = sorted({item.topic for item in meanings if item.topic and item.kind in SIGNALS})
    chosen = {item.topic for item in meanings if item.topic.strip("/") == wanted.strip("/")}
    if not wanted or chosen:
        return [item for item in meanings if not wanted or item.topic in {"", *chosen}]
    if not topics:
        raise RecordingError(f"its headings name no topics, so --topic {wanted} cannot apply")
    raise RecordingError(
        f"it has no topic {wanted!r}; pick one of {listing(topics, 50)} with --topic"
    )


def _note(joint: Joint, notes: Notes, reason: str) -> None:
    for kind, item in joint.signals.items():
        how = "its unit or array suggests it" if item.hinted else "named so"
        said = "named as the actual value" if item.actual else how
        notes.taken[item.channel] = f"{kind} of {joint.name}", reason or said
    if joint.name_column:
        notes.taken[joint.name_column.channel] = "joint name", "named so"


def _given_joints(settings: ReadSettings, notes: Notes) -> list[Joint]:
    columns = {
        signal: select(notes.meanings, patterns, f"--{signal}-columns")
        for signal, patterns in zip(SIGNALS, settings.signal_columns)
        if patterns
    }
    if len({len(found) for found in columns.values()}) > 1:
        counts = " and ".join(f"{len(found)} {signal}" for signal, found in columns.items())
        raise RecordingError(f"{counts} columns were given; each joint needs one of each")
    notes.leave(notes.meanings, "no flag gives it")
    return [Joint(joint_name(own[0]), dict(zip(columns, own))) for own in zip(*columns.values())]


def _distinct(joints: list[Joint]) -> list[Joint]:
    """Joints whose short names clash go by their channels' whole names."""
    for longer in (lambda item: item.label, lambda item: f"{item.source}/{item.label}"):
        if len({joint.name for joint in joints}) < len(joints):
            joints = [replace(joint, name=longer(joint.leading).strip("/")) for joint in joints]
    for name, count in Counter(joint.name for joint in joints).items():
        if count > 1:
            raise RecordingError(f"{name!r} stands for several columns; pick by number")
    return joints


def _with_unit(joint: Joint, unit: str) -> Joint:
    if unit == "auto":
        return joint
    units = {"position": unit, "velocity": f"{unit}/s"}
    signals = {
        kind: item if kind != "position" and item.unit else replace(item, unit=units.get(kind, ""))
        for kind, item in joint.signals.items()
    }
    return replace(joint, signals=signals)


def _obstacles(notes: Notes, but: Collection[str] = ()) -> list[str]:
    """Why arrays that are named as a measured signal cannot be read."""
    return [
        f"{item.name!r} cannot be read: {item.channel.flaw}"
        for item in notes.meanings
        if item.channel.flaw and item.kind in {*SIGNALS} - {*but}
        if not (item.commanded or item.topic)
    ]


def _with_holdings(error: RecordingError, notes: Notes) -> RecordingError:
    channels = [item.channel for item in notes.meanings]
    widths = {item.array: item.width for item in channels if item.width > 1}
    flaws = {item.name: item.flaw for item in channels if item.flaw}
    names = names_of(channels)
    shown = [
        listing([name])
        + (f" ({widths[name]} columns)" if name in widths else "")
        + (f" ({flaws[name]})" if name in flaws else "")
        for name in names[:_MOST_NAMES]
    ]
    more = f" and {len(names) - len(shown)} more" if len(names) > len(shown) else ""
    return RecordingError(
        f"{error}.\nIt holds {', '.join(shown) or 'nothing'}{more}.\n--position-columns, "
        "--velocity-columns and --effort-columns say what to read, by name, pattern or number. "
        "`pasf inspect` shows each channel."
    )
