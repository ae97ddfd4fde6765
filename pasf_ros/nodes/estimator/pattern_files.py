"""Saving and loading the pattern on request, without ever destroying a file."""

from __future__ import annotations

import os
from collections.abc import Callable

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation import JointEstimator, Notice


class PatternFiles:
    """Saves only over a file that it loaded or wrote itself.

    So a refused file stays as it is, and a path set by mistake, or by anyone else in the ROS
    domain, cannot replace an unrelated file.

    Attributes:
        problem: Why the start-up file was refused; empty again once a save or load succeeds.
    """

    def __init__(self, estimator: JointEstimator) -> None:
        self.problem = ""
        self._estimator = estimator
        self._own: set[str] = set()

    def restore(self, path: str, notify: Callable[[Notice], None]) -> None:
        """Load the start-up file, if there is one. A refusal is told, not raised."""
        if not path:
            return
        if not os.path.exists(_resolve(path)):
            notify(Notice("pattern", f"{path} does not exist yet; ~/save writes it", warning=False))
            return
        try:
            notify(Notice("pattern", self.load(path), warning=False))
        except PatternFileError as error:
            self.problem = str(error)
            notify(Notice("pattern", f"Learning from scratch: {error}"))

    def load(self, path: str) -> str:
        """Load a pattern and say so, or raise a PatternFileError."""
        path = _resolve(path)
        self._own.discard(path)
        self._estimator.load(path)
        self._adopt(path)
        return f"Loaded the pattern from {path}"

    def save(self, path: str) -> str:
        """Save the pattern and say so, or raise a PatternFileError."""
        path = _resolve(path)
        if os.path.exists(path) and path not in self._own:
            raise PatternFileError(
                f"{path} exists and is not a pattern that this node loaded or saved, so it is left "
                "as it is; move it away, or set pattern_file to another path"
            )
        self._estimator.save(path)
        self._adopt(path)
        return f"Saved the pattern to {path}"

    def _adopt(self, path: str) -> None:
        self._own.add(path)
        self.problem = ""


def _resolve(path: str) -> str:
    if not path:
        raise PatternFileError("pattern_file is not set; set that parameter to the file's path")
    return os.path.realpath(os.path.expanduser(path))
