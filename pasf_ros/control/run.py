"""One law following one generator's references, from where the arm was found to the next stop."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.interface import Law, Moment
from pasf_ros.control.learning.moves import Move, Repertoire
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault, Output
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate

_LONGEST_POSITION_STEP = 2
"""Steps of the grid by which a position's reference goes on at most. Through a longer gap the
drive has had no command, and has waited."""


class Run:
    """Starts at the reader's last reading.

    Attributes:
        motion: The position, velocity and acceleration that the last step aimed at.
        move: The one that the reference is a pass through.
        estimate: The last step's.
    """

    def __init__(
        self,
        reader: JointReader,
        law: Law,
        references: ReferenceGenerator,
        repertoire: Repertoire,
        reporter: Reporter,
    ) -> None:
        self.law, self.references = law, references
        self._reader, self._repertoire, self._reporter = reader, repertoire, reporter
        self._time = 0.0
        self._leeway: Array | float = references.limits.leeway(reader.position)
        self.motion = np.vstack([law.origin, 0 * law.origin[0]])
        self.estimate: Estimate | None = None
        self.recall()

    @property
    def target(self) -> Array:
        """The position of `motion`."""
        return self.motion[0]

    @property
    def distance(self) -> float:
        """The largest tracking error of any joint, in rad or m."""
        return float(np.abs(self._reader.position - self.target).max())

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        """Take new settings."""
        self.law.configure(settings)
        self.references.settings, self.references.limits = settings, limits

    def recall(self) -> None:
        """Find the reference's move. A hold or a stream is a new one each time."""
        references, path = self.references, self.references.path
        self._changes_seen = references.changes
        self.move = (
            self._repertoire.recall(path, references.slack)
            if path
            else Move(references.settings.cycle_time)
        )
        self.move.join(references.place, (path or self.move).duration)
        self.law.begin(self.move)

    def step(self, heard: bool, enabled: bool, scaling: float) -> Output | Fault:
        """Take one step of the drive's grid.

        Args:
            heard: Whether the reader has a new reading.
            enabled: False for the hold after a stop, which gives way where a run would fault.
            scaling: The share of its speed at which the user and the robot want a path run.
        """
        reader, law, limits = self._reader, self.law, self.references.limits
        if enabled and (fault := self._position_fault(limits)):
            return fault
        now = self._advance(heard, scaling)
        if heard and (fault := limits.tracking_fault(reader.position - self.target)):
            if enabled:
                return fault
            law.adrift = True
        command, estimate = law.step(now)
        if np.count_nonzero(np.isfinite(command)) < len(command):
            return Fault("non_finite", "the command came out as NaN; check the joint states")
        if estimate:
            estimate.stamp_ns, self.estimate = reader.stamp_ns, estimate
        return law.fault or Output(command.copy(), estimate)

    def _position_fault(self, limits: Limits) -> Fault | None:
        if isinstance(self._leeway, np.ndarray):
            leeway = np.minimum(self._leeway, limits.leeway(self._reader.position))
            self._leeway = leeway if leeway.any() else 0.0
        return limits.position_fault(self._reader.position, self._leeway)

    def _advance(self, heard: bool, scaling: float) -> Moment:
        references, grid = self.references, self._reader.grid
        source, steps = references.source, grid.steps
        if references.settings.sends_positions:
            steps = min(steps, _LONGEST_POSITION_STEP)
        interval = steps * grid.step
        self._time += interval
        # One lost joint state is bridged. A drive that stays silent may be standing still.
        scaling = min(scaling, self.law.caution) * (grid.ahead < 2)
        reference = references.advance(self._time, scaling)
        self.motion = reference[0] + reference[1]
        if source == "stream" and references.source != source:
            timeout = references.settings.reference_timeout
            text = f"No reference for {timeout:g} s; coming to a hold."
            self._reporter.tell("stale_reference", text, warning=True)
        if references.changes != self._changes_seen:
            self.recall()
        self.move.advance(references.place)
        clock, holding = references.clock, references.at_rest
        steady = clock.steady and not references.in_transition
        timing = self._time, interval, self.move.progress, clock.pace
        return Moment(*timing, steady, holding, heard, reference)
