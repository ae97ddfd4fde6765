"""Events in the node's log."""

from __future__ import annotations

from collections.abc import Callable

from pasf_ros.estimation import Event, Incident

LINES = 10
"""Events logged between two flushes. A line takes about a millisecond from the stream."""


class EventLog:
    """Logs each event. Of a flood it logs the first, and then how many it left out."""

    def __init__(self, write: Callable[[str], object], topic: str) -> None:
        self._write = write
        self._topic = topic
        self._events = 0

    def add(self, event: Event) -> None:
        """Log an event, or count it."""
        self._events += 1
        if self._events <= LINES:
            self._write(
                f"Event on {event.joint}: {event.signal} is {event.peak:+.3g} off its usual value "
                f"({event.kind}, score {event.score:.0f})"
            )

    def end(self, incident: Incident) -> None:
        """Log how an incident turned out, unless there is a flood."""
        if self._events <= LINES:
            seconds = (incident.end_ns - incident.start_ns) / 1e9
            self._write(
                f"Incident {incident.number} is over: a {incident.kind} of {seconds:.2f} s on "
                f"{incident.joint}, whose {incident.signal} peaked at {incident.peak:+.3g}"
            )

    def flush(self) -> None:
        """Say how many events were only counted, and start a new count."""
        if self._events > LINES:
            self._write(f"Events not logged: {self._events - LINES} more. {self._topic} has all.")
        self._events = 0
