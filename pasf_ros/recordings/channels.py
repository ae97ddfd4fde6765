"""What a reader gives: the channels that a file holds, with no guess at what they mean."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from pasf_ros.recordings.tables.table import Table


@dataclass(frozen=True, eq=False)
class Channel:
    """One value over time: a column of a table, or of an array.

    Attributes:
        name: As the file spells it, with the groups that it lies in.
        table: The rows that it shares with others, its time among them if it has one. None if it
            cannot be read, for the reason in ``flaw``.
        column: Its place in the table, from 0.
        unit: Where the file gives one apart from the name.
        topic: The topic that it belongs to, if any; ``sheet`` likewise.
        array: The array that it is a column of, if any; ``width`` is that array's columns.
        label: What the file calls this column of the array.
        signal: What the format itself says that it holds, as a JointState does.
    """

    name: str
    table: Table | None = None
    column: int = 0
    unit: str = ""
    topic: str = ""
    sheet: str = ""
    array: str = ""
    width: int = 1
    label: str = ""
    signal: str = ""
    flaw: str = ""

    @property
    def rows(self) -> Table:
        """The table of one that can be read."""
        assert self.table is not None
        return self.table

    def first_cells(self) -> list[str]:
        """Its cells in the table's first rows, empty ones included."""
        return self.rows.first_cells(self.column)

    def first_values(self) -> list[str]:
        """Those of its first cells that are not empty."""
        return [cell for cell in self.first_cells() if cell.strip()]


def names_of(channels: Iterable[Channel]) -> list[str]:
    """What the flags can call some channels by; an array stands for all of its own."""
    return list(dict.fromkeys(item.array or item.name for item in channels))
