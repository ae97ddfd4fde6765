"""Which joints a file holds: its measured positions, once all that only looks like one is gone."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain, combinations

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.choosing import vocabulary as v
from pasf_ros.recordings.choosing.choice import COMMAND, NO_JOINT, SHORT, Notes, listed
from pasf_ros.recordings.choosing.meaning import Meaning, Words, words_of
from pasf_ros.recordings.recording import listing
from pasf_ros.recordings.tables.table import is_number

_STAND_INS: dict[str, Callable[[Meaning], int]] = {
    NO_JOINT: lambda item: item.elsewhere,
    COMMAND: lambda item: item.commanded,
}
"""What is read only for want of anything better, and then with a warning."""

_MOST_WORDS = 12
"""Of a name that is searched for a plainer one within it; the search grows with their square."""


def leading_channels(meanings: Sequence[Meaning], notes: Notes) -> list[Meaning]:
    """One channel for each joint. Positions decide: other sensors have speeds and currents too."""
    found = [item for item in meanings if item.kind in SIGNALS]
    found = _sift(found, lambda item: item.channel.rows.is_short, SHORT, notes)
    found = _sift(found, lambda item: item.elsewhere, NO_JOINT, notes)
    if not found or _named_by_chance(meanings, found):
        return []
    leading = _of_one_source(_first_signal(found), notes)
    kind = leading[0].kind
    # A file that names its joints one by one means them all, whichever signals each has.
    named = [item for item in found if item.verbatim and item.source == leading[0].source]
    measured = {item.stem for item in chain(named, leading) if not item.commanded}
    named = [item for item in named if not item.commanded or item.stem not in measured]
    if named and not (all(item.commanded for item in named) and measured):
        notes.leave(leading, f"the joints are named as in {named[0].name!r}")
        joints = _grouped(named, lambda item: item.joint.casefold())
        leading = [best(_first_signal(own), notes) for own in joints]
    else:
        leading = _among_unlike_names(leading, notes)
    for reason, applies in _STAND_INS.items():
        if all(map(applies, leading)):
            notes.warn(f"{listed(leading, 3)} were read for want of better: each is {reason}")
    if by_unit := [item for item in leading if item.hinted and item.unit]:
        notes.warn(f"{listed(by_unit, 3)} were each read as a joint's {kind}, for their unit")
    return leading


def unnamed_positions(meanings: Sequence[Meaning], notes: Notes) -> list[Meaning]:
    """Every channel of numbers as a joint's position, where the names do not say what is."""
    found = [item for item in meanings if is_unnamed(item) or item.kind == "position"]
    found = _sift(found, lambda item: bool(item.derived), "derived from a signal", notes)
    for reason, applies in _STAND_INS.items():
        found = _sift(found, applies, reason, notes)
    if not found:
        raise RecordingError("no joint columns were found")
    matrices = {item.channel.array for item in found if item.channel.width > 1}
    if len(matrices) > 1:
        raise RecordingError(f"no name says which of {listing(sorted(matrices))} holds what")
    found = _sift(found, lambda item: item.channel.width == 1, "beside an array of several", notes)
    notes.warn(
        f"the names do not say what is a position, so {listed(found, 3)} were each read as a "
        "joint's; --position-columns, --velocity-columns and --effort-columns change that"
    )
    return found


def joint_name(item: Meaning) -> str:
    """What a joint is called after its leading channel."""
    if item.kind not in SIGNALS:
        return whole_name(item)
    is_bare = not item.verbatim and (item.joint.isdigit() or not item.joint)
    return f"joint_{item.joint}".rstrip("_") if is_bare else item.joint


def whole_name(item: Meaning) -> str:
    """A channel's name without its unit and its topic."""
    topic = item.channel.topic
    return item.channel.label or item.label.removeprefix(topic and f"{topic}/")


def is_unnamed(item: Meaning) -> bool:
    """Whether it holds numbers, and its name says nothing of them."""
    if item.kind or item.label.rpartition("/")[2].lower() in v.COUNTERS:
        return False
    return any(map(_has_digits_only, item.channel.first_values()))


def preference(item: Meaning) -> tuple[bool, ...]:
    """Of channels that compete for one joint's signal, the lowest is read."""
    return item.commanded, item.hinted, item.second_choice, not item.actual


def best(
    rivals: Sequence[Meaning], notes: Notes, merit: Callable[[Meaning], tuple] = preference
) -> Meaning:
    """The one to read, of channels that say the same of one joint."""
    first, *others = sorted(rivals, key=merit)
    for other in others:
        if merit(other) == merit(first) and not _holds_the_same(first, other):
            raise RecordingError(
                f"columns {notes.number(first)} ({first.name!r}) and {notes.number(other)} "
                f"({other.name!r}) both hold one joint's {first.kind}"
            )
    notes.leave(others, f"{first.channel.array or first.name!r} is preferred")
    return first


