"""What ``pasf`` shows in a terminal."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from typing import Any

MAX_EVENT_LINES = 30


class Console:
    """Warnings and a progress bar on standard error; the bar only if that is a terminal.

    Attributes:
        warnings: Those given so far.
    """

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._bar = _progress_bar() if sys.stderr.isatty() else None

    def warn(self, text: str) -> None:
        """Print a warning above the bar."""
        self.warnings.append(text)
        if self._bar is not None:
            self._bar.clear()
        print(f"pasf: warning: {printable(text)}", file=sys.stderr)

    def show_progress(self, share: float) -> None:
        """Move the bar to ``share``, from 0 to 1."""
        if self._bar is not None:
            self._bar.update(min(share, 1.0) - self._bar.n)

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()


def printable(text: str) -> str:
    """Text from a recording with its control characters escaped, which a terminal would obey."""
    return "".join(item if item.isprintable() else ascii(item)[1:-1] for item in text)


def describe(findings: dict[str, Any], hindsight: bool = False) -> str:
    """The findings, which are those that ``--json`` prints, for a person to read."""
    lines = [
        f"Read    {findings['rows']} rows, {findings['duration']:.1f} s, from {findings['source']}",
        *_lock_lines(findings),
        *_blind_lines(findings, hindsight),
        *_cycle_lines(findings["cycle_time"]),
        "",
        *_joint_lines(findings["joints"]),
        *_event_lines(findings["incidents"]),
    ]
    return "\n".join(map(printable, lines))


def _progress_bar() -> Any:
    try:
        from tqdm import tqdm
    except ImportError:
        return None
    return tqdm(total=1.0, leave=False, bar_format="{l_bar}{bar}| {elapsed}, {remaining} left")


def _lock_lines(findings: dict[str, Any]) -> Iterator[str]:
    if not findings["period"]:
        yield "Period  none: no cycle was found, so nothing was separated"
        return
    start, lock = findings["start_time"], findings["lock_time"]
    yield f"Period  {findings['period']:.6g} s"
    yield f"Lock    {lock - start:.2f} s after the start, at {lock:.3f} s"


def _blind_lines(findings: dict[str, Any], hindsight: bool) -> Iterator[str]:
    if findings["blind_time"]:
        helps = bool(findings["blind_at_start"]) and not hindsight
        hint = "; --hindsight sees from the first sample" * helps
        yield (
            f"Blind   {findings['blind_time']:.1f} s, {1 - findings['locked_share']:.0%} of the "
            f"time, of which {findings['blind_at_start']:.1f} s at the start{hint}"
        )


def _cycle_lines(times: dict[str, float] | None) -> Iterator[str]:
    if times:
        yield (
            f"Cycles  {times['count']} followed in full, in {times['min']:.4g} to "
            f"{times['max']:.4g} s; median {times['median']:.4g} s"
        )


def _joint_lines(joints: dict[str, dict[str, dict[str, Any]]]) -> list[str]:
    still = [name for name, signals in joints.items() if _is_still(signals)]
    rows = [
        (
            name,
            signal,
            _short(figures["rms"]),
            _short(figures["aperiodic_rms"]),
            _periodicity(figures),
            _short(figures.get("detectable")),
        )
        for name, signals in joints.items()
        for signal, figures in signals.items()
        if name not in still
    ]
    header = ("joint", "signal", "RMS", "aperiodic RMS", "periodic", "detectable")
    lines = list(aligned(header, rows)) if rows else []
    if still:
        lines.append("Standing still: " + ", ".join(still))
    return [*lines, ""] if lines else []


def _is_still(signals: dict[str, dict[str, Any]]) -> bool:
    return bool(signals) and all(_periodicity(item) == "still" for item in signals.values())


def _short(value: float | None) -> str:
    return "" if value is None else f"{value:.3g}"


def _periodicity(figures: dict[str, Any]) -> str:
    if figures["periodicity"] is None:
        return "" if figures["rms"] is None else "still"
    return f"{figures['periodicity']:.2%}"


def _event_lines(events: list[dict[str, Any]]) -> Iterator[str]:
    yield f"Events  {len(events) or 'none'}"
    rows = [
        (
            event["joint"],
            event["signal"],
            f"{event['elapsed']:.3f}",
            f"{event['time']:.3f}",
            f"{event['peak']:.3g}",
            f"{event['score']:.1f}",
            event["kind"],
            f"{event['duration']:.2f}" + "+" * (not event["ended"]),
        )
        for event in events[:MAX_EVENT_LINES]
    ]
    if rows:
        header = ("joint", "signal", "since start (s)", "time (s)", "peak", "score", "kind")
        yield from aligned((*header, "lasted (s)"), rows)
    if len(events) > len(rows):
        yield f"... and {len(events) - len(rows)} more; --json lists them all"


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 2) -> Iterator[str]:
    """The lines of a table: its first columns set to the left, and the rest to the right."""
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    for row in (header, *rows):
        yield "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths))
        ).rstrip()
