"""The state machine at work: which law runs, and what is sent when none does."""

from __future__ import annotations

from pasf_ros.control.interface import CommandInterface
from pasf_ros.control.reference.cycle import Cycle
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.results import Fault, Output
from pasf_ros.control.run import Run
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.states import Event, State
from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Estimate


class Supervisor:
    """Whenever the arm is not where a run left it, a new one starts from where it is.

    Attributes:
        run: Under control, or the hold after a stop; else None.
        fault: The latched one.
        observer: Gives the estimate while there is no run.
    """

    def __init__(
        self,
        settings: ControllerSettings,
        limits: Limits,
        travel: Travel,
        reader: JointReader,
        interface: CommandInterface,
        reporter: Reporter,
    ) -> None:
        self._settings, self._limits, self._travel = settings, limits, travel
        self._reader, self._interface, self._reporter = reader, interface, reporter
        self.state, self.observer = State.IDLE, JointEstimator(settings.for_observer())
        self.run: Run | None = None
        self.fault: Fault | None = None
        self._estimate: Estimate | None = None
        self._cycle: Cycle | None = None
        self._place = 0.0

    @property
    def driving_run(self) -> Run | None:
        """The run, if it is under control."""
        return self.run if self.state.drives else None

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        """Take new settings."""
        self._settings, self._limits = settings, limits
        self._interface.configure(settings, limits)
        if self.run:
            self.run.configure(settings, limits)

    def set_cycle(self, cycle: Cycle | None) -> None:
        """Repeat ``cycle`` in this run and all later ones; or hold."""
        self._cycle, self._place = cycle, self._place * (cycle == self._cycle)
        run = self.driving_run
        if run and cycle:
            run.references.repeat(cycle)
        elif run:
            run.references.hold()

    def enable(self) -> None:
        """Clear the fault, and take the arm as soon as it is ours."""
        self._interface.enable(self.state is State.IDLE)
        self._on(Event.ENABLE)
        self.fault = None
        self._start_run()
        self._reporter.tell("enabled", "Enabled.")

    def disable(self) -> None:
        """Begin a stop."""
        if self.state.enabled:
            self._stop(None)
            self._start_run()
            self._reporter.tell("disabled", "Disabled; sending the safe command.")

    def release(self) -> None:
        """After a stop, give up the hold too."""
        self._end_run()
        self._on(Event.RELEASE)

    def lose_arm(self) -> None:
        """Another controller drives."""
        if run := self.driving_run:
            self._interface.stop(run.law, None)
            self._reporter.tell("following", "Another controller drives; following the arm.")
        self._end_run()
        self._on(Event.ARM_TAKEN)

    def lose_states(self, fault: Fault) -> None:
        """No law can go on. A hold begins anew when they return."""
        if self.state.enabled:
            self._stop(fault)
        self._end_run()
        self._estimate = None

    def step(self, heard: bool) -> Output:
        """The answer for one step of the drive, which may have come with no reading."""
        output, reader = self._command(heard), self._reader
        if self.run or not heard:
            return output
        fields = self._settings.joints, reader.position, reader.velocity, reader.effort
        self._estimate = self.observer.step(reader.stamp_ns, *fields)
        return Output(output.command, self._estimate)

    def _command(self, heard: bool) -> Output:
        reader, interface = self._reader, self._interface
        if self.state is State.IDLE:
            return Output()
        if heard and reader.driving is False:
            self._on(Event.AT_REST)
            return Output(interface.follow())
        if heard and reader.sample_time and (not self.run or self.run.law.adrift):
            self._start_run()
        while run := self.run:
            outcome = run.step(heard, self.state.enabled)
            if isinstance(outcome, Output):
                self._note_reference(run.references)
                return outcome
            self._trip(outcome)
        command = None if self.state.enabled else interface.rest(heard)
        if not interface.stopping:
            self._on(Event.AT_REST)
        return Output(command)

    def _on(self, event: Event) -> None:
        self.state = self.state.after(event)

    def _start_run(self) -> None:
        last, enabled = self.run.law if self.run else None, self.state.enabled
        self._end_run()
        if self.state is State.RELEASED or self._reader.driving is False:
            return
        if law := self._interface.start(last, self._estimate, enabled):
            references = ReferenceGenerator(self._settings, law.origin, self._limits, self._travel)
            self.run = Run(self._reader, law, references, self._reporter)
            if enabled and self._cycle:
                references.repeat(self._cycle, self._place)
            self._note_reference(references)

    def _end_run(self) -> None:
        if run := self.run:
            self.run, self._estimate = None, run.estimate or self._estimate
            if run.references.source == "cycle":
                self._place = run.references.place
            self.observer.reset()

    def _note_reference(self, references: ReferenceGenerator) -> None:
        if not self.state.enabled:
            if not references.is_braking:
                self._on(Event.AT_REST)
        elif references.in_transition:
            self._on(Event.APPROACH)
        else:
            self._on(Event.HOLD if references.source == "hold" else Event.RUN)

    def _stop(self, fault: Fault | None) -> None:
        self._on(Event.STOP)
        self._interface.stop(self.run.law if self.run else None, fault)
        if fault:
            # A fault of the hold is told, but the first cause stays.
            self.fault = self.fault or fault
            text = f"Fault ({fault.cause}): {fault.text}. Sending the safe command until enabled."
            self._reporter.tell(fault.cause, text, warning=True)

    def _trip(self, fault: Fault) -> None:
        """A run has failed. The hold takes over, unless it has failed itself or cannot be had."""
        can_hold = self.state.enabled and fault.cause != "non_finite"
        self._stop(fault)
        if can_hold:
            self._start_run()
        else:
            self.release()
