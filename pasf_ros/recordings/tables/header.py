"""Find the header among the rows above the data, and columns by what a user calls them."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import takewhile, zip_longest

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.recording import listing
from pasf_ros.recordings.tables.headings import TIME, Heading, labels_of, parse_heading
from pasf_ros.recordings.tables.table import SAMPLED_COLUMNS, Table, is_gap, is_number

ECHO_NAMES_START = 3
"""Cells before the joint names in a row of ``ros2 topic echo --csv``."""


def filled_width(cells: list[str]) -> int:
    """A row's length without the empty cells at its end."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def leading_names(cells: list[str]) -> list[str]:
    """The cells up to the first reading."""
    return list(takewhile(lambda cell: not (is_number(cell) or is_gap(cell)), cells))


def echoed_arrays(cells: list[str], joints: int) -> list[list[str]]:
    """The cells after an echoed message's names, by signal; empty if they do not fit ``joints``.

    ``ros2 topic echo --csv`` leaves one empty cell for an empty array.
    """
    arrays, end = [], 0
    for _ in SIGNALS:
        start, is_empty = end, not "".join(cells[end : end + 1]).strip()
        end += 1 if is_empty else joints
        arrays.append([] if is_empty else cells[start:end])
    return arrays if end >= len(cells) and {*map(len, arrays)} <= {0, joints} else []


def is_coordinate_file(table: Table) -> bool:
    """Whether it is one of OpenSim's, in which every column but the time is a coordinate."""
    return any(line.startswith("indegrees=") for line in _preamble_lines(table))


def find_headings(table: Table) -> list[Heading]:
    """The heading of every column. Without a header they are ``column_1``, ``column_2``, ..."""
    widths = [filled_width(row) for row in table.preview]
    usual = statistics.median_low(widths)
    rows = [_header_cells(row, table.separator) for row in table.preamble]
    merits = [(recognised(row), index) for index, row in enumerate(rows)]
    # A title may well say "position" or "time", but it does not span the table.
    merits = [item for item in merits if item[0] > 1 or filled_width(rows[item[1]]) >= usual]
    if not merits:
        numbered = [f"column_{index + 1}" for index in range(usual)]
        return _parse(_echo_header(table.preview) or numbered)
    _, index = max(merits)
    header = rows[index]
    if not table.separator:  # In a sheet, a cell belongs to its column whatever else there is.
        header = header + [""] * (usual - len(header)) * (not _is_echo_header(header))
    if usual > len(header) or (table.separator == " " and max(widths) < len(header)):
        if _is_echo_header(header):
            return _parse(header)
        raise RecordingError(
            f"the header has {len(header)} columns but the rows have {usual}. Does the separator "
            f"{table.separator!r} also stand in the headings, or in the numbers as a decimal mark?"
        )
    if index + 1 < len(rows):
        header = _with_units(header, rows[index + 1])
    if "indegrees=yes" in _preamble_lines(table):
        return [_in_degrees(heading) for heading in _parse(header)]
    return _parse(header)


def select(headings: list[Heading], patterns: Iterable[str], flag: str) -> list[Heading]:
    """The columns that a user gave by name, pattern, number or range."""
    selected = []
    for pattern in patterns:
        wanted = pattern.casefold()
        found = [
            item
            for item in headings
            if wanted in (item.text.casefold(), item.label.casefold(), item.array.casefold())
        ]
        if not found and (span := re.fullmatch(r"([1-9]\d*)(?:-(\d+))?", pattern)):
            first, last = int(span[1]), int(span[2] or span[1])
            found = headings[first - 1 : last] if last <= len(headings) else []
        found = found or [item for item in headings if fnmatchcase(item.label.casefold(), wanted)]
        found = found or [item for item in headings if _is_member(item, wanted)]
        if not found:
            raise RecordingError(
                f"{flag} {pattern!r} matches none of its {len(headings)} columns: "
                + listing(labels_of(headings), 40)
            )
        selected += found
    return selected


def _is_member(heading: Heading, name: str) -> bool:
    """Whether a column belongs to an array of that name within some group or struct."""
    return (heading.array or heading.label).casefold().endswith((f"/{name}", f".{name}"))


def _preamble_lines(table: Table) -> list[str]:
    return ["".join(row).replace(" ", "").lower() for row in table.preamble]


def _in_degrees(heading: Heading) -> Heading:
    """OpenSim's translations, whose names end in _tx, _ty or _tz, stay in metres."""
    is_angle = heading.kind != TIME and not re.search(r"_t[xyz]$", heading.label)
    return replace(heading, unit=heading.unit or "deg") if is_angle else heading


def _parse(header: list[str]) -> list[Heading]:
    return [parse_heading(index, text) for index, text in enumerate(header)]


def recognised(row: list[str]) -> int:
    """How many of a row's cells are headings that say what they hold."""
    return sum(bool(heading.kind) for heading in _parse(row[:SAMPLED_COLUMNS]))


def _header_cells(row: list[str], separator: str) -> list[str]:
    """A row without the comment sign that NumPy puts before a header, its units joined on."""
    cells = [re.sub(r"^(#\s*|%\s+|%$)(?=.)|^[#%]$", "", row[0]), *row[1:]]
    if separator != " ":
        return cells
    joined: list[str] = []
    for cell in filter(None, cells):
        if joined and cell.startswith(("[", "(")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _with_units(header: list[str], units: list[str]) -> list[str]:
    """The header with the row of units below it worked in."""
    units = [unit.strip("[]() ") for unit in units[: len(header)]]
    return [
        f"{text} [{unit}]"
        if not (is_gap(unit) or is_number(unit) or parse_heading(0, text).unit)
        else text
        for text, unit in zip_longest(header, units, fillvalue="")
    ]


def _is_echo_header(header: list[str]) -> bool:
    return "field.name0" in (cell.strip().lower() for cell in header)


def _echo_header(preview: list[list[str]]) -> list[str]:
    """The header that ``ros2 topic echo --csv`` omits, if the rows are its JointStates."""
    row = preview[0]
    if not (len(row) > ECHO_NAMES_START and row[0].strip().isdigit() and row[1].strip().isdigit()):
        return []
    cells = row[ECHO_NAMES_START : filled_width(row)]
    joints = len(leading_names(cells))
    if not joints and not is_number(row[2]):
        # Names may be numbers, but they stay the same, and readings are printed with a point.
        names = list(takewhile(lambda cell: cell.strip() and "." not in cell, cells))
        same = sum(item[ECHO_NAMES_START:][: len(names)] == names for item in preview)
        joints = len(names) if 2 * same > len(preview) and len(names) < len(cells) else 0
    if not joints:
        return []
    arrays = echoed_arrays(cells[joints:], joints)
    present = list(map(bool, arrays)) or [True] * (len(cells) // joints - 1)
    header = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
    for name, has in zip(("name", *SIGNALS), [True, *present]):
        header += [f"field.{name}{joint}" for joint in range(joints)] if has else [""]
    return header
