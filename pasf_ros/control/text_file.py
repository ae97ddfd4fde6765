"""Reads the text files that settings name."""

from __future__ import annotations

import codecs
from pathlib import Path


def read_text(path: str) -> str:
    """The text of a UTF-8 file, or of a UTF-16 one as Windows tools write; else a ValueError."""
    content = Path(path).expanduser().read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is in another encoding; save the file as UTF-8") from error
