"""Show what a recording holds, what would be read as what, and the flags that change it."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

from pasf_ros.cli.flags import add_settings, given_settings
from pasf_ros.cli.terminal import aligned, printable
from pasf_ros.recordings.inspection import inspect
from pasf_ros.recordings.settings import ReadSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.usage = "%(prog)s RECORDING [--json] [...]"
    parser.add_argument(
        "recording", type=Path, metavar="RECORDING", help="Anything that pasf separate reads."
    )
    parser.add_argument("--json", action="store_true", help="Print the findings as JSON.")
    add_settings(parser, "reading, where the recording leaves it open", ReadSettings)


def run(args: argparse.Namespace) -> int:
    """Print the findings. A file that is listed but cannot be read as it is gives status 0 too."""
    found = inspect(args.recording, ReadSettings(**given_settings(args, ReadSettings)))
    print(json.dumps(found, indent=2) if args.json else "\n".join(map(printable, _lines(found))))
    return 0


def _lines(found: dict[str, Any]) -> Iterator[str]:
    others = f", the first of {found['files']}" * (found["files"] > 1)
    yield f"Format  {found['format']}{others}"
    if found["rate"]:
        yield f"Rows    {found['rows']}, in {found['duration']:.1f} s, at {found['rate']:.4g} Hz"
    yield ""
    header = "no.", "channel", "unit", "read as", "why"
    yield from aligned(header, list(_rows(found["channels"])), left=len(header))
    yield ""
    yield from (f"Warning {text}" for text in found["warnings"])
    if found["problem"]:
        yield f"Unclear {found['problem']}"
        yield "Flags   --position-columns, --velocity-columns, --effort-columns: names or numbers"
    elif found["flags"]:
        yield f"Flags   {found['flags']}"


def _rows(channels: list[dict[str, Any]]) -> Iterator[tuple[str, ...]]:
    """One for each channel, but one for all columns of an array that are left out alike."""

    def key(item: dict[str, Any]) -> object:
        return (item["array"], item["why"]) if item["array"] and not item["read_as"] else id(item)

    for _, group in groupby(channels, key):
        first, *rest = group
        number = f"{first['number']}-{rest[-1]['number']}" if rest else str(first["number"])
        name = "/".join(filter(None, (first["sheet"], first["array" if rest else "name"])))
        yield number, name, first["unit"], first["read_as"] or "-", first["why"]
