"""Draw the paper's Bode figures and examples."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

from pasf_ros.errors import SettingError, require


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``pasf paper``."""
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="write the pictures, as PNG, to DIR"
    )
    parser.add_argument(
        "--json", action="store_true", help="print the numbers behind the pictures as one object"
    )


def run(args: argparse.Namespace) -> int:
    """Run every example. With ``--json``, standard output holds the JSON object alone."""
    if args.output is None and not args.json:
        raise SettingError("give -o DIR for the pictures, --json for their numbers, or both")
    if args.output is not None:
        require("matplotlib", "Drawing the paper's figures")
        _make_folder(args.output)

    from pasf_ros.recordings.staging import staged
    from pasf_ros.simulation.paper import EXAMPLES

    numbers = {}
    for name, run_example in EXAMPLES.items():
        example = run_example()
        numbers[name] = example.numbers
        if args.output is not None:
            path = args.output / f"{name}.png"
            with staged({"--output": path}, inputs=()) as scratch:
                example.draw().savefig(scratch["--output"], format="png")
            print(f"wrote {path}", file=sys.stderr if args.json else sys.stdout, flush=True)
    if args.json:
        print(json.dumps(numbers, indent=2))
    return 0


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SettingError(
            f"--output must be a folder that can be written; cannot make {path}: {error.strerror}"
        ) from None
