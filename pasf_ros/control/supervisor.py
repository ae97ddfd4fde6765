"""The state machine at work: which law runs, and what is sent when none does."""

from __future__ import annotations

import math

from pasf_ros.control.errand import Errand
from pasf_ros.control.interface import CommandInterface
from pasf_ros.control.learning.moves import Move, Repertoire
from pasf_ros.control.reference.cycle import Cycle
from pasf_ros.control.reference.generator import ReferenceGenerator
from pasf_ros.control.reference.sources import Path
from pasf_ros.control.results import Fault, GoalCode, Output
from pasf_ros.control.run import Run
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.readings import JointReader
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.states import Event, State
from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.reporter import Reporter
from pasf_ros.estimation.results import Estimate

_SOON = 2.0
"""Passes within which an arm that is blocked again has met an obstacle, and not a push."""


class Supervisor:
    """Whenever the arm is not where a run left it, a new one starts from where it is.

    Attributes:
        run: Under control, or the hold after a stop; else None.
        fault: The latched one.
        observer: Gives the estimate while there is no run.
        repertoire: What has been learnt. It outlasts the runs.
        errand: The last goal that was accepted.
        paused: Whether the user wants all motion stopped for now.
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
        self.repertoire, self.paused = Repertoire(settings.joints), False
        self.errand: Errand | None = None
        self._path: Path | None = None
        self._place, self._blocked_at = 0.0, -math.inf

    @property
    def driving_run(self) -> Run | None:
        """The run, if it is under control."""
        return self.run if self.state.drives else None

    @property
    def scaling(self) -> float:
        """The share of its speed at which the user and the robot want a path run."""
        return 0.0 if self.paused else self._settings.speed_scale * self._reader.scaling

    def configure(self, settings: ControllerSettings, limits: Limits) -> None:
        """Take new settings."""
        self._settings, self._limits = settings, limits
        self._interface.configure(settings, limits)
        if self.run:
            self.run.configure(settings, limits)

    def set_cycle(self, cycle: Cycle | None) -> None:
        """Repeat ``cycle`` in this run and all later ones; or hold."""
        self.abort("a cycle or a hold has replaced it")
        self._take(cycle, self._place * (cycle == self._path))
        run = self.driving_run
        if run and cycle:
            run.references.approach(cycle)
        elif run:
            run.references.hold()

    def set_out(self, run: Run, errand: Errand, place: float) -> None:
        """Run a goal from its time ``place``, instead of whatever came before."""
        self.abort("a new goal has replaced it")
        self._take(errand.goal, place)
        self.errand = errand
        references, scaling = run.references, min(self.scaling, run.law.caution)
        # From rest, the goal's time 0 is the next step, and not the last, which is past.
        wait = self._reader.grid.step * scaling * (references.at_rest and not place)
        references.set_out(errand.goal, place - wait, scaling)

    def cancel(self) -> None:
        """Brake along the path, and drop it."""
        if self.errand:
            self.errand.end("cancelled", GoalCode.SUCCESSFUL, "it was cancelled")
        self._take(None)
        if (run := self.driving_run) and not run.references.at_rest:
            run.references.cancel()

    def abort(self, reason: str, code: GoalCode = GoalCode.INVALID_GOAL) -> None:
        """End the goal, if one is running. What the arm does next is for the caller to say."""
        if self.errand and self.errand.running:
            self.errand.end("aborted", code, reason)
            self._take(None)

    def use_moves(self, moves: list[Move]) -> None:
        """Replace all that has been learnt."""
        self.repertoire.moves = moves
        if self.run and self.run.references.path:
            self.run.recall()

    def enable(self) -> None:
        """Clear the fault, and take the arm as soon as it is ours."""
        self._interface.enable(self.state is State.IDLE)
        self._on(Event.ENABLE)
        self.fault = None
        self.repertoire.forget_failures()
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
            self.abort("another controller drives the arm")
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
            outcome = run.step(heard, self.state.enabled, self.scaling)
            if isinstance(outcome, Output):
                self._note_reference(run.references)
                if run.law.blocked:
                    self._note_block(run)
                elif heard and self.errand and self.errand.running:
                    self._judge(self.errand, run)
                return outcome
            self._trip(outcome)
        command = None if self.state.enabled else interface.rest(heard)
        if not interface.stopping:
            self._on(Event.AT_REST)
        return Output(command)

    def _on(self, event: Event) -> None:
        self.state = self.state.after(event)

    def _take(self, path: Path | None, place: float = 0.0) -> None:
        self._path, self._place, self._blocked_at = path, place, -math.inf

    def _judge(self, errand: Errand, run: Run) -> None:
        errand.judge(run, self._reader)
        if errand.state == "succeeded":
            self._take(None)
        elif not errand.running:
            self._reporter.tell("aborted", f"Aborted the goal: {errand.reason}.", warning=True)
            self.cancel()

    def _note_block(self, run: Run) -> None:
        """The arm tries again. If it is blocked once more, its move may have learnt to press."""
        place, before = run.references.place, self._blocked_at
        self._blocked_at = place
        if self._path and abs(place - before) < _SOON * run.move.period:
            run.move.forget()
            self.abort("the arm is blocked", GoalCode.PATH_TOLERANCE_VIOLATED)

    def _start_run(self) -> None:
        last, enabled = self.run.law if self.run else None, self.state.enabled
        self._end_run()
        if self.state is State.RELEASED or self._reader.driving is False:
            return
        if law := self._interface.start(last, self._estimate, enabled):
            references = ReferenceGenerator(self._settings, law.origin, self._limits, self._travel)
            self.run = Run(self._reader, law, references, self.repertoire, self._reporter)
            if enabled and self._path:
                references.approach(self._path, self._place)
            self._note_reference(references)

    def _end_run(self) -> None:
        if run := self.run:
            self.run, self._estimate = None, run.estimate or self._estimate
            if self._path and run.references.path == self._path:
                self._place = run.references.place
            self.observer.reset()

    def _note_reference(self, references: ReferenceGenerator) -> None:
        if not self.state.enabled:
            if not references.is_braking:
                self._on(Event.AT_REST)
        elif references.in_transition:
            self._on(Event.APPROACH)
        else:
            self._on(Event.HOLD if references.at_rest else Event.RUN)

    def _stop(self, fault: Fault | None) -> None:
        self._on(Event.STOP)
        if fault:
            self.abort(f"fault: {fault.text}", GoalCode.PATH_TOLERANCE_VIOLATED)
        self.abort("the controller was disabled")
        self._interface.stop(self.run.law if self.run else None, fault)
        if fault:
            # A fault of the hold is told, but the first cause stays.
            self.fault = self.fault or fault
            text = f"Fault ({fault.cause}): {fault.text}. Sending the safe command until enabled."
            self._reporter.tell(fault.cause, text, warning=True)

    def _trip(self, fault: Fault) -> None:
        """A run has failed. The hold takes over, unless it has failed itself or cannot be had."""
        can_hold = self.state.enabled and fault.cause != "non_finite"
        failed = self.run
        self._stop(fault)
        if failed:
            # What it has learnt may be the cause, or may have been learnt from the cause.
            failed.move.forget()
        if can_hold:
            self._start_run()
        else:
            self.release()
