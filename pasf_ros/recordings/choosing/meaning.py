"""What a channel's name says that it holds, read alone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing import vocabulary as v

Words = tuple[str, ...]

_BRACKETS = re.compile(r"\s*[\[(]([^\[\]()]*[^\d\[\]()][^\[\]()]*)[\])]$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_LEVEL = re.compile(r"[^/.:]+")
_PLAIN = re.compile(r"(.+)/\s*(position|velocity|effort)", re.IGNORECASE | re.DOTALL)
_TOPIC = re.compile(r"(/?(?:[^/]*/)*?[^/]*joint_?states?[^/]*)/(.+)", re.IGNORECASE)
_FIELD_PATH = re.compile(r"(/[^.]+)\.(\D.*)")
_QUALIFIERS = v.ACTUAL | v.COMMANDED | v.UNTELLING
_NOT_TELLING = {*v.SIGNAL, *_QUALIFIERS, *v.GENERIC, *v.RATE_OF_CHANGE}
_PREFIXES = v.ACTUAL | v.COMMANDED | {"joint", "motor"}


@dataclass(frozen=True, eq=False)
class Meaning:
    """A channel, and what is said of it.

    Attributes:
        label: Its name without the unit; ``unit`` is in lower case.
        kind: A signal, `TIME`, `JOINT_NAME`, or empty if it says none of these.
        joint: What is left of its name to call a joint by: a name, a number or nothing.
        stem: The words that tell it, or its array, from others of its kind.
        member: The words that tell it from the other columns of an array of joints.
        elsewhere: 2 if it is said to be of something that is no joint; 1 if it only ends in x, y
            or z, as a gantry's axes may too.
        verbatim: Whether the file names the joint in a place of its own, as in ``base/position``.
        hinted: Whether the kind is only hinted at, by a unit or a word such as "state".
        trailed: Whether unknown words follow the signal's, as in ``knee_pos_raw``.
        derived: The word by which it is no signal itself, such as "error".
    """

    channel: Channel
    label: str
    unit: str = ""
    topic: str = ""
    kind: str = ""
    joint: str = ""
    stem: Words = ()
    member: Words = ()
    actual: bool = False
    commanded: bool = False
    elsewhere: int = 0
    second_choice: bool = False
    verbatim: bool = False
    hinted: bool = False
    trailed: bool = False
    derived: str = ""

    @property
    def name(self) -> str:
        """The channel's."""
        return self.channel.name

    @property
    def words(self) -> Words:
        """All words and numbers of the label."""
        return words_of(self.label)

    @property
    def source(self) -> str:
        """Its topic or sheet."""
        return self.topic or self.channel.sheet


class _Word(NamedTuple):
    text: str
    start: int
    end: int


@lru_cache(maxsize=2**14)
def words_of(text: str) -> Words:
    """The words and numbers in a name, in lower case and without leading zeros."""
    return tuple(word.text for word in _spans(text))


def meanings_of(channels: Sequence[Channel]) -> list[Meaning]:
    """Each channel's. A word in all names, as a struct's ``range_test`` is, says nothing."""
    names = [set(words_of(item.array or item.name)) for item in channels if item.table]
    ambient = frozenset(set.intersection(*names)) if len(names) > 1 else frozenset()
    return [meaning_of(channel, ambient) for channel in channels]


def meaning_of(channel: Channel, ambient: frozenset[str] = frozenset()) -> Meaning:
    """Take apart a name such as ``elbow/position``, ``actual_q_0`` or ``States Time [s]``."""
    said = _meaning_of(ambient, **{**vars(channel), "table": None})
    return replace(said, channel=channel)


@lru_cache(maxsize=2**12)
def _meaning_of(ambient: frozenset[str], **fields: Any) -> Meaning:
    """Kept, since each episode of a folder has the same names."""
    channel = Channel(**fields)
    label, unit = split_unit(channel.name)
    base = Meaning(channel, label, unit or channel.unit.strip().lower(), channel.topic)
    if channel.signal:
        joint = channel.label
        own = replace(base, kind=channel.signal, joint=joint, stem=_telling(joint), verbatim=True)
    elif channel.width > 1:
        own = _of_member(base, ambient)
    else:
        topic, field = _split_topic(channel, label)
        own = _read(replace(base, topic=topic), field, ambient)
    return _within_source(own) if own.source else own


