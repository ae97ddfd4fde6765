"""Numbers to and from text, many at a time."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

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


def format_rows(values: NDArray[np.float64]) -> list[str]:
    """Each row as comma-separated numbers that read back exactly; ``nan`` where not finite."""
    if orjson is None:
        finite = np.where(np.isfinite(values), values, math.nan)
        return [",".join(map(repr, row)) for row in finite.tolist()]
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return text[2:-2].replace("null", "nan").split("],[")
