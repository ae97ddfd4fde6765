"""Compare the control laws on the simulated arm, without ROS."""

from __future__ import annotations

import argparse
import io
import json
import sys
from pathlib import Path

from pasf_ros.errors import SettingError, require

_DEFAULT_PLOT = Path("pasf_simulate.png")
_PLOT_FORMATS = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of ``pasf simulate``."""
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE",
        help=f"write the plot to FILE (default: {_DEFAULT_PLOT}, or no plot with --json)",
    )  # fmt: skip
    parser.add_argument(
        "--json", action="store_true", help="print the figures, in rad, as one object"
    )
    parser.add_argument(
        "--cycles", type=int, default=30, metavar="N", help="cycles before the push (default: 30)"
    )
    parser.add_argument(
        "--command-interface", choices=("effort", "position"), default="effort",
        help="what the arm's drives take (default: effort)",
    )  # fmt: skip
    parser.add_argument("--seed", type=int, default=0, help="seed of the noise (default: 0)")


def run(args: argparse.Namespace) -> int:
    """Run each law. With ``--json``, standard output holds the JSON object alone."""
    output = args.output or (None if args.json else _DEFAULT_PLOT)
    if output:
        _check_output(output)

    from pasf_ros.simulation.comparison import PLANT, laws, position_laws, run_trial
    from pasf_ros.simulation.comparison_plot import draw

    plant = PLANT.updated({"seed": args.seed})
    trials = {}
    for name, settings in (
        position_laws() if args.command_interface == "position" else laws()
    ).items():
        if sys.stderr.isatty():
            print(f"simulating {name}...", file=sys.stderr, flush=True)
        trials[name] = run_trial(settings, args.cycles, plant)
    figures = {name: trial.figures() for name, trial in trials.items()}
    print(json.dumps(figures, indent=2) if args.json else _table(figures), flush=True)
    if output:
        # Drawing takes a while; doing it in memory means Ctrl-C then leaves no broken file.
        picture = io.BytesIO()
        draw(trials).savefig(picture, format=output.suffix[1:].lower())
        output.write_bytes(picture.getvalue())
        print(f"wrote {output}", file=sys.stderr if args.json else sys.stdout)
    return 0


def _check_output(path: Path) -> None:
    """Refuse now what would otherwise fail only after the simulation."""
    require("matplotlib", "Plotting the comparison")
    if path.suffix.lower() not in _PLOT_FORMATS or path.is_dir():
        raise SettingError(
            f"--output must be a file that ends in {', '.join(_PLOT_FORMATS)}; got {path}"
        )
    if not path.parent.is_dir():
        raise SettingError(f"--output is in {path.parent}, which is not a folder")


def _table(figures: dict[str, dict[str, float]]) -> str:
    lines = [f"{'in mrad':12}{'tracking RMS':>14}{'give':>14}{'echo':>14}"]
    for name, own in figures.items():
        lines.append(f"{name:12}" + "".join(f"{1e3 * value:14.2f}" for value in own.values()))
    return "\n".join(lines)