def _within_source(own: Meaning) -> Meaning:
    """What a topic's or a sheet's name adds, as ``/joint_commands`` and ``torque`` do."""
    around = words_of(own.source)
    if own.topic and own.kind in SIGNALS and not own.verbatim and v.DERIVED & {*around[-1:]}:
        return replace(own, kind="", derived=around[-1])
    named = [v.SIGNAL[word] for word in around if word in v.SIGNAL]
    is_open = own.hinted and own.kind != v.TIME or not own.kind and not own.derived
    is_counter = own.label.lower() in v.COUNTERS or "header" in own.words
    if is_open and len(set(named)) == 1 and not is_counter:
        own = replace(own, kind=named[0], hinted=False)
    return replace(
        own,
        actual=own.actual or not (own.commanded or v.ACTUAL.isdisjoint(around)),
        commanded=own.commanded or not (own.actual or v.COMMANDED.isdisjoint(around)),
        elsewhere=own.elsewhere if own.verbatim or v.ELSEWHERE.isdisjoint(around) else 2,
    )


def split_unit(name: str) -> tuple[str, str]:
    """A name without the brackets at its end, and the unit in them, in lower case."""
    name = label = name.strip()
    unit = ""
    while found := _BRACKETS.search(name):
        name, text = name[: found.start()], found[1].strip().lower()
        if not unit or text in v.KIND_OF_UNIT:
            label, unit = name, text
    return label, unit


def _split_topic(channel: Channel, label: str) -> tuple[str, str]:
    """An export's topic and field. A joint's name may hold slashes, so the cut is a guess."""
    if channel.topic or channel.array:
        return channel.topic, label.removeprefix(f"{channel.topic}/")
    if known := _TOPIC.fullmatch(label):
        return known[1], known[2]
    if dotted := _FIELD_PATH.fullmatch(label):
        return dotted[1], dotted[2]
    parts = label.split("/")
    if parts[0] or len(parts) < 3:
        return "", label
    cut = -1 if len(parts) == 3 or re.search(r"[.\[]\d+\]?$", label) else -2
    return "/".join(parts[:cut]), "/".join(parts[cut:])


def _of_member(base: Meaning, ambient: frozenset[str]) -> Meaning:
    """A column of an array: the array's name gives the signal, and else the column's label."""
    channel = base.channel
    array, unit = split_unit(channel.array)
    base = replace(base, unit=base.unit or unit)
    whole = _read(base, array, ambient, is_vector=True)
    if not whole.kind and not whole.derived and v.STATE.intersection(words_of(array)[-1:]):
        whole = replace(whole, kind="position", hinted=True)
    if not channel.label or whole.kind == v.JOINT_NAME:
        index = channel.name.removeprefix(channel.array).strip("[]")
        rest = [word for word in words_of(whole.joint) if word not in v.CONTAINERS]
        joint = "_".join([*rest, index]) if whole.kind and channel.array else ""
        return replace(whole, joint=joint, member=(index,) * bool(whole.kind))
    label, unit = split_unit(channel.label)
    own = _read(replace(base, unit=unit or base.unit), label, ambient)
    if not whole.kind and not whole.commanded:
        return replace(own, label=label)
    joint = own.joint if own.kind in SIGNALS and not own.hinted else label
    if own.kind in SIGNALS and not own.hinted and (whole.hinted or not whole.kind):
        whole = replace(whole, kind=own.kind, hinted=False)
    return replace(whole, joint=joint, unit=own.unit, member=_telling(joint))


def _read(base: Meaning, field: str, ambient: frozenset[str], is_vector: bool = False) -> Meaning:
    """The last level of a path that names a signal or a time decides what it holds."""
    spans = _spans(field)
    words = [word.text for word in spans]
    base = _with_roles(base, field)
    plain = None if is_vector else _PLAIN.fullmatch(field)
    if plain:
        # A spreadsheet, and our own writer, put an apostrophe before what looks like a formula.
        base = replace(base, joint=re.sub(r"^'(?=[=+\-@])", "", plain[1].strip()))
        last = words_of(plain[1].rpartition("/")[2])
        if not last or not (_QUALIFIERS | v.DERIVED).issuperset(last):
            return replace(base, kind=plain[2].lower(), verbatim=True)
    for level in reversed(list(_LEVEL.finditer(field))):
        own = [word for word in spans if level.start() <= word.start < level.end()]
        texts = [word.text for word in own]
        if _is_time(texts):
            units = [word for word in texts if word in v.NS_PER_UNIT]
            return replace(base, kind=v.TIME, unit=base.unit or "".join(units[-1:]))
        if _is_name(texts):
            break
        if signals := [word for word in own if word.text in v.SIGNAL]:
            # As in "current_position", "current" gives way to any other signal.
            signal = max(reversed(signals), key=lambda word: word.text != "current")
            found = _as_signal(base, field, spans, signal, is_vector, ambient)
            return replace(found, joint=base.joint) if plain else found
    return _by_unit(base, words, is_vector, ambient)


