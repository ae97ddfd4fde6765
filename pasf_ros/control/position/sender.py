"""The one unbroken series of position commands, through enabling, stopping and holding."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.safety.following import LONGEST_LAG, Following
from pasf_ros.control.safety.limits import MotionLimits, confine
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.shaper import PositionShaper
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.results import Array

LEAST_SAG = 0.005
"""In rad or m. Friction alone leaves a servo about this far from its command."""


class Sender:
    """It has no command until `place`.

    Attributes:
        shaper: Its positions are unwrapped, as the reader's are.
        following: Watches the arm against the commands less the sag.
        sag: How far each joint is known to rest below its command.
    """

    def __init__(
        self, settings: ControllerSettings, limits: MotionLimits, reader: JointReader
    ) -> None:
        self._settings, self._reader = settings, reader
        self.sag = np.zeros(len(settings.joints))
        self.shaper = PositionShaper(limits, self.sag)
        self.following = Following(settings, self.sag, self.sag)
        self._turns = self.sag.copy()

    @property
    def command(self) -> Array:
        """The last one, counted from the turn in which the driver reported each joint at first."""
        return self.shaper.position + self._turns

    @property
    def gap(self) -> Array:
        """How far each joint is from where the last command should bring it."""
        return self.shaper.position - self.sag - self._reader.position

    @property
    def at_rest(self) -> bool:
        """Whether command and arm have stood for as long as a servo may lag."""
        return self.following.rested >= LONGEST_LAG

    def place(self) -> None:
        """Begin anew with the command that leaves the arm where it is."""
        position, limits = self._reader.position, self.shaper.limits
        self.shaper.place(confine(position + self.sag, limits.lower, limits.upper, position))
        self.following = Following(self._settings, position, position)
        self._turns = self._reader.turns.copy()

    def add_sag(self, sag: Array) -> None:
        """Take more ``sag`` as known, where it is more than friction's."""
        self.sag = self.sag + sag * (np.abs(sag) > LEAST_SAG)

    def watch(self) -> bool:
        """Show `following` a new reading. Returns whether it had a new look."""
        reader = self._reader
        interval = reader.grid.steps * reader.grid.step
        return self.following.step(interval, self.shaper.position - self.sag, reader.position)
