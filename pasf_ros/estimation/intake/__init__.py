"""Messages in, clean samples out: names, time, glitches, conflicts, wraps and signs."""

from pasf_ros.estimation.intake.intake import Intake
from pasf_ros.estimation.intake.message import Readings
from pasf_ros.estimation.intake.roster import Layout
from pasf_ros.estimation.intake.sample import Sample, Step
from pasf_ros.estimation.intake.wraps import TURN

__all__ = ["TURN", "Intake", "Layout", "Readings", "Sample", "Step"]