def _with_roles(base: Meaning, field: str) -> Meaning:
    """The last word that says whether it is measured or commanded decides."""
    words = words_of(field)
    role = "".join([word for word in words if word in v.ACTUAL or word in v.COMMANDED][-1:])
    return replace(
        base,
        joint=field,
        stem=_telling(field),
        actual=role in v.ACTUAL,
        commanded=role in v.COMMANDED,
        second_choice=not v.SECOND_CHOICE.isdisjoint(words),
    )


def _by_unit(base: Meaning, words: list[str], is_vector: bool, ambient: frozenset[str]) -> Meaning:
    """One whose words name no signal and no time."""
    kind = v.KIND_OF_UNIT.get(base.unit, "")
    if kind != v.TIME and (_is_name(words) or words == ["joint"]):
        return replace(base, kind=v.JOINT_NAME)
    if kind != v.TIME and (derived := _derived(words, ambient)):
        return replace(base, derived=derived)
    return replace(base, kind=kind, hinted=bool(kind), elsewhere=_elsewhere(words, (), is_vector))


def _derived(words: list[str], ambient: frozenset[str]) -> str:
    return next((word for word in words if word in v.DERIVED and word not in ambient), "")


def _is_name(words: list[str]) -> bool:
    return [word for word in words if not word.isdigit()][-1:] in (["name"], ["names"])


def _is_time(words: list[str]) -> bool:
    """Beside a signal, "sec" is part of a unit."""
    names_signal = any(word in v.SIGNAL for word in words)
    if words[:1] == ["t"] and all(word in v.NS_PER_UNIT for word in words[1:]):
        return True
    return not (v.TIME_WORDS if names_signal else v.TIME_WORDS | v.SECONDS).isdisjoint(words)


def _as_signal(
    base: Meaning,
    field: str,
    spans: list[_Word],
    signal: _Word,
    is_vector: bool,
    ambient: frozenset[str],
) -> Meaning:
    """Take the words that tell the signal out of the field; the rest names the joint."""
    words = [word.text for word in spans]
    if derived := _derived(words, ambient):
        return replace(base, derived=derived)
    kind = v.SIGNAL[signal.text]
    if kind == "position" and not v.RATE_OF_CHANGE.isdisjoint(words):
        kind = "velocity"
    joint, unit = field, base.unit
    for word, start, end in reversed(spans):
        if start > signal.start and word in v.UNIT_WORDS:
            unit = unit or word
            joint = joint[:start] + re.sub(r"^[_/](per_)?s(ec)?$", "", joint[end:])
        elif word in v.SIGNAL or word in _QUALIFIERS or word in v.RATE_OF_CHANGE:
            joint = joint[:start] + joint[end:].lstrip("_./ ")
    joint = re.sub(r"^\[(\d+)\]$", r"\1", re.sub(r"::loop\b", "", joint).strip("_./-: "))
    stem = _telling(joint)
    after = tuple(word.text for word in spans if word.start > signal.start and word.text in stem)
    # A numbered force is a wrench's, unless it says that it is the joints'.
    is_wrench = signal.text.startswith("force") and v.GENERIC.isdisjoint(words)
    return replace(
        base,
        kind=kind,
        joint=joint,
        unit=unit,
        stem=stem,
        elsewhere=_elsewhere([*words, *["wrench"] * is_wrench], after, is_vector),
        second_choice=any(
            word.text in v.SECOND_CHOICE and (word is signal or word.text not in v.SIGNAL)
            for word in spans
        ),
        trailed=not all(map(str.isdigit, after)),
    )


def _elsewhere(words: list[str], after: Words, is_vector: bool) -> int:
    is_component = is_vector or any(word.isdigit() or word in v.COMPONENTS for word in words)
    if is_component and not v.ELSEWHERE.isdisjoint(words) and "joint" not in words:
        return 2
    return int(not v.COMPONENTS.isdisjoint(after))


def _telling(text: str) -> Words:
    return tuple(word for word in words_of(text) if word not in _NOT_TELLING)


def _spans(text: str) -> list[_Word]:
    """The words of a text; ``Istposition`` and ``qref`` are two each."""
    spans = []
    for match in _WORD.finditer(text):
        word, (start, end) = match[0].lower(), match.span()
        if word.isdigit():
            spans.append(_Word(word.lstrip("0") or "0", start, end))
        elif cut := _joined_at(word):
            spans += [_Word(word[:cut], start, start + cut), _Word(word[cut:], start + cut, end)]
        else:
            spans.append(_Word(word, start, end))
    return spans


@lru_cache(maxsize=2**12)
def _joined_at(word: str) -> int:
    """Where a signal's word and a qualifier meet within one word; 0 if it is no such pair."""
    for cut in range(1, min(len(word), max(map(len, v.SIGNAL)) + 1)):
        for one, other in (word[:cut], word[cut:]), (word[cut:], word[:cut]):
            if one in v.SIGNAL and other in _PREFIXES:
                return cut
    return 0
