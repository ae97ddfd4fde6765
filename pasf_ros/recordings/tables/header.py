"""Find the header among the rows above the data, and columns by what a user calls them."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import takewhile, zip_longest

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.recording import listing
from pasf_ros.recordings.tables.headings import Heading, parse_heading
from pasf_ros.recordings.tables.text import Table, is_gap, is_number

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


def find_headings(table: Table) -> list[Heading]:
    """The heading of every column. Without a header they are ``column_1``, ``column_2``, ..."""
    widths = [filled_width(row) for row in table.preview]
    usual = statistics.median_low(widths)
    rows = [_header_cells(row, table.separator) for row in table.preamble]
    merits = [(_recognised(row), index) for index, row in enumerate(rows)]
    # A title may well say "position" or "time", but it does not span the table.
    merits = [item for item in merits if item[0] > 1 or filled_width(rows[item[1]]) >= usual]
    if not merits:
        numbered = [f"column_{index + 1}" for index in range(usual)]
        return _parse(_echo_header(table.preview[0]) or numbered)
    _, index = max(merits)
    header = rows[index]
    if usual > len(header) or (table.separator == " " and max(widths) < len(header)):
        if _is_echo_header(header):
            return _parse(header)
        raise RecordingError(
            f"the header has {len(header)} columns but the rows have {usual}. Does the separator "
            f"{table.separator!r} also stand in the headings, or in the numbers as a decimal mark?"
        )
    if index + 1 < len(rows):
        header = _with_units(header, rows[index + 1])
    return _parse(header)


def select(headings: list[Heading], patterns: Iterable[str], flag: str) -> list[Heading]:
    """The columns that a user gave by name, pattern, number or range."""
    selected = []
    for pattern in patterns:
        wanted = pattern.casefold()
        found = [
            item for item in headings if wanted in (item.text.casefold(), item.label.casefold())
        ]
        if not found and (span := re.fullmatch(r"([1-9]\d*)(?:-(\d+))?", pattern)):
            first, last = int(span[1]), int(span[2] or span[1])
            found = headings[first - 1 : last] if last <= len(headings) else []
        found = found or [item for item in headings if fnmatchcase(item.label.casefold(), wanted)]
        if not found:
            raise RecordingError(
                f"{flag} {pattern!r} matches none of its {len(headings)} columns: "
                + listing((item.text for item in headings), 40)
            )
        selected += found
    return selected


def _parse(header: list[str]) -> list[Heading]:
    return [parse_heading(index, text) for index, text in enumerate(header)]


def _recognised(row: list[str]) -> int:
    return sum(bool(heading.kind) for heading in _parse(row))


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


def _echo_header(row: list[str]) -> list[str]:
    """The header that ``ros2 topic echo --csv`` omits, if ``row`` is one of its JointStates."""
    joints = len(leading_names(row[ECHO_NAMES_START:]))
    if not (joints and row[0].strip().isdigit() and row[1].strip().isdigit()):
        return []
    signals = (filled_width(row) - ECHO_NAMES_START) // joints - 1
    arrays = [
        f"field.{name}{joint}" for name in ("name", *SIGNALS[:signals]) for joint in range(joints)
    ]
    return ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id", *arrays]
