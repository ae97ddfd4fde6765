"""Gives the joints their other signals, from the channels that could be one."""

from __future__ import annotations

from dataclasses import replace

from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.choosing.choice import (
    COMMAND,
    NO_JOINT,
    SHORT,
    Joint,
    Notes,
    Times,
    listed,
)
from pasf_ros.recordings.choosing.joints import is_unnamed, joint_name
from pasf_ros.recordings.choosing.meaning import Meaning
from pasf_ros.recordings.choosing.pairing import partners
from pasf_ros.recordings.choosing.times import Timekeeper
from pasf_ros.recordings.choosing.vocabulary import JOINT_NAME


def completed(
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
        if item.kind == JOINT_NAME
        and (item.channel.table, item.topic) == (lead.channel.table, lead.topic)
        and item.channel.first_values()
    }
    return [
        Joint(
            joint_name(item),
            {kind: its[kind] for kind in SIGNALS if kind in its},
            names.get(item.member or item.stem),
        )
        for item, its in signals.items()
    ]


def _possible(found: list[Meaning], leading: list[Meaning], notes: Notes) -> list[Meaning]:
    """Those that could be a signal of the joints. A command is no stand-in for one."""
    lead, names = leading[0], {(item.source, item.joint) for item in leading if item.verbatim}
    commands = [item for item in found if item.commanded > lead.commanded]
    reasons = {
        COMMAND: [item for item in commands if (item.source, item.joint) not in names],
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
