"""Separate a recording, with the estimator node's own estimator or with hindsight."""

from __future__ import annotations

import argparse
import json
import re
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from pasf_ros.cli.flags import add_settings, given_settings
from pasf_ros.cli.terminal import Console, describe, printable
from pasf_ros.errors import RecordingError, SettingError
from pasf_ros.estimation import EstimatorSettings, JointEstimator, Notice, Status
from pasf_ros.estimation.reporter import describe_faults
from pasf_ros.recordings.cycle_file import write_cycle
from pasf_ros.recordings.hindsight import Hindsight
from pasf_ros.recordings.parameters import write_parameters
from pasf_ros.recordings.reading import open_recording
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.replay import Replay
from pasf_ros.recordings.report.page import Report
from pasf_ros.recordings.separation import Separation
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.staging import staged
from pasf_ros.recordings.summary import Summary
from pasf_ros.recordings.survey import Survey
from pasf_ros.recordings.verdict import doubts, objection
from pasf_ros.recordings.writing import open_writer
from pasf_ros.settings import OVERRIDES

_OUTPUTS = {
    "--output": "Write both parts: to a .csv, .mcap or .db3 file, or, for a name without a dot, "
    "to a ROS 2 bag folder.",
    "--report": "Write an HTML page with plots of both parts, the cycles and the incidents.",
    "--save-params": "Write a parameter YAML for the estimator node, with the period found.",
    "--save-pattern": "Write the learnt pattern, for the node or for --load-pattern.",
    "--save-cycle": "Write the learnt cycle as YAML, for the controller's cycle_file.",
}

_WATCHED_SHARE = 0.1
"""Of the time. A recording with no cycle that was watched for less has no findings to give."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the subcommand's arguments."""
    parser.usage = "%(prog)s RECORDING [--hindsight] [-o OUT] [--report OUT.html] [--json] [...]"
    parser.add_argument(
        "recording", type=Path, metavar="RECORDING",
        help="A ROS 1 or ROS 2 bag; a CSV, xlsx, MATLAB, NumPy, HDF5 or Parquet file; a folder "
        "of episodes; or a LeRobot data set.",
    )  # fmt: skip
    parser.add_argument(
        "--hindsight", action="store_true",
        help="Separate with the whole recording in view: from the first sample on, and faster. "
        "Without it, the numbers are the node's.",
    )  # fmt: skip
    for flag, text in _OUTPUTS.items():
        names = ["-o", flag] if flag == "--output" else [flag]
        parser.add_argument(*names, type=Path, metavar="OUT", help=text)
    parser.add_argument("--json", action="store_true", help="Print the findings as JSON.")
    parser.add_argument(
        "--load-pattern", type=Path, metavar="FILE", help="Start from a pattern learnt earlier."
    )
    parser.add_argument(
        "--frozen", action="store_true",
        help="Learn nothing more: judge the recording against --load-pattern.",
    )  # fmt: skip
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
    print(json.dumps(findings, indent=2) if args.json else describe(findings, args.hindsight))
    return 0


def _estimator_settings(args: argparse.Namespace) -> EstimatorSettings:
    changes = given_settings(args, EstimatorSettings)
    for override in args.override:
        name, _, value = override.rpartition("=")
        if "." not in name:
            raise SettingError(f"--override must look like elbow.sensitivity=2; got {override!r}")
        changes[f"{OVERRIDES}.{name}"] = value
    return EstimatorSettings().updated(changes)


def _separation(
    args: argparse.Namespace, settings: EstimatorSettings, console: Console
) -> Separation:
    if args.frozen and not args.load_pattern:
        raise SettingError("--frozen needs --load-pattern, or there is nothing to judge against")
    if args.hindsight:
        if args.load_pattern or args.save_pattern:
            raise SettingError(
                "a pattern file holds the live estimator's state, so --load-pattern and "
                "--save-pattern need a run without --hindsight"
            )
        return Hindsight(settings, _FirstWarnings(console))
    estimator = JointEstimator(settings, notify=_FirstWarnings(console))
    if args.load_pattern:
        estimator.load(args.load_pattern)
    estimator.frozen = args.frozen
    return Replay(estimator)


