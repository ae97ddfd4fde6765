"""The channels of a text file or a sheet, named by the rows above its data."""

from __future__ import annotations

import re
import statistics
from dataclasses import replace
from itertools import accumulate, takewhile

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.meaning import meaning_of, split_unit
from pasf_ros.recordings.choosing.vocabulary import KIND_OF_UNIT, TIME
from pasf_ros.recordings.tables.table import (
    SAMPLED_COLUMNS,
    Table,
    filled_width,
    is_gap,
    is_number,
)

ECHO_NAMES_START = 3
"""Cells before the joint names in a row of ``ros2 topic echo --csv``."""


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


def channels_of(table: Table) -> list[Channel]:
    """One for every column. Without a header they are ``column_1``, ``column_2``, ..."""
    preview = list(table.head.rows())
    widths = [filled_width(row) for row in preview]
    usual = statistics.median_low(widths)
    rows = [_header_cells(row, table.separator) for row in table.preamble]
    merits = [(*_merit(row), index) for index, row in enumerate(rows)]
    # A title may well say "position" or "time", but it does not span the table.
    merits = [item for item in merits if item[0] > 1 or filled_width(rows[item[2]]) >= usual]
    if not merits:
        names = _echo_header(preview) or [f"column_{index + 1}" for index in range(usual)]
        return [Channel(name, table, column) for column, name in enumerate(names)]
    *_, index = max(merits)
    header = rows[index]
    if not table.separator:  # In a sheet, a cell belongs to its column whatever else there is.
        header = header + [""] * (usual - len(header)) * (not _is_echo_header(header))
    is_misfit = usual > len(header) or (table.separator == " " and max(widths) < len(header))
    if is_misfit and not _is_echo_header(header):
        raise RecordingError(
            f"the header has {len(header)} columns but the rows have {usual}. Does the separator "
            f"{table.separator!r} also stand in the headings, or in the numbers as a decimal mark?"
        )
    width = filled_width(header) if usual <= filled_width(header) else len(header)
    names, below = _with_levels(header[:width], rows[:index][-1:], rows[index + 1 :])
    channels = [
        Channel(name or f"column_{column + 1}", table, column, unit)
        for column, (name, unit) in enumerate(zip(names, _units(below, width)))
    ]
    channels = [
        item if name or item.first_values() else replace(item, name="")
        for item, name in zip(channels, names)
    ]
    lines = ["".join(row).replace(" ", "").lower() for row in table.preamble]
    if "indegrees=yes" in lines or "indegrees=no" in lines:
        return [
            channels[0],
            *(_coordinate(item, "indegrees=yes" in lines) for item in channels[1:]),
        ]
    return channels


def _with_levels(
    header: list[str], above: list[list[str]], below: list[list[str]]
) -> tuple[list[str], list[list[str]]]:
    """The names, and the rows that are left below them.

    Where headings repeat or span several columns, a row below or the one above tells them apart.
    """
    names = [cell.strip() for cell in header]
    for place, row in enumerate(below + above):
        own = [cell.strip() for cell in row[: len(names)]] + [""] * (len(names) - len(row))
        is_below = place < len(below)
        upper, lower = (names, own) if is_below else (own, names)
        spread = list(accumulate(upper, _or_before))
        joined = ["/".join(filter(None, pair)) for pair in zip(spread, lower)]
        is_words = not any(is_number(cell) or cell.strip("[]()") in KIND_OF_UNIT for cell in own)
        if is_words and len(set(names) - {""}) + 1 < len(set(joined)) == len(joined):
            return joined, below[place + 1 :] if is_below else below
    return names, below


def _or_before(before: str, cell: str) -> str:
    return cell or before


def _units(rows: list[list[str]], width: int) -> list[str]:
    """Each column's, from the rows below the header.

    A lone row there is one of units. Among several rows of facts only a known unit counts, as a
    cell of its own or at the end of one, such as ``SampleTime[ms]``.
    """
    units = [""] * width
    for row in reversed(rows):
        for column, cell in enumerate(row[:width]):
            unit = (split_unit(cell)[1] or cell).strip("[]() ").lower()
            if unit in KIND_OF_UNIT or len(rows) == 1 and not (is_gap(unit) or is_number(unit)):
                units[column] = unit
    return units


def _coordinate(channel: Channel, in_degrees: bool) -> Channel:
    """One of OpenSim's. Its translations, whose names end in _tx, _ty or _tz, are in metres."""
    unit = "m" if re.search(r"_t[xyz]$", channel.name) else "deg" if in_degrees else "rad"
    return replace(channel, signal="position", label=channel.name, unit=unit)


def _merit(row: list[str]) -> tuple[int, int]:
    """How many of a row's cells name a signal or a time, and how many are words. A row of facts
    about each channel repeats its cells, so each counts once."""
    cells = {cell.strip() for cell in row[:SAMPLED_COLUMNS]}
    words = [meaning_of(Channel(cell)) for cell in cells if not (is_number(cell) or is_gap(cell))]
    is_facts = 2 * len(words) <= filled_width(row[:SAMPLED_COLUMNS]) and any(map(is_number, cells))
    named = sum(item.kind in (TIME, *SIGNALS) and not item.hinted for item in words)
    return named * (not is_facts), sum(item.label not in ("", *KIND_OF_UNIT) for item in words)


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