def _among_unlike_names(found: list[Meaning], notes: Notes) -> list[Meaning]:
    """The joints among names that also say where a value comes from, and what was done to it."""
    for reason, applies in _STAND_INS.items():
        found = _sift(found, applies, reason, notes)
    # A lone gripper's position does not stand for an arm's "state".
    if sum(not item.hinted for item in found) > 1:
        found = _sift(found, lambda item: item.hinted, "others name their signal outright", notes)
    arrays = _grouped(found, lambda item: item.channel.array if item.member else id(item))
    variants = _variants([own[0] for own in arrays])
    for own in arrays:
        if own[0] in variants:
            base = variants[own[0]].channel
            notes.leave(own, f"a variant of {base.array or base.name!r}")
    whole = {own[0]: own for own in arrays if own[0] not in variants}
    if any(item.member and not v.OF_JOINTS.isdisjoint(item.words) for item in whole):
        for item in [item for item in whole if item.member and v.OF_JOINTS.isdisjoint(item.words)]:
            if not item.channel.label:
                notes.leave(whole.pop(item), "another array says that it is the joints'")
    kept = []
    for rivals in _grouped(list(whole), lambda item: (item.stem, bool(item.member))):
        first = best(rivals, notes)
        for other in set(rivals) - {first}:
            notes.leave(whole[other], f"{first.channel.array or first.name!r} is preferred")
        kept += whole[first]
    return kept


def _variants(found: list[Meaning]) -> dict[Meaning, Meaning]:
    """Those whose name is another's with words added, such as ``q_d`` or ``knee_pos_raw``.

    A joint's name may hold another's too, as ``wrist_roll`` holds ``wrist``. So among single
    channels the added words must stand apart from the name, or be added to most joints.
    """
    by_stem = {(item.stem, bool(item.member)): item for item in found}
    extended = {
        item: [
            (added, base)
            for added, rest in _shortened(item.stem)
            if (base := by_stem.get((rest, bool(item.member)))) and base.hinted <= item.hinted
        ]
        for item in found
    }
    counts = Counter(
        added for own in extended.values() for added, base in own if not extended[base]
    )
    most = max(sum(not own for own in extended.values()) / 2, 1)
    return {
        item: base
        for item, own in extended.items()
        for added, base in own
        if item.actual <= base.actual
        and not all(map(str.isdigit, added))
        and (
            item.member
            or counts[added] > most
            or item.trailed > base.trailed
            or base.actual > item.actual
        )
    }


def _shortened(words: Words) -> Iterator[tuple[Words, Words]]:
    """Each run of the words, and what is left without it."""
    for start, end in combinations(range(min(len(words), _MOST_WORDS) + 1), 2):
        yield words[start:end], words[:start] + words[end:]


def _of_one_source(found: list[Meaning], notes: Notes) -> list[Meaning]:
    """Those of one topic or sheet."""
    ranks: dict[str, tuple[bool, ...]] = {}
    for item in found:
        # An export does not give the types, and other messages have positions too.
        is_states = "joint_state" in item.topic.lower()
        rank = item.commanded, not item.verbatim, not is_states, not item.actual
        ranks[item.source] = min(rank, ranks.get(item.source, rank))
    least = min(ranks.values())
    first, *rivals = (source for source, rank in ranks.items() if rank == least)
    is_sheet = bool(found[0].channel.sheet)
    if rivals and not is_sheet:
        topics = listing(sorted([first, *rivals]), 50)
        raise RecordingError(f"it has joints of several topics; pick one of {topics} with --topic")
    if others := [source for source in ranks if source and source != first]:
        kind = "sheet" if is_sheet else "topic"
        notes.warn(f"the {kind} {first!r} was read, and not {listing(others)}; --{kind} picks one")
    notes.leave((item for item in found if item.source != first), f"{first!r} is read instead")
    return [item for item in found if item.source == first]


def _named_by_chance(meanings: Sequence[Meaning], found: list[Meaning]) -> bool:
    """Whether all columns are coordinates, of which some have "angle" in their names."""
    if any(item.verbatim or item.member or "angle" not in item.words for item in found):
        return False
    others = [item for item in meanings if is_unnamed(item)]
    # Coordinates are named alike: knee_angle_r and hip_flexion_r, but not temperature.
    alike = [item for item in others if len(words_of(item.label)) > 1 and not item.derived]
    return len(alike) == len(others) > len(found)


def _sift(
    found: list[Meaning], demerit: Callable[[Meaning], int], reason: str, notes: Notes
) -> list[Meaning]:
    """Those with the least of a demerit."""
    least = min(map(demerit, found), default=0)
    notes.leave((item for item in found if demerit(item) > least), reason)
    return [item for item in found if demerit(item) == least]


def _grouped(found: Sequence[Meaning], key: Callable[[Meaning], Hashable]) -> list[list[Meaning]]:
    groups = defaultdict(list)
    for item in found:
        groups[key(item)].append(item)
    return list(groups.values())


def _first_signal(own: list[Meaning]) -> list[Meaning]:
    kind = min((item.kind for item in own), key=SIGNALS.index)
    return [item for item in own if item.kind == kind]


def _holds_the_same(one: Meaning, other: Meaning) -> bool:
    """A copy under another name. Two joints that stand still at 0 would look alike too."""
    cells = one.channel.first_cells()
    return len(set(cells)) > 2 and cells == other.channel.first_cells()


def _has_digits_only(cell: str) -> bool:
    """A number, or one in a spelling that must lead to an error rather than be passed over."""
    return is_number(cell) or any(map(str.isdigit, cell)) and not any(map(str.isalpha, cell))
