"""Open any recording: list its channels, choose among them, and stream what was chosen."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pasf_ros.errors import RecordingError
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.bags.reader import is_bag, list_bag
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.choice import Choice
from pasf_ros.recordings.choosing.chooser import Chooser
from pasf_ros.recordings.folders import episode_files
from pasf_ros.recordings.formats import format_of, list_channels, naming
from pasf_ros.recordings.recording import Batch, Recording, Sample, Warn, listing
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.tables.reader import TableReader
from pasf_ros.recordings.tables.restarts import joined

_HEADER_FIELDS = ("seq", "frame_id")


class Source:
    """A bag or a file, open until ``stack`` closes. Its kind is told from its content.

    Attributes:
        kind: Its format, in words.
        files: Those that it consists of.
        chooser: Knows its channels.
    """

    def __init__(self, path: Path, settings: ReadSettings, stack: ExitStack, warn: Warn) -> None:
        self.path, self._settings, self._warn = path, settings, warn
        self.files = [path]
        with naming(path, "a ZIP archive"):
            if path.is_file() and not path.stat().st_size:
                raise RecordingError("it is empty")
            self.kind = "a bag" if is_bag(path) else format_of(path)
        self._channels: Sequence[Channel]
        with naming(path, self.kind):
            if self.kind == "a bag":
                self.files, self._channels = list_bag(path, settings, stack, warn)
            else:
                self._channels = list_channels(path, self.kind, settings, stack, warn)
        self.chooser = Chooser(self._channels, settings, warn)

    def recording(self) -> tuple[Recording, Choice]:
        """What is chosen, with its rows as the file times them."""
        with naming(self.path, self.kind):
            choice = self.chooser.choose()
        lead, settings = choice.joints[0].leading.channel, self._settings
        # Messages that name their joints are passed on as they are, also joints that come later.
        if (
            lead.rows.states
            and settings == ReadSettings(topic=settings.topic)
            and not choice.times.own
        ):
            return Recording(f"topic {lead.topic}", self.files, lead.rows.states()), choice
        signals = [(joint, *item) for joint in choice.joints for item in joint.signals.items()]
        if converted := [item.name for joint, kind, item in signals if joint.scale(kind) != 1]:
            self._warn(
                f"converted to a JointState's units of rad, m and s: {listing(converted, 3)}"
            )
        if own := [item.name for item in choice.times.own]:
            self._warn(
                f"{listing(own, 3)} have other times than {lead.name!r}, and were interpolated"
            )
        names = [joint.name for joint in choice.joints if not joint.name_column]
        units = {
            "" if joint.name_column else joint.name: item.unit
            for joint, kind, item in signals
            if kind == "position"
        }
        unread = _unread(self._channels, self.chooser.notes.taken)
        batches = self._batches(choice)
        return Recording(_described(choice), self.files, batches, unread, names, units), choice

    def _batches(self, choice: Choice) -> Iterator[Batch]:
        with naming(self.path, self.kind):
            yield from TableReader(self._channels, choice, self._warn).batches()


def parts_of(path: Path, warn: Warn) -> list[Path]:
    """What a recording is read from, in order: itself, or the episodes in a folder."""
    if not path.exists():
        raise RecordingError(f"{path} does not exist")
    if not (path.is_file() or path.is_dir()):
        raise RecordingError(f"{path} is a pipe or a device; save the recording to a file first")
    if path.name == "metadata.yaml":
        path = path.parent
    with naming(path, "a folder"):
        return episode_files(path, warn) if path.is_dir() and not is_bag(path) else [path]


@contextmanager
def open_recording(path: Path, settings: ReadSettings, warn: Warn) -> Iterator[Recording]:
    """Open a recording for one pass."""
    warn = cache(warn)  # A second pass, or the next episode, would say it all again.
    parts = parts_of(path, warn)
    with ExitStack() as stack:
        yield in_sequence(Source(parts[0], settings, stack, warn), parts, settings, warn)[0]


def in_sequence(
    source: Source, parts: list[Path], settings: ReadSettings, warn: Warn
) -> tuple[Recording, Choice]:
    """The parts as one recording. The first is open as ``source``; the others must be like it."""
    first, choice = source.recording()

    def episodes() -> Iterator[Iterator[Batch]]:
        yield (_within(batch, 0, len(parts)) for batch in first.batches)
        for number, path in enumerate(parts[1:], 1):
            with ExitStack() as stack:
                own, own_choice = Source(path, settings, stack, warn).recording()
                if _form(own_choice) != _form(choice):
                    raise RecordingError(
                        f"{path} has {own.source}, but {parts[0].name} has {first.source}; the "
                        "episodes of a folder must hold the same joints and signals"
                    )
                yield (_within(batch, number, len(parts)) for batch in own.batches)

    files = parts if parts[1:] else first.files
    return replace(first, files=files, batches=joined(episodes(), warn)), choice


def read_samples(path: str | Path, **settings: Any) -> Iterator[Sample]:
    """Stream the joint states of any recording. Warnings go to `logging`.

    Args:
        settings: Fields of `ReadSettings`, such as ``topic="/arm/joint_states"``.

    Raises:
        RecordingError: The recording cannot be read, or leaves open what to read.
    """
    warn = logging.getLogger(__name__).warning
    with open_recording(Path(path), ReadSettings(**settings), warn) as recording:
        recording.mention_unread(warn)
        for batch in recording.batches:
            yield from (sample for sample in batch.samples() if sample.names)


def _form(choice: Choice) -> set[tuple[str, str]]:
    return {(joint.name, kind) for joint in choice.joints for kind in joint.signals}


def _within(batch: Batch, part: int, parts: int) -> Batch:
    return batch._replace(progress=(part + batch.progress) / parts)


def _described(choice: Choice) -> str:
    clock = choice.times.clock
    parts = [
        f"time {clock.channels[0].name!r}" if clock else f"{choice.times.rate:g} rows a second"
    ]
    for kind in SIGNALS:
        if names := [joint.signals[kind].name for joint in choice.joints if kind in joint.signals]:
            parts.append(f"{kind} {listing(names, 1)}")
    return "; ".join(parts)


def _unread(channels: Sequence[Channel], read: Collection[Channel]) -> list[str]:
    """The other channels; an array or a topic of which none is read goes by its name alone."""
    begun = {"", *(name for item in read for name in (item.array, item.topic, item.sheet))}
    names = (
        next((whole for whole in (item.topic, item.sheet, item.array) if whole not in begun), "")
        or item.name
        for item in channels
        if item not in read and not ("header" in item.name and item.name.endswith(_HEADER_FIELDS))
    )
    return list(filter(None, dict.fromkeys(names)))
