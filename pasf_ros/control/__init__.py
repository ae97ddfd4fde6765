"""Separation control: precise on the cycle, soft to a push."""

from pasf_ros.control.controller import SeparationController
from pasf_ros.control.effort.stability import Stability, analyse_stability
from pasf_ros.control.errand import Errand, Tolerances
from pasf_ros.control.reference.cycle import Cycle
from pasf_ros.control.results import ControlError, ControllerStatus, Fault, GoalCode, Mode, Output
from pasf_ros.control.settings import ControllerSettings

__all__ = [
    "ControlError",
    "ControllerSettings",
    "ControllerStatus",
    "Cycle",
    "Errand",
    "Fault",
    "GoalCode",
    "Mode",
    "Output",
    "SeparationController",
    "Stability",
    "Tolerances",
    "analyse_stability",
]
