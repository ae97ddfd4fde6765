"""Pair the signals of a joint whose headings call it differently: joint_pos_0 and tau_est_0."""

from __future__ import annotations

from collections import defaultdict

from pasf_ros.recordings.tables.headings import Heading, words_of

_GENERIC = frozenset({"joint", "j", "jnt", "axis", "motor", "drive", "servo", "actuator", "output"})
_ELSEWHERE = frozenset({"ft", "wrench", "ee", "eef", "tool", "imu", "gyro", "cartesian", "ext"})
"""Words for sensors whose channels are numbered too, but not by joint."""

Words = tuple[str, ...]


def partners(leading: list[Heading], candidates: list[Heading]) -> list[Heading]:
    """The candidates that go with the ``leading`` columns, in their order; empty if in doubt.

    Only a whole family is taken: headings that are alike but for the words that tell the joints
    apart, and that have one column for each joint.
    """
    names = [_words(item) for item in leading]
    shared = set(names[0]).intersection(*names) if len(names) > 1 else _GENERIC
    keys = [tuple(word for word in words if word not in shared) for words in names]
    telling = {word for key in keys for word in key}
    numbered = all(len(key) == 1 and key[0].isdigit() for key in keys)
    families: dict[tuple[int, Words], dict[Words, Heading]] = defaultdict(dict)
    for item in candidates:
        words = _words(item)
        key = tuple(word for word in words if word in telling or numbered and word.isdigit())
        rest = tuple(word for word in words if word not in key)
        if _ELSEWHERE.isdisjoint(rest) and (len(keys) > 1 or _GENERIC.issuperset(rest)):
            families[item.rank, rest][key] = item
    whole = [
        (rank, found)
        for (rank, _), family in families.items()
        if (found := _in_order(family, keys, numbered))
    ]
    best = [found for rank, found in whole if rank == min(rank for rank, _ in whole)]
    return best[0] if len(best) == 1 and len(set(keys)) == len(keys) else []


def _words(heading: Heading) -> Words:
    return tuple(str(int(word)) if word.isdecimal() else word for word in words_of(heading.joint))


def _in_order(family: dict[Words, Heading], keys: list[Words], numbered: bool) -> list[Heading]:
    """One logger may count from 0 and another from 1."""
    for shift in (0, 1, -1) if numbered else (0,):
        wanted = [(str(int(key[0]) + shift),) if shift else key for key in keys]
        if set(wanted) == set(family):
            return [family[key] for key in wanted]
    return []
