"""Runs the nodes on this machine, in a ROS domain of their own, and plots what they publish."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from pathlib import Path

from pasf_ros.errors import PasfError, SettingError
from pasf_ros.estimation import EstimatorSettings
from pasf_ros.nodes.demo import figure, scenes
from pasf_ros.nodes.demo.trace import Trace
from pasf_ros.nodes.rig import Rig
from pasf_ros.simulation.arm import JOINTS, ArmSettings


def parse(argv: list[str] | None) -> argparse.Namespace:
    """The command line."""
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    scene = parser.add_mutually_exclusive_group()
    scene.add_argument(
        "--control", nargs="?", const="effort", choices=("effort", "position", "goals"),
        help="let the controller drive: a cycle by effort (default) or by position, or goals",
    )  # fmt: skip
    scene.add_argument(
        "--clockwork", action="store_true", help="an arm that repeats one 2 s cycle, with no waits"
    )
    scene.add_argument(
        "--gazebo", action="store_true", help="control and watch the arm in Gazebo, headless"
    )
    scene.add_argument("--recording", type=Path, metavar="BAG", help="play a bag or CSV instead")
    parser.add_argument(
        "--seed", metavar="N", help="of the simulated arm's waits, rejects and pushes; default: 0"
    )
    parser.add_argument("--topic", default="", help="the JointState topic, if there are several")
    parser.add_argument("--period", default=0.0, metavar="S", help="of the cycle; default: find it")
    parser.add_argument("--joint", help="to plot; default: the one pushed, or the busiest")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("pasf_demo.png"), help="default: %(default)s"
    )
    args = parser.parse_args(argv)
    if args.topic and not args.recording:
        parser.error("--topic needs --recording")
    if args.seed is not None and (args.recording or args.gazebo):
        parser.error("--seed goes only with the simulated arm, not with --recording or --gazebo")
    if args.period and (args.control or args.gazebo):
        scene_flag = "--control" if args.control else "--gazebo"
        parser.error(f"--period does not go with {scene_flag}, whose motion is fixed")
    return args


def check_output(path: Path) -> None:
    """Refuse a path that cannot take the plot now, not after the run."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise SettingError(f"the plot's name must end in .png, .pdf or .svg; got {path}")
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise SettingError(f"cannot write the plot to {path}; choose another path with -o")


def perform(args: argparse.Namespace) -> Trace:
    """Run the scene that was asked for."""
    period = EstimatorSettings.declaration("period").parse(args.period, "--period")
    seed = ArmSettings.declaration("seed").parse(args.seed or 0, "--seed")
    with Rig() as rig:
        print(f"ROS domain {rig.domain}, on this machine only.", flush=True)
        if args.recording:
            return scenes.recording(rig, args.recording, args.topic, period)
        joint = args.joint or "elbow"
        if joint not in JOINTS:
            raise SettingError(f"the arm has no joint '{joint}'; it has {', '.join(JOINTS)}")
        if args.gazebo:
            return scenes.gazebo(rig)
        if args.control == "goals":
            return scenes.goals(rig, joint, seed)
        if args.control:
            return scenes.control(rig, joint, seed, args.control)
        return (scenes.clockwork if args.clockwork else scenes.arm)(rig, joint, seed, period)


def main(argv: list[str] | None = None) -> int:
    """Returns 0, or 2 for a user's mistake or a recording with no cycle."""
    args = parse(argv)
    # SIGTERM then unwinds as Ctrl-C does, which stops the nodes.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        check_output(args.output)
        trace = perform(args)
        joint = args.joint or trace.featured_joint()
        print("\n" + "\n".join(trace.summary(joint)))
        figure.draw(trace, joint).savefig(args.output)
    except (PasfError, OSError) as error:
        print(f"demo: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"Plot: {args.output.absolute()}")
    return 0 if trace.period else 2


if __name__ == "__main__":
    sys.exit(main())
