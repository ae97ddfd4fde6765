"""Which columns hold which joint's signals."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.header import is_coordinate_file, select
from pasf_ros.recordings.tables.headings import JOINT_NAME, Heading
from pasf_ros.recordings.tables.pairing import partners
from pasf_ros.recordings.tables.table import Table, is_number

_FLAGS = "--position-columns, --velocity-columns and --effort-columns"
_COUNTERS = {"", "index", "seq", "num", "no", "id", "row", "sample", "step", "frame", "unnamed: 0"}
_COUNTERS |= {"cycle", "episode", "episode_index", "frame_index", "task_index", "__index_level_0__"}
_TO_SI = {
    **dict.fromkeys(("deg", "degree", "degrees", "°", "deg/s", "deg/sec", "°/s"), math.pi / 180),
    **dict.fromkeys(("mm", "mm/s", "mrad", "mrad/s"), 1e-3),
    "rpm": math.pi / 30,
}


@dataclass(frozen=True)
class Joint:
    """One joint's columns.

    Attributes:
        signals: The column of each signal that it has.
        name_column: Where each row gives the joint's name, if it does.
    """

    name: str
    signals: dict[str, Heading]
    name_column: Heading | None = None

    def scale(self, signal: str) -> float:
        """The factor to a JointState's unit. Efforts stay as they are: every robot has its own."""
        if signal == "effort" or signal not in self.signals:
            return 1.0
        return _TO_SI.get(self.signals[signal].unit, 1.0)


def find_joints(
    table: Table, headings: list[Heading], settings: ReadSettings, warn: Warn
) -> list[Joint]:
    """The joints that the settings or the headings name; empty if neither does."""
    if any(settings.signal_columns):
        return _given_joints(headings, settings)
    signals = _of_one_topic([item for item in headings if item.kind in SIGNALS], settings.topic)
    # Positions decide which joints there are: other sensors have speeds and currents too.
    leading = [item for item in signals if item.kind == "position"] or signals
    if not leading:
        return []
    if _named_by_chance(table, headings, signals):
        columns = [item for item in headings if item.kind in SIGNALS or _is_unnamed(table, item)]
        return _as_positions(columns, "too few headings name a signal", warn)
    rank = min(item.rank for item in leading)
    leading = [item for item in (signals if rank == 0 else leading) if item.rank == rank]
    name_columns = {
        item.joint: item
        for item in headings
        if item.kind == JOINT_NAME and item.topic == leading[0].topic and table.column(item.index)
    }
    # A command is no stand-in for a signal that the measured joint lacks.
    signals = [item for item in signals if (item.rank - 1) // 2 <= max(rank - 1, 0) // 2]
    by_joint = defaultdict(list)
    for item in signals:
        by_joint[item.joint.casefold()].append(item)
    firsts = {item.joint.casefold(): item for item in leading}
    joints = [
        Joint(_name(first), _best_columns(by_joint[key]), name_columns.get(key))
        for key, first in firsts.items()
    ]
    for signal in SIGNALS:
        _pair(
            joints, list(firsts.values()), [item for item in signals if item.kind == signal], warn
        )
    return joints


def unnamed_joints(table: Table, headings: Iterable[Heading], warn: Warn) -> list[Joint]:
    """Every column of numbers as a joint's position, for headings that name no signal."""
    columns = [item for item in headings if _is_unnamed(table, item)]
    if not columns:
        raise RecordingError(f"no joint columns were found; name them with {_FLAGS}")
    return _as_positions(columns, "no heading names a signal", warn)


def _pair(joints: list[Joint], firsts: list[Heading], columns: list[Heading], warn: Warn) -> None:
    """Give the joints the signal that ``columns`` hold, where their names alone did not."""
    if not columns or all(columns[0].kind in joint.signals for joint in joints):
        return
    found = partners(firsts, columns)
    for joint, heading in zip(joints, found):
        joint.signals[heading.kind] = heading
    if found:
        warn(
            f"{listing((item.text for item in found), 1)} were taken as the {found[0].kind} of "
            f"{listing((item.text for item in firsts), 1)}; {_FLAGS} change that"
        )


def _named_by_chance(table: Table, headings: list[Heading], signals: list[Heading]) -> bool:
    """Whether all columns are coordinates, of which some have "angle" in their names."""
    if is_coordinate_file(table):
        return True
    if not all(item.rank and "angle" in item.words and not item.array for item in signals):
        return False
    others = [item for item in headings if _is_unnamed(table, item)]
    # Coordinates are named alike: knee_angle_r and hip_flexion_r, but not temperature.
    alike = [item for item in others if len(item.words) > 1 and item.unit == signals[0].unit]
    return len(alike) == len(others) > len(signals)


def _is_unnamed(table: Table, heading: Heading) -> bool:
    return (
        not heading.kind
        and heading.label.lower() not in _COUNTERS
        and any(
            _has_digits_only("".join(row[heading.index : heading.index + 1]))
            for row in table.preview
        )
    )


def _as_positions(columns: list[Heading], reason: str, warn: Warn) -> list[Joint]:
    warn(
        f"{reason}, so {listing((item.text for item in columns), 3)} were each read as a joint's "
        f"position; {_FLAGS} change that"
    )
    return _distinct(
        [Joint(item.array and item.joint or item.label, {"position": item}) for item in columns]
    )


def _has_digits_only(cell: str) -> bool:
    """A number, or one in a spelling that must lead to an error rather than be passed over."""
    return is_number(cell) or any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell))


