"""What a column's heading says that it holds."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

TIME, JOINT_NAME = "time", "name"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_SIGNAL_WORDS = {
    "position": _words("position positions pos q angle angles theta qpos"),
    "velocity": _words("velocity velocities vel speed qd dq qdot qvel omega dtheta"),
    "effort": _words("effort efforts eff torque torques tau moment current load"),
}
_KIND_OF = {word: signal for signal, words in _SIGNAL_WORDS.items() for word in words}
_SECOND_CHOICE = _words("current load theta dtheta")
_TIME_WORDS = _words(
    "time times timestamp timestamps stamp stamps tout datetime sec secs seconds millis micros zeit"
)
_MEASURED = _words("actual act measured meas present feedback fb est field msg")
_COMMANDED = _words(
    "command commands commanded cmd action target targets desired des reference ref goal setpoint"
)
_DERIVED = _words("max min avg mean range error err limit tcp window scaling ratio")
_TIME_UNITS = _words("s sec secs seconds ms msec millis milliseconds us usec micros ns nsec")
_UNIT_WORDS = _words("rad rads deg degrees rpm mm nm ma")

_UNIT = re.compile(r"\s*[\[(]([^\[\]()]*[^\d\[\]()][^\[\]()]*)[\])]$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_PLAIN = re.compile(r"(.+)/\s*(position|velocity|effort)", re.IGNORECASE | re.DOTALL)
_TOPIC = re.compile(r"(/?(?:[^/]*/)*?[^/]*joint_?states?[^/]*)/(.+)", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """One column's heading, taken apart.

    Attributes:
        index: The column's place, from 0.
        text: The heading as it stands in the file.
        label: The heading without its unit.
        unit: In lower case; empty if it gives none.
        kind: A signal, `TIME`, `JOINT_NAME`, or empty if it says none of these.
        topic: The topic that an export puts before the field; otherwise empty.
        joint: What tells it from the same signal of other joints: a name, a number or nothing.
        rank: Of columns that compete for one place, the lowest is taken. 0 is the plain form
            ``<joint>/<signal>``; a command ranks after every measurement.
        array: The array of several columns that it belongs to, if any.
    """

    index: int
    text: str
    label: str
    unit: str = ""
    kind: str = ""
    topic: str = ""
    joint: str = ""
    rank: int = 0
    array: str = ""

    @property
    def words(self) -> list[str]:
        """The label's words and numbers, in lower case."""
        return words_of(self.label)


def words_of(text: str) -> list[str]:
    """The words and numbers in a heading, in lower case."""
    return [word.lower() for word in _WORD.findall(text)]


def labels_of(headings: Iterable[Heading]) -> list[str]:
    """What the flags can call the columns by; an array stands for all of its own."""
    return list(dict.fromkeys(item.array or item.text for item in headings))


def parse_heading(index: int, text: str) -> Heading:
    """Take apart a heading such as ``elbow/position``, ``actual_q_0`` or ``States Time [s]``."""
    text = text.strip()
    unit = _UNIT.search(text)
    label = text[: unit.start()] if unit else text
    heading = Heading(index, text, label, unit[1].strip().lower() if unit else "")
    topic, field = _split_topic(label)
    heading = replace(heading, topic=topic)
    if plain := _PLAIN.fullmatch(field):
        # A spreadsheet, and our own writer, put an apostrophe before what looks like a formula.
        joint = re.sub(r"^'(?=[=+\-@])", "", plain[1].strip())
        return replace(heading, kind=plain[2].lower(), joint=joint)
    words = heading.words
    if _TIME_WORDS.intersection(words) or words[:1] == ["t"] and _TIME_UNITS.issuperset(words[1:]):
        units = [word for word in words if word in _TIME_UNITS]
        return replace(heading, kind=TIME, unit=heading.unit or "".join(units[-1:]))
    if [word for word in words if not word.isdigit()][-1:] in (["name"], ["names"]):
        return replace(heading, kind=JOINT_NAME, joint=words[-1] if words[-1].isdigit() else "")
    if words == ["joint"]:
        return replace(heading, kind=JOINT_NAME)
    return _as_signal(heading, field)


def _split_topic(label: str) -> tuple[str, str]:
    """PlotJuggler's topic and field. A joint's name may hold slashes, so the cut is a guess."""
    if known := _TOPIC.fullmatch(label):
        return known[1], known[2]
    parts = label.split("/")
    if parts[0] or len(parts) < 3:
        return "", label
    cut = -1 if len(parts) == 3 or re.search(r"[.\[]\d+\]?$", label) else -2
    return "/".join(parts[:cut]), "/".join(parts[cut:])


def _as_signal(heading: Heading, field: str) -> Heading:
    """Find the one word that names a signal; the rest of the field names the joint."""
    spans = [(match[0].lower(), match) for match in _WORD.finditer(field)]
    signals = [(word, match) for word, match in spans if word in _KIND_OF]
    if len(signals) > 1:  # As in "current_position".
        signals = [(word, match) for word, match in signals if word != "current"]
    words = set(heading.words)
    if len(signals) != 1 or words & _DERIVED:
        return heading
    signal_word, signal_match = signals[0]
    joint, unit = field, heading.unit
    for word, match in reversed(spans):
        is_unit = match.start() > signal_match.start() and word in _UNIT_WORDS
        if is_unit:
            unit = unit or word
            joint = joint[: match.start()] + re.sub(r"^[_/]s$", "", joint[match.end() :])
        elif word in _KIND_OF or word in _MEASURED or word in _COMMANDED:
            joint = joint[: match.start()] + joint[match.end() :].lstrip("_./ ")
    joint = re.sub(r"^\[(\d+)\]$", r"\1", joint.strip("_./-: "))
    is_cartesian = bool(re.search(r"(^|[\W_])[xyzw]$", joint, re.IGNORECASE))
    rank = 1 + (signal_word in _SECOND_CHOICE) + 2 * bool(words & _COMMANDED) + 4 * is_cartesian
    return replace(heading, kind=_KIND_OF[signal_word], joint=joint, unit=unit, rank=rank)
