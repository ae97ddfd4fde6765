"""Numbers to and from text, many at a time."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Turning floats into text and back takes a third of the estimator's own time in Python. A JSON
# list is spelt like a CSV row, and orjson converts one ten times faster, to the same digits.
try:
    import orjson
except ImportError:
    orjson = None  # type: ignore[assignment]

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '’]\d{3})+\.\d+"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '’]\d{3})+,\d+"),
}
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_JSON_CHARACTERS = b"0123456789+-.eE, "

_WORTH_ARROW = 2**15
"""Characters below which importing Arrow would take longer than it saves."""


def plain_number(cell: str, mark: str = "") -> str | None:
    """A cell's number as Python spells it, or None if it holds none.

    Args:
        mark: The file's decimal mark; empty takes either. The other mark is only accepted between
            the thousands of a number that has decimals too, since 1.234 alone could be either.
    """
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-")
    for decimal in mark or ".,":
        if _GROUPED[decimal].fullmatch(text):
            return re.sub(rf"[^\d+{decimal}-]", "", text).replace(",", ".")
        if ("," if decimal == "." else ".") not in text:
            number = text.replace(",", ".")
            if _NUMBER.fullmatch(number):
                return number
    return None


def decimal_mark(cells: Iterable[str]) -> str:
    """The decimal mark of most cells that show it beyond doubt; empty if none does."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if not _EITHER_MARK.fullmatch(cell.strip()):
            for mark in votes:
                votes[mark] += mark in cell and plain_number(cell, mark) is not None
    return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def parse_plain(cells: Sequence[str], mark: str) -> NDArray[np.float64] | None:
    """All cells at once, empty ones as NaN; None if any needs `plain_number` or is no number."""
    filled = [cell for cell in cells if cell] if "" in cells else cells
    text = ";".join(filled)
    if ("." if mark == "," else ",") in text or text.count(";") > max(len(filled) - 1, 0):
        return None
    text = text.replace(",", ".").replace(";", ",")
    if text.encode().translate(None, _JSON_CHARACTERS):
        return None
    try:
        numbers = (orjson or json).loads(f"[{text}]")
        values = np.fromiter(numbers, float, len(filled))
    except (ValueError, OverflowError):
        return None
    if filled is cells:
        return values
    padded = np.full(len(cells), math.nan)
    padded[np.fromiter(map(bool, cells), bool, len(cells))] = values
    return padded


def parse_lines(
    text: str, separator: str, mark: str, columns: Sequence[int], width: int
) -> NDArray[np.float64] | None:
    """Some columns of unquoted lines, through Arrow, which is four times as fast as `parse_plain`.

    None if a line has not ``width`` cells, if a cell is no plain number, or without pyarrow.
    """
    if len(text) < _WORTH_ARROW or mark == separator or not (arrow := _arrow()):
        return None
    names = [str(column) for column in range(width)]
    wanted = list(dict.fromkeys(columns))
    data = text.encode(errors="replace")
    try:
        table = arrow.csv.read_csv(
            arrow.py_buffer(data),
            arrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow.csv.ConvertOptions(
                include_columns=[names[column] for column in wanted],
                column_types=dict.fromkeys(names, arrow.float64()),
                null_values=[""],
                decimal_point=mark or ".",
            ),
        )
    except arrow.ArrowException:
        return None
    # Arrow's other ways to NumPy import pandas, which takes longer than most files.
    values = table.combine_chunks().to_batches()[0].to_tensor(null_to_nan=True).to_numpy()
    return values if len(wanted) == len(columns) else values[:, list(map(wanted.index, columns))]


@cache
def _arrow() -> Any:
    try:
        import pyarrow.csv
    except ImportError:
        return None
    return pyarrow if hasattr(pyarrow.RecordBatch, "to_tensor") else None


def format_rows(values: NDArray[np.float64]) -> list[bytes]:
    """Each row as comma-separated numbers that read back exactly; ``nan`` where not finite."""
    finite = np.isfinite(values)
    if orjson is None:
        rows = np.where(finite, values, math.nan).tolist()
        return [",".join(map(repr, row)).encode() for row in rows]
    dumps = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)
    texts = [text[1:-1] for text in map(dumps, np.ascontiguousarray(values))]
    return texts if finite.all() else [text.replace(b"null", b"nan") for text in texts]
