"""A child process whose output is kept."""

from __future__ import annotations

import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path


class Process(subprocess.Popen):
    """A running command, with both its output streams in a file."""

    def __init__(self, command: Sequence[str], log_file: Path, stdin: int | None = None) -> None:
        self.command = list(command)
        self._log_file = log_file
        with log_file.open("wb") as log:
            super().__init__(command, stdin=stdin or subprocess.DEVNULL, stdout=log, stderr=log)

    @property
    def log(self) -> str:
        """All that it has printed so far."""
        return self._log_file.read_text(encoding="utf-8", errors="replace")

    def stop(self, timeout: float = 20.0) -> int:
        """Send SIGINT, then SIGKILL after ``timeout`` seconds. Returns the exit status."""
        self.send_signal(signal.SIGINT)
        try:
            return self.wait(timeout)
        except subprocess.TimeoutExpired:
            self.kill()
            return self.wait()
