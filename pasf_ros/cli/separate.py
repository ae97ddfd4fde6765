"""Separate a bag or a CSV file with the estimator node's own estimator."""

from __future__ import annotations

import argparse
import json
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from pasf_ros.cli.flags import add_settings, given_settings
from pasf_ros.cli.terminal import Console, describe
from pasf_ros.errors import RecordingError, SettingError
from pasf_ros.estimation import EstimatorSettings, JointEstimator, Notice, Status
from pasf_ros.recordings.parameters import write_parameters
from pasf_ros.recordings.reading import open_recording
from pasf_ros.recordings.recording import listing
from pasf_ros.recordings.report.page import Report
from pasf_ros.recordings.separation import separate
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.staging import staged
from pasf_ros.recordings.summary import Summary
from pasf_ros.recordings.writing import open_writer
from pasf_ros.settings import OVERRIDES

_OUTPUTS = {
    "--output": "Write both parts: to a .csv, .mcap or .db3 file, or, for a name without a dot, "
    "to a ROS 2 bag folder.",
    "--report": "Write an HTML page with plots of both parts, the cycles and the events.",
    "--save-params": "Write a parameter YAML for the estimator node, with the period found.",
    "--save-pattern": "Write the learnt pattern, for the node or for --load-pattern.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.usage = "%(prog)s RECORDING [-o OUT] [--period S] [--report OUT.html] [--json] [...]"
    parser.add_argument(
        "recording", type=Path, metavar="RECORDING", help="A ROS 1 or ROS 2 bag, or a CSV file."
    )
    for flag, text in _OUTPUTS.items():
        names = ["-o", flag] if flag == "--output" else [flag]
        parser.add_argument(*names, type=Path, metavar="OUT", help=text)
    parser.add_argument("--json", action="store_true", help="Print the findings as JSON.")
    parser.add_argument(
        "--load-pattern", type=Path, metavar="FILE", help="Start from a pattern learnt earlier."
    )
    parser.add_argument(
        "--override", action="append", default=[], metavar="JOINT.SETTING=N",
        help="An estimator setting for one joint, such as elbow.sensitivity=2. May be repeated.",
    )  # fmt: skip
    add_settings(parser, "estimator, as the node's parameters", EstimatorSettings)
    add_settings(parser, "reading, where the recording leaves it open", ReadSettings)


def run(args: argparse.Namespace) -> int:
    """Separate the recording, write the outputs asked for, and print the findings."""
    settings = _estimator_settings(args)
    reading = ReadSettings(**given_settings(args, ReadSettings))
    with closing(Console()) as console:
        findings = _separate(args, settings, reading, console)
    print(json.dumps(findings, indent=2) if args.json else describe(findings))
    return 0


def _estimator_settings(args: argparse.Namespace) -> EstimatorSettings:
    changes = given_settings(args, EstimatorSettings)
    for override in args.override:
        name, _, value = override.rpartition("=")
        if "." not in name:
            raise SettingError(f"--override must look like elbow.sensitivity=2; got {override!r}")
        changes[f"{OVERRIDES}.{name}"] = value
    return EstimatorSettings().updated(changes)


def _separate(
    args: argparse.Namespace, settings: EstimatorSettings, reading: ReadSettings, console: Console
) -> dict[str, Any]:
    estimator = JointEstimator(settings, notify=_FirstWarnings(console))
    if args.load_pattern:
        estimator.load(args.load_pattern)
    asked = {flag: getattr(args, flag[2:].replace("-", "_")) for flag in _OUTPUTS}
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(args.recording, reading, console.warn))
        inputs = [*recording.files, *filter(None, [args.load_pattern])]
        targets = {flag: path for flag, path in asked.items() if path}
        paths = stack.enter_context(staged(targets, inputs))
        summary, report = Summary(), Report()
        takers = [summary.add, report.add] if args.report else [summary.add]
        if args.output:
            takers.append(stack.enter_context(closing(open_writer(paths["--output"]))).add)

        for chunk in separate(recording.batches, estimator.step):
            for take in takers:
                take(chunk)
            console.show_progress(chunk.batch.progress)

        status = estimator.status()
        _review(args.recording, summary, settings, status, console)
        findings = summary.as_dict()
        findings.update(source=recording.source, skipped=status.skipped, warnings=console.warnings)
        if args.report:
            report.write(paths["--report"], args.recording.resolve().name, findings)
        if args.save_params:
            write_parameters(paths["--save-params"], settings.updated({"period": summary.period}))
        if args.save_pattern:
            estimator.save(paths["--save-pattern"])
    return findings


def _review(
    path: Path, summary: Summary, settings: EstimatorSettings, status: Status, console: Console
) -> None:
    """Warn of what was left out, and refuse a run that found nothing."""
    if status.skipped:
        causes = ", ".join(f"{count} {cause}" for cause, count in status.skipped.items())
        console.warn(f"of {summary.rows} rows, the estimator skipped {causes.replace('_', ' ')}")
    if not summary.heard:
        raise RecordingError(f"{path} holds no joint states that can be read")
    unknown = [
        name for name in (*settings.joints, *settings.overrides) if name not in summary.heard
    ]
    if unknown:
        raise RecordingError(
            f"{path} has no joint {listing(unknown)}; its joints are {listing(summary.heard, 50)}"
        )
    if not summary.period:
        cycle = f"cycle of {settings.period:g} s" if settings.period else "cycle"
        hint = "check --period" if settings.period else "--period helps if you know it"
        raise RecordingError(
            f"no {cycle} found in {path} ({summary.rows} rows, {summary.duration:.1f} s). The "
            f"joints must repeat one motion at least three times; {hint}"
        )
    if not summary.learnt:
        console.warn("the recording ends before the cycle is learnt, so no events could be raised")


class _FirstWarnings:
    """Passes on the estimator's first warning of each cause; a long recording repeats them."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._causes: set[str] = set()

    def __call__(self, notice: Notice) -> None:
        if notice.warning and notice.cause not in self._causes:
            self._causes.add(notice.cause)
            self._console.warn(notice.text)
