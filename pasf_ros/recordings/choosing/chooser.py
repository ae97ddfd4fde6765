"""From a file's channels to its joints and their times, in the same way for every format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.channels import Channel, names_of
from pasf_ros.recordings.choosing import vocabulary as v
from pasf_ros.recordings.choosing.choice import (
    COMMAND,
    NO_JOINT,
    SHORT,
    Choice,
    Joint,
    Notes,
    Times,
    listed,
)
from pasf_ros.recordings.choosing.flags import select
from pasf_ros.recordings.choosing.joints import is_unnamed, leading_channels, unnamed_positions
from pasf_ros.recordings.choosing.meaning import Meaning, meanings_of
from pasf_ros.recordings.choosing.pairing import partners
from pasf_ros.recordings.choosing.times import Timekeeper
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
        meanings = _of_topic(
            [item for item in notes.meanings if item.channel.table], settings.topic
        )
        if not meanings:
            is_bag = any(item.topic for item in notes.meanings)
            what = "sensor_msgs/JointState messages" if is_bag else "numbers"
            raise RecordingError(f"it holds no {what} that can be read")
        keeper = Timekeeper(meanings, settings, notes)
        unreadable = [item for item in notes.meanings if item.kind in SIGNALS and item.channel.flaw]
        unreadable = [item for item in unreadable if not (item.commanded or item.topic)]
        if any(settings.signal_columns):
            joints = _given_joints(settings, notes)
            times = keeper.of_rows(joints[0].leading)
        elif leading := leading_channels(meanings, notes):
            times = keeper.of_rows(leading[0])
            joints = _paired(leading, meanings, keeper, times, notes)
            for item in unreadable:
                if item.kind not in joints[0].signals:
                    notes.warn(_obstacle(item))
        else:
            if unreadable:
                raise RecordingError(_obstacle(unreadable[0]))
            own = [item for item in meanings if item.channel.table is meanings[0].channel.table]
            times = keeper.of_rows(own[-1])
            spare = [item for item in own if item.channel not in notes.taken]
            joints = _distinct(
                [_as_position(item, notes) for item in unnamed_positions(spare, notes)]
            )
        joints = [_with_unit(joint, settings.position_unit) for joint in joints]
        return Choice(joints, _with_own_clocks(joints, keeper, times))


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


def _of_topic(meanings: list[Meaning], wanted: str) -> list[Meaning]:
    topics = sorted({item.topic for item in meanings if item.topic and item.kind in SIGNALS})
    chosen = {item.topic for item in meanings if item.topic.strip("/") == wanted.strip("/")}
    if not wanted or chosen:
        return [item for item in meanings if not wanted or item.topic in {"", *chosen}]
    if not topics:
        raise RecordingError(f"its headings name no topics, so --topic {wanted} cannot apply")
    raise RecordingError(
        f"it has no topic {wanted!r}; pick one of {listing(topics, 50)} with --topic"
    )


def _paired(
    leading: list[Meaning], meanings: list[Meaning], keeper: Timekeeper, times: Times, notes: Notes
) -> list[Joint]:
    """The joints of the leading channels, each with its other signals."""
    lead = leading[0]
    # Another topic or sheet with positions of its own is another robot, or another run.
    foreign = {item.source for item in meanings if item.kind == lead.kind} - {lead.source}
    signals = {item: {item.kind: item} for item in leading}
    spare = [item for item in meanings if item.source not in foreign and item not in signals]
    for kind in SIGNALS:
        if kind == lead.kind and all(item.kind == kind for item in leading):
            continue
        named = _possible([item for item in spare if item.kind == kind], leading, notes)
        own = [item for item in named if _can_be_timed(item, lead, keeper, times, notes)]
        if kind == "position" and not own:  # As in "hip" and "hip_torque".
            own = [replace(item, kind=kind) for item in spare if _may_be_position(item, lead)]
        found = partners(leading, own, notes) if own else {}
        notes.leave(named, "it goes with no joint")
        for joint, item in found.items():
            signals[joint].setdefault(kind, item)
        if kind == "effort" != lead.kind and not found and 2 * len(named) >= len(leading):
            notes.warn(
                f"no effort is read: {listed(named, 3)} may be one, but {notes.reason(named[0])}; "
                "see the column flags"
            )
    names = {
        item.member or item.stem[-1:] * item.words[-1].isdigit(): item
        for item in spare
        if item.kind == v.JOINT_NAME
        and (item.channel.table, item.topic) == (lead.channel.table, lead.topic)
        and item.channel.first_values()
    }
    joints = []
    for item, its in signals.items():
        ordered = {kind: its[kind] for kind in SIGNALS if kind in its}
        joints.append(Joint(_name(item), ordered, names.get(item.member or item.stem)))
        _note(joints[-1], notes)
    return _distinct(joints)


def _possible(found: list[Meaning], leading: list[Meaning], notes: Notes) -> list[Meaning]:
    """Those that could be a signal of the joints. A command is no stand-in for one."""
    lead, names = leading[0], {item.joint for item in leading if item.verbatim}
    reasons = {
        COMMAND: [
            item for item in found if item.commanded > lead.commanded and item.joint not in names
        ],
        NO_JOINT: [item for item in found if item.elsewhere > lead.elsewhere],
        SHORT: [item for item in found if item.channel.rows.is_short > lead.channel.rows.is_short],
    }
    for reason, own in reasons.items():
        notes.leave(own, reason)
    unfit = {item for own in reasons.values() for item in own}
    return [item for item in found if item not in unfit]


def _can_be_timed(
    item: Meaning, lead: Meaning, keeper: Timekeeper, times: Times, notes: Notes
) -> bool:
    if item.channel.table is lead.channel.table or times.clock and keeper.has_time(item):
        return True
    notes.leave([item], f"it has other rows than {lead.name!r}, and no time for them")
    return False


def _may_be_position(item: Meaning, lead: Meaning) -> bool:
    is_beside = item.channel.table is lead.channel.table
    return (
        is_beside and bool(item.stem) and not (item.derived or item.commanded) and is_unnamed(item)
    )


def _note(joint: Joint, notes: Notes, reason: str = "") -> None:
    for kind, item in joint.signals.items():
        how = "its unit or array suggests it" if item.hinted else "named so"
        said = "named as the actual value" if item.actual else how
        notes.taken[item.channel] = f"{kind} of {joint.name}", reason or said
    if joint.name_column:
        notes.taken[joint.name_column.channel] = "joint name", "named so"


def _as_position(item: Meaning, notes: Notes) -> Joint:
    joint = Joint(item.channel.label or item.label, {"position": item})
    _note(joint, notes, "assumed, since no name says what is one")
    return joint


def _name(item: Meaning) -> str:
    if item.kind and not item.verbatim and (item.joint.isdigit() or not item.joint):
        return f"joint_{item.joint}".rstrip("_")
    return item.joint if item.kind in SIGNALS else item.channel.label or item.label


def _given_joints(settings: ReadSettings, notes: Notes) -> list[Joint]:
    columns = {
        signal: select(notes.meanings, patterns, f"--{signal}-columns")
        for signal, patterns in zip(SIGNALS, settings.signal_columns)
        if patterns
    }
    if len({len(found) for found in columns.values()}) > 1:
        counts = " and ".join(f"{len(found)} {signal}" for signal, found in columns.items())
        raise RecordingError(f"{counts} columns were given; each joint needs one of each")
    joints = _distinct(
        [Joint(_name(own[0]), dict(zip(columns, own))) for own in zip(*columns.values())]
    )
    for joint in joints:
        _note(joint, notes, "given by its flag")
    notes.leave(notes.meanings, "no flag gives it")
    return joints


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


def _with_own_clocks(joints: list[Joint], keeper: Timekeeper, times: Times) -> Times:
    lead, own = joints[0].leading, {}
    for joint in joints:
        for item in joint.signals.values():
            is_beside = item.channel.table is lead.channel.table
            clock = keeper.own_clock(item, lead, times)
            if not clock and is_beside and _lies_between(item, joint.leading):
                clock = times.clock
            if clock:
                own[item.channel] = clock
            elif not is_beside:
                raise RecordingError(
                    f"{item.name!r} has other rows than {lead.name!r}, and no time to match them by"
                )
    return replace(times, own=own)


def _lies_between(item: Meaning, leading: Meaning) -> bool:
    """Whether most of a signal's readings stand in rows without the joint's leading one."""
    if item is leading or item.channel.array or item.channel.table is not leading.channel.table:
        return False
    if all(cells := leading.channel.first_cells()):
        return False
    beside = [
        bool(one.strip()) for one, own in zip(cells, item.channel.first_cells()) if own.strip()
    ]
    return 2 * sum(beside) < len(beside) and any(cells)


def _obstacle(item: Meaning) -> str:
    return f"{item.name!r} cannot be read: {item.channel.flaw}"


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
