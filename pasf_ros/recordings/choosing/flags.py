"""Channels by what a user calls them, and the flags that would name some."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from itertools import groupby

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.channels import names_of
from pasf_ros.recordings.choosing.choice import Notes
from pasf_ros.recordings.choosing.meaning import Meaning

_SPAN = re.compile(r"([1-9]\d{0,8})(?:-(\d{1,9}))?")
_MOST_NAMES = 3
"""Beyond this many, the flags that are shown give numbers."""


def select(meanings: Sequence[Meaning], patterns: Iterable[str], flag: str) -> list[Meaning]:
    """The channels that a user gave by name, pattern, number or range."""
    selected = []
    for pattern in patterns:
        found = _matching(meanings, pattern.casefold())
        if not found:
            raise RecordingError(f"{flag} {pattern!r} matches none of its {len(meanings)} columns")
        readable = [item for item in found if item.channel.table]
        if not readable:
            raise RecordingError(f"{found[0].name!r} cannot be read: {found[0].channel.flaw}")
        selected += readable
    return selected


def spelt(items: Sequence[Meaning], notes: Notes) -> str:
    """The value of a flag that selects just these channels, as a shell takes it."""
    names = names_of(item.channel for item in items)
    if len(names) <= _MOST_NAMES and not any("," in name or name[:1] in "-" for name in names):
        found = [own for name in names for own in _matching(notes.meanings, name.casefold())]
        if [item.channel for item in found] == [item.channel for item in items]:
            return shlex.quote(",".join(names))
    numbers = enumerate(map(notes.number, items))
    runs = [[n for _, n in run] for _, run in groupby(numbers, lambda pair: pair[1] - pair[0])]
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _matching(meanings: Sequence[Meaning], wanted: str) -> list[Meaning]:
    """A name that several sheets share stands for the first's, unless it is given as sheet/name."""

    def names(item: Meaning) -> list[str]:
        return [name.casefold() for name in (item.name, item.label, item.channel.array)]

    found = [item for item in meanings if wanted in names(item)]
    if not found and (span := _SPAN.fullmatch(wanted)):
        first, last = int(span[1]), int(span[2] or span[1])
        return list(meanings[first - 1 : last]) if last <= len(meanings) else []
    found = found or [item for item in meanings if fnmatchcase(item.label.casefold(), wanted)]
    if found:
        return [item for item in found if item.channel.sheet == found[0].channel.sheet]
    ends = f"/{wanted}", f".{wanted}"
    return [
        item
        for item in meanings
        if any(name.endswith(ends) for name in names(item))
        or item.channel.label.casefold() == wanted
        or fnmatchcase(f"{item.channel.sheet}/{item.label}".casefold(), wanted)
    ]
