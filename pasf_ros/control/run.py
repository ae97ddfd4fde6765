"""One law following one generator's references, from an enabling or a stop to the next."""

from __future__ import annotations

import numpy as np

from pasf_ros.control.interface import Law
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault, Output
from pasf_ros.control.safety.handover import FAR
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Array, Estimate


class Run:
    """Starts at the reader's last reading.

    Attributes:
        target: The position that the last step aimed at.
        estimate: The last step's.
    """

    def __init__(
        self,
        reader: JointReader,
        law: Law,
        references: ReferenceGenerator,
        limits: Limits,
        reporter: Reporter,
    ) -> None:
        self.law, self.references = law, references
        self._reader, self._reporter = reader, reporter
        self._start_ns = reader.stamp_ns
        self._changes_seen = 0
        self._leeway: Array | float = limits.leeway(reader.position)
        self.target = reader.position.copy()
        self.estimate: Estimate | None = None

    @property
    def distance(self) -> float:
        """The largest tracking error of any joint, in rad or m."""
        return float(np.abs(self._reader.position - self.target).max())

    def configure(self, settings: ControllerSettings) -> None:
        """Take new settings."""
        self.law.configure(settings)
        self.references.settings = settings

    def catch_up(self) -> None:
        """Go on from where the arm is, unless it is following a motion already."""
        if self.references.source == "hold" or self.distance > FAR:
            self._rejoin()

    def step(self, limits: Limits, enabled: bool) -> Output | Fault:
        """Answer the reader's last reading.

        Args:
            enabled: False for the hold after a stop, which gives way where a run would fault.
        """
        reader, law = self._reader, self.law
        if enabled and (fault := self._position_fault(limits)):
            return fault
        time = (reader.stamp_ns - self._start_ns) * 1e-9
        reference = self._advance(time)
        fault = limits.tracking_fault(reader.position - self.target)
        if fault and enabled:
            return fault
        if fault or law.adrift:
            self._rejoin()
            reference = self._advance(time)
        command, estimate = law.step(time, reader, reference, self.references)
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

    def _rejoin(self) -> None:
        self.references.rejoin(self.law.origin(self._reader, self.estimate))
        self.law.rejoin()
        self.target = self._reader.position.copy()

    def _advance(self, time: float) -> Array:
        references = self.references
        source = references.source
        reference = references.advance(time)
        self.target = reference[0, 0] + reference[1, 0]
        if references.source != source:
            timeout = references.settings.reference_timeout
            text = f"No reference for {timeout:g} s; coming to a hold."
            self._reporter.tell("stale_reference", text, warning=True)
        if references.changes != self._changes_seen:
            self._changes_seen = references.changes
            self.law.restart_learning()
        return reference
