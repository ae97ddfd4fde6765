"""Separate robot joint motion into a periodic and an aperiodic part."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from pasf_ros.errors import PasfError
from pasf_ros.resources import version

COMMANDS = ("separate", "inspect", "paper", "simulate")
"""Modules of this package, each with ``add_arguments(parser)`` and ``run(args) -> int``."""

USER_ERROR = 2


def build_parser(commands: Sequence[str] = COMMANDS) -> argparse.ArgumentParser:
    """The parser of ``pasf`` with the given subcommands."""
    parser = argparse.ArgumentParser(prog="pasf", description=__doc__)
    parser.add_argument("--version", action="version", version=f"pasf {version()}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in commands:
        module = importlib.import_module(f"pasf_ros.cli.{name}")
        subparser = subparsers.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(subparser)
        subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run ``pasf`` and return its exit status: 2 for a user's mistake, 130 after Ctrl-C."""
    argv = sys.argv[1:] if argv is None else argv
    # The arrays are small, so BLAS threads would only spin. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading only the subcommand asked for keeps the others' imports out of its start-up time.
    asked = [name for name in argv[:1] if name in COMMANDS]
    commands = asked if asked or "--version" in argv[:1] else COMMANDS
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Joint names in an ASCII locale.
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        args = build_parser(commands).parse_args(argv)
        status = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does; Python would complain once more when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (PasfError, OSError) as error:
        print(f"pasf: error: {error}", file=sys.stderr)
        return USER_ERROR
    except KeyboardInterrupt:
        print("pasf: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    finally:
        signal.signal(signal.SIGTERM, previous)
    return status


def _terminate(number: int, _frame: object) -> None:
    """Unwind as for Ctrl-C, so that unfinished outputs are removed."""
    sys.exit(128 + number)
