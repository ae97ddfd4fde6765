"""Saving and loading what was learnt on request, without ever destroying a file."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Protocol

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation import Notice


class Learner(Protocol):
    """The estimator or the controller. Both raise a PatternFileError."""

    def save(self, path: str) -> None: ...

    def load(self, path: str) -> None: ...


class PatternFiles:
    """Saves only over a file that it loaded or wrote itself.

    So a refused file stays as it is, and a path set by mistake, or by anyone else in the ROS
    domain, cannot replace an unrelated file.

    Args:
        noun: What the file holds. Its parameter is that with ``_file``.

    Attributes:
        problem: Why the start-up file was refused; empty again once a save or load succeeds.
    """

    def __init__(self, learner: Learner, noun: str = "pattern") -> None:
        self.problem = ""
        self._learner, self._noun = learner, noun
        self._own: set[str] = set()

    @property
    def loaded(self) -> bool:
        """Whether the learner has what is in a file, for all that is known."""
        return bool(self._own) and not self.problem

    def restore(self, path: str, notify: Callable[[Notice], None]) -> None:
        """Load the start-up file, if there is one. A refusal is told, not raised."""
        if not path:
            return
        if not os.path.exists(self._resolve(path)):
            notify(Notice("pattern", f"{path} does not exist yet; ~/save writes it", warning=False))
            return
        try:
            notify(Notice("pattern", self.load(path), warning=False))
        except PatternFileError as error:
            self.problem = str(error)
            notify(Notice("pattern", f"Learning from scratch: {error}"))

    def load(self, path: str) -> str:
        """Load a file and say so, or raise a PatternFileError."""
        path = self._resolve(path)
        self._own.discard(path)
        self._learner.load(path)
        self._adopt(path)
        return f"Loaded the {self._noun} from {path}"

    def save(self, path: str) -> str:
        """Save a file and say so, or raise a PatternFileError."""
        path = self._resolve(path)
        if os.path.exists(path) and path not in self._own:
            raise PatternFileError(
                f"{path} exists and is not a {self._noun} file that this node loaded or saved, so "
                f"it is left as it is; move it away, or set {self._noun}_file to another path"
            )
        self._learner.save(path)
        self._adopt(path)
        return f"Saved the {self._noun} to {path}"

    def _adopt(self, path: str) -> None:
        self._own.add(path)
        self.problem = ""

    def _resolve(self, path: str) -> str:
        if not path:
            raise PatternFileError(
                f"{self._noun}_file is not set; set that parameter to the file's path"
            )
        return os.path.realpath(os.path.expanduser(path))
