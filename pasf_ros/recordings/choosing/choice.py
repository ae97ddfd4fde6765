"""What the chooser gives: the joints, their times, and the reason for each channel's fate."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.choosing.meaning import Meaning
from pasf_ros.recordings.choosing.vocabulary import TO_SI
from pasf_ros.recordings.recording import Warn, listing
from pasf_ros.recordings.tables.clock import Clock

COMMAND = "a command, and not a measured value"
SHORT = "too few rows"
NO_JOINT = "of something other than a joint"


@dataclass(frozen=True)
class Joint:
    """One joint's channels.

    Attributes:
        signals: The channel of each signal that it has.
        name_column: Where each row gives the joint's name, if it does.
    """

    name: str
    signals: dict[str, Meaning]
    name_column: Meaning | None = None

    @property
    def leading(self) -> Meaning:
        """Its position, or else the first signal that it has."""
        return next(iter(self.signals.values()))

    def scale(self, signal: str) -> float:
        """The factor to a JointState's unit."""
        if signal == "effort" or signal not in self.signals:
            return 1.0
        return TO_SI.get(self.signals[signal].unit, 1.0)


@dataclass(frozen=True)
class Times:
    """When the rows were recorded.

    Attributes:
        clock: The stamps of the first joint's rows, which are the recording's; or a ``rate``.
        receive_clock: When those rows were received, if the file says.
        own: The channels that were recorded at other times than those, each with its clock.
    """

    clock: Clock | None = None
    receive_clock: Clock | None = None
    rate: float = 0.0
    own: dict[Channel, Clock] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    """How a file is read."""

    joints: list[Joint]
    times: Times


class Notes:
    """What the chooser has to say, kept also when it gives up.

    Attributes:
        meanings: The file's channels, in the order of the numbers that the flags take.
        warn: Takes what was assumed.
        taken: For each channel that is read, as what and why.
        left: For some of the others, why not.
    """

    def __init__(self, meanings: Sequence[Meaning], warn: Warn) -> None:
        self.meanings = meanings
        self.warn = warn
        self.taken: dict[Channel, tuple[str, str]] = {}
        self.left: dict[Channel, str] = {}
        self._numbers = {item.channel: number for number, item in enumerate(meanings, 1)}

    def number(self, item: Meaning) -> int:
        """What the flags count a channel as."""
        return self._numbers[item.channel]

    def leave(self, items: Iterable[Meaning], reason: str) -> None:
        """Note why some are not read, unless they are after all. The first reason stands."""
        for item in items:
            self.left.setdefault(item.channel, reason)

    def reason(self, item: Meaning) -> str:
        """Why a channel is read, or is not."""
        channel = item.channel
        if channel in self.taken:
            return self.taken[channel][1]
        if item.derived:
            return f"{item.derived!r} makes it something other than a joint's signal"
        usual = f"its name says {item.kind}" if item.kind else "its name says nothing"
        if item.commanded:
            usual = COMMAND
        elif item.kind and self.taken:
            usual = f"another {item.kind} is read"
        return channel.flaw or self.left.get(channel, usual)


def listed(items: Iterable[Meaning], limit: int = 12) -> str:
    """Some channels' names, for a message."""
    return listing((item.name for item in items), limit)