def _separate(
    args: argparse.Namespace, settings: EstimatorSettings, reading: ReadSettings, console: Console
) -> dict[str, Any]:
    separation = _separation(args, settings, console)
    asked = {flag: getattr(args, flag[2:].replace("-", "_")) for flag in _OUTPUTS}
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(args.recording, reading, console.warn))
        survey = Survey(args.recording, settings.joints)
        survey.admit(recording.names)
        recording.mention_unread(console.warn)
        inputs = [*recording.files, *filter(None, [args.load_pattern])]
        targets = {flag: path for flag, path in asked.items() if path}
        paths = stack.enter_context(staged(targets, inputs))
        summary, report = Summary(), Report()
        takers = [summary.add, report.add] if args.report else [summary.add]
        if args.output:
            takers.append(stack.enter_context(closing(open_writer(paths["--output"]))).add)

        for chunk in separation.chunks(survey.watch(recording.batches)):
            for take in takers:
                take(chunk)
            console.show_progress(chunk.progress)
        status = separation.status()
        summary.finish(status)

        _review_input(args.recording, summary, survey, settings, status, console)
        _review_cycle(args.recording, summary, survey, settings, status.summary, console.warn)
        findings = summary.as_dict()
        findings.update(source=recording.source, unread=list(recording.unread))
        findings.update(skipped=status.skipped, faults=status.faults, warnings=console.warnings)
        if args.save_cycle:
            write_cycle(paths["--save-cycle"], summary, recording.units, console.warn)
        if args.report:
            title = args.recording.resolve().name
            report.write(paths["--report"], title, findings, summary.cycles)
        if args.save_params:
            write_parameters(paths["--save-params"], settings.updated({"period": summary.period()}))
        if args.save_pattern and isinstance(separation, Replay):
            separation.save(paths["--save-pattern"])
    return findings


def _review_input(
    path: Path,
    summary: Summary,
    survey: Survey,
    settings: EstimatorSettings,
    status: Status,
    console: Console,
) -> None:
    """Warn of what was left out or mended, and refuse a recording that lacks the joints."""
    if status.skipped:
        causes = ", ".join(f"{count} {cause}" for cause, count in status.skipped.items())
        console.warn(f"of {summary.rows} rows, the estimator skipped {causes.replace('_', ' ')}")
    for line in describe_faults(status):
        console.warn(line)
    if not survey.heard:
        raise RecordingError(f"{path} holds no joint states that can be read")
    unknown = [name for name in (*settings.joints, *settings.overrides) if name not in survey.heard]
    if unknown:
        raise RecordingError(
            f"{path} has no joint {listing(unknown)}; its joints are {listing(survey.heard, 50)}"
        )


def _review_cycle(
    path: Path, summary: Summary, survey: Survey, settings: EstimatorSettings, seen: str, warn: Warn
) -> None:
    """Refuse a run that found no cycle worth the name, unless it kept watch without one.

    ``seen`` is the estimator's last word. Who gives a period asks for that cycle, and no watch
    makes up for it.
    """
    if not summary.period():
        seen = re.sub(r"^no cycle found[^:;,]*\W*", "", seen).rstrip(".")
        reason = f"{seen}. " * bool(seen) + "The joints must repeat one motion at least three times"
    else:
        reason = objection(summary, survey.resolution(summary.names))
        if (
            reason and not settings.follow_phase
        ):  # The paper's filter runs at any period it is told.
            warn(reason)
            reason = ""
    if not reason:
        for doubt in doubts(summary):
            warn(doubt)
        return
    coverage = summary.coverage
    if settings.period or coverage.watched_unlocked <= _WATCHED_SHARE * coverage.duration:
        cycle = f"cycle of {settings.period:g} s" if settings.period else "cycle"
        hint = "check --period" if settings.period else "--period helps if you know it"
        size = f"{summary.rows} rows, {coverage.duration:.1f} s"
        raise RecordingError(f"no {cycle} found in {path} ({size}): {printable(reason)}; {hint}")
    parts = "the two parts mean nothing" if summary.period() else "nothing was separated"
    warn(
        f"no cycle was found, so {parts}: {reason}. Events were watched for without one, for "
        f"{coverage.watched_share:.0%} of the time"
    )
    summary.forget_cycle()


class _FirstWarnings:
    """Passes on the estimator's first warning of each cause; a long recording repeats them."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._causes: set[str] = set()

    def __call__(self, notice: Notice) -> None:
        if notice.warning and notice.cause not in self._causes:
            self._causes.add(notice.cause)
            self._console.warn(notice.text)