def _name(heading: Heading) -> str:
    if heading.rank and (heading.joint.isdigit() or not heading.joint):
        return f"joint_{heading.joint}".rstrip("_")
    return heading.joint or heading.label


def _given_joints(headings: list[Heading], settings: ReadSettings) -> list[Joint]:
    columns = {
        signal: select(headings, patterns, f"--{signal}-columns")
        for signal, patterns in zip(SIGNALS, settings.signal_columns)
        if patterns
    }
    if len({len(found) for found in columns.values()}) > 1:
        counts = " and ".join(f"{len(found)} {signal}" for signal, found in columns.items())
        raise RecordingError(f"{counts} columns were given; each joint needs one of each")
    joints = [Joint(_name(own[0]), dict(zip(columns, own))) for own in zip(*columns.values())]
    if len({joint.name for joint in joints}) < len(joints):
        joints = [replace(item, name=next(iter(item.signals.values())).label) for item in joints]
    return _distinct(joints)


def _distinct(joints: list[Joint]) -> list[Joint]:
    for name, count in Counter(joint.name for joint in joints).items():
        if count > 1:
            raise RecordingError(
                f"{name!r} stands for several columns; pick by number with {_FLAGS}"
            )
    return joints


def _of_one_topic(signals: list[Heading], wanted: str) -> list[Heading]:
    positions = [item for item in signals if item.kind == "position"] or signals
    rank = min((item.rank for item in positions), default=0)
    topics = sorted({item.topic for item in positions if wanted or item.rank == rank})
    if not wanted:  # An export does not give the types, and other messages have positions too.
        topics = [topic for topic in topics if "joint_state" in topic.lower()] or topics
    chosen = [topic for topic in topics if not wanted or topic.strip("/") == wanted.strip("/")]
    if len(chosen) == 1 or not (wanted or topics):
        return [item for item in signals if item.topic in chosen]
    if not any(topics):
        raise RecordingError(f"its headings name no topics, so --topic {wanted} cannot apply")
    problem = f"no topic {wanted!r}" if wanted else "joints of several topics"
    raise RecordingError(f"it has {problem}; pick one of {listing(topics, 50)} with --topic")


def _best_columns(candidates: list[Heading]) -> dict[str, Heading]:
    best: dict[str, Heading] = {}
    for heading in sorted(candidates, key=lambda item: item.rank):
        rival = best.setdefault(heading.kind, heading)
        if rival is not heading and rival.rank == heading.rank:
            raise RecordingError(
                f"columns {rival.index + 1} ({rival.text!r}) and {heading.index + 1} "
                f"({heading.text!r}) both hold one joint's {heading.kind}; pick with {_FLAGS}"
            )
    return best
