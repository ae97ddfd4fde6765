"""Counts what goes wrong with the input, and tells the user without flooding the log."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from pasf_ros.estimation.results import Notice, Status

INPUT_FAULTS = {
    "glitch": "with an impossible reading, left out",
    "stale": "that only repeated an older reading, left out",
    "bunched_stamps": "stamped on arrival, given back their sampling time",
    "overflow": "in which a position's counter overflowed, unwrapped",
    "unsigned": "with a velocity or effort read without its sign, given it back",
    "gap": "after a gap in the stamps",
    "time_jump": "after a jump in time",
    "zero_stamp": "with stamp 0, timed by their arrival",
}
"""The causes in `Status.faults` that are mended in a message which still gets its answer."""


def describe_faults(status: Status) -> list[str]:
    """A line for each of the `INPUT_FAULTS` that has happened, with its count and its cause."""
    return [
        f"{count} message{'s' * (count > 1)} {words} ({cause})"
        for cause, words in INPUT_FAULTS.items()
        if (count := status.faults.get(cause, 0))
    ]


class Reporter:
    """Passes notices to the user's callback.

    Attributes:
        skipped: Messages not answered, by cause.
        faults: How often each warning was due, told or not.
    """

    def __init__(self, notify: Callable[[Notice], object] | None) -> None:
        self._notify = notify or (lambda notice: None)
        self.skipped: Counter[str] = Counter()
        self.faults: Counter[str] = Counter()

    def tell(self, cause: str, text: str, *, warning: bool = False) -> None:
        """Report a change of state, every time."""
        self._notify(Notice(cause, text, warning))

    def warn(self, cause: str, text: str, *, once: bool = False) -> None:
        """Report a fault the 1st, 100th, 1000th... time, or only the first."""
        self.faults[cause] += 1
        count = self.faults[cause]
        if count == 1:
            self._notify(Notice(cause, text))
        elif not once and count >= 100 and str(count).rstrip("0") == "1":
            self._notify(Notice(cause, f"{text} This has happened {count} times."))

    def skip(self, cause: str, text: str = "") -> None:
        """Count a message that gets no answer, and warn if there is a ``text``."""
        self.skipped[cause] += 1
        if text:
            self.warn(cause, f"Skipped a message: {text}.")
