"""Decompression that gives what there is of a stream that was cut short."""

from __future__ import annotations

import bz2
import shutil
import sys
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from pasf_ros.errors import require

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"


def _zstd() -> ModuleType:
    if sys.version_info >= (3, 14):
        return require("compression.zstd", "Reading a compressed bag")
    return require("backports.zstd", "Reading a compressed bag", "backports.zstd")


def decompress(data: bytes, method: str) -> bytes:
    """Unpack a chunk or a message. ``method`` is spelt as in bags and MCAP files."""
    if method in ("", "none"):
        return data
    if method == "bz2":
        return bz2.BZ2Decompressor().decompress(data)
    if method == "lz4":
        lz4 = require("lz4.frame", "Reading a compressed bag")
        return lz4.LZ4FrameDecompressor().decompress(data)
    if method == "zstd":
        return _zstd().ZstdDecompressor().decompress(data)
    raise ValueError(f"unknown compression {method!r}")


def decompress_file(source: Path, target: Path) -> None:
    """Unpack a zstd file up to any damage, which the reader of ``target`` then reports."""
    zstd = _zstd()
    with (
        zstd.open(source) as packed,
        target.open("wb") as unpacked,
        suppress(EOFError, zstd.ZstdError),
    ):
        shutil.copyfileobj(packed, unpacked)
