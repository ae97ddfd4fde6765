"""Runs the benchmarks: each module of this folder that defines ``measure(quick) -> dict``."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import json
import math
import multiprocessing
import os
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any


def available() -> list[str]:
    """The benchmarks' names."""
    paths = sorted(Path(__file__).parent.glob("*.py"))
    return [path.stem for path in paths if "\ndef measure(" in path.read_text(encoding="utf-8")]


def run_alone(name: str, quick: bool) -> dict[str, Any]:
    """Run one benchmark in a new process, so that none inherits another's memory or threads."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, name, quick).result()


def _measure(name: str, quick: bool) -> dict[str, Any]:
    # Standard output is kept for the figures.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return importlib.import_module(name).measure(quick=quick)


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _show(name: str, figures: dict[str, Any]) -> None:
    print(name)
    width = max(map(len, figures), default=0)
    for key, value in figures.items():
        print(f"  {key:{width}}  {format(value, '.5g') if isinstance(value, float) else value}")
    sys.stdout.flush()


def main() -> int:
    """Print the figures. A benchmark that fails is reported, the rest still run, and we exit 1."""
    parser = argparse.ArgumentParser(prog="scripts/bench", description="Runs the benchmarks.")
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(available())}")
    parser.add_argument("--json", action="store_true", help="print the figures as one object")
    parser.add_argument("--quick", action="store_true", help="short runs, too rough to quote")
    args = parser.parse_args()
    for name in set(args.names) - set(available()):
        parser.error(f"no benchmark '{name}'; the choices are {', '.join(available())}")

    results, status = {}, 0
    for name in args.names or available():
        try:
            results[name] = {key: _finite(v) for key, v in run_alone(name, args.quick).items()}
        except Exception as error:
            traceback.print_exc()
            results[name], status = {"error": str(error)}, 1
        if not args.json:
            _show(name, results[name])
    if args.json:
        print(json.dumps(results, indent=2))
    return status


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        sys.exit(main())
    sys.exit(130)
