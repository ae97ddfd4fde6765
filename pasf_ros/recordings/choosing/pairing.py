"""Find a joint's other signals, whose names may call it differently: joint_pos_0 and tau_est_0."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from os.path import commonprefix
from typing import NamedTuple

from pasf_ros.recordings.choosing import vocabulary as v
from pasf_ros.recordings.choosing.choice import Notes, listed
from pasf_ros.recordings.choosing.joints import best, preference
from pasf_ros.recordings.choosing.meaning import Meaning, Words


def partners(
    leading: Sequence[Meaning], candidates: Sequence[Meaning], notes: Notes
) -> dict[Meaning, Meaning]:
    """For each leading channel that has one, the candidate of the same joint.

    Candidates are taken by *families*: names that are alike but for what tells the joints apart.
    A family goes with the joints by their names; failing that, in order, if it has one for each.
    """
    joints = _Joints(leading)
    families: dict[tuple, dict[Meaning, Meaning | None]] = defaultdict(dict)
    for item in candidates:
        joint, rest = joints.named_in(item)
        key = item.channel.array * bool(item.member), item.source, preference(item), rest
        families[key][item] = joint
    offers = defaultdict(list)
    merits: dict[Meaning, _Merit] = {}
    for (*_, rest), family in families.items():
        by_name = all(family.values()) or set(leading) <= set(family.values())
        pairs = {item: joint for item, joint in family.items() if joint and by_name}
        # Unknown words may mean anything, so they must at least be a logger's way with most joints.
        if rest and 2 * len(pairs) <= len(leading):
            pairs = {}
        pairs = pairs or joints.in_order(list(family), rest)
        for item, joint in pairs.items():
            offers[joint].append(item)
            merits[item] = _merit(item, joint, rest, by_name)
    found = {joint: best(own, notes, merits.__getitem__) for joint, own in offers.items()}
    guessed = {joint: item for joint, item in found.items() if merits[item].is_guess}
    if guessed:
        notes.warn(
            f"{listed(guessed.values(), 1)} were taken as the {candidates[0].kind} of "
            f"{listed(guessed, 1)}; the column flags change that"
        )
    return found


class _Merit(NamedTuple):
    """Of candidates for one joint's signal, the lowest is read."""

    commanded: bool
    hinted: bool
    has_unknown_words: bool
    by_order: bool
    second_choice: bool
    unmarked: bool
    unlike: tuple[int, ...]

    @property
    def is_guess(self) -> bool:
        return self.has_unknown_words or self.by_order


def _merit(item: Meaning, joint: Meaning, rest: Words, by_name: bool) -> _Merit:
    commanded, hinted, second_choice, unmarked = preference(item)
    unlike = (
        len(rest),
        item.source != joint.source,
        item.joint.casefold() != joint.joint.casefold(),
        len(v.GENERIC & (set(item.words) ^ set(joint.words))),
    )
    return _Merit(commanded, hinted, bool(rest), not by_name, second_choice, unmarked, unlike)


class _Joints:
    """The leading channels, by the words that tell each from the others."""

    def __init__(self, leading: Sequence[Meaning]) -> None:
        self._leading = leading
        self._verbatim = {item.joint.casefold(): item for item in leading if item.verbatim}
        names = [item.stem + item.member for item in leading]
        start = len(commonprefix(names)) if len(names) > 1 else 0
        end = len(commonprefix([words[start:][::-1] for words in names])) if len(names) > 1 else 0
        self._shared = {*names[0][:start], *names[0][len(names[0]) - end :]}
        self._by_key = {
            tuple(sorted(words[start : len(words) - end])): item
            for words, item in zip(names, leading)
        }
        self._longest = max(map(len, self._by_key))

    def named_in(self, item: Meaning) -> tuple[Meaning | None, Words]:
        """The joint that a name holds, if any, and the name's unknown words."""
        if item.verbatim and self._verbatim:
            joint = self._verbatim.get(item.joint.casefold())
            return joint, () if joint else ("/", item.joint)
        words = item.stem + item.member
        for length in range(min(self._longest, len(words)), -1, -1):
            for start in range(len(words) - length, -1, -1):
                joint = self._by_key.get(tuple(sorted(words[start : start + length])))
                if joint and _counts_alike(joint, item) and (length or not words):
                    return joint, self._unknown(words[:start] + words[start + length :])
        return None, self._unknown(item.stem if item.member else words)

    def in_order(self, family: list[Meaning], rest: Words) -> dict[Meaning, Meaning]:
        """One logger may count from 0 and another from 1, or name the joints of one array only."""
        width = family[0].channel.width
        peers = [item for item in self._leading if item.channel.width == width] or self._leading
        if len(peers) != len(family) or rest and len(family) == 1:
            return {}
        if all(item.channel.label for item in (*family, *peers)) or len(family) == 1:
            return dict(zip(family, peers))
        if not all(map(_number, family)):
            return {}
        family = sorted(family, key=_number)
        peers = sorted(peers, key=_number) if all(map(_number, peers)) else peers
        return dict(zip(family, peers))

    def _unknown(self, words: Words) -> Words:
        return tuple(word for word in words if not word.isdigit() and word not in self._shared)


def _counts_alike(one: Meaning, other: Meaning) -> bool:
    """A place in one array is no name for a place in an array of another width."""
    by_place = all(item.member and not item.channel.label for item in (one, other))
    return not by_place or one.channel.width == other.channel.width


def _number(item: Meaning) -> tuple[int, ...]:
    if item.channel.width > 1:
        return (item.channel.column,)
    return tuple(int(word[:18]) for word in item.stem if word.isdecimal())
