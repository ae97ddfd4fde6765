"""Separation control: precise on the cycle, soft to a push."""

from pasf_ros.control.controller import SeparationController
from pasf_ros.control.cycle import Cycle
from pasf_ros.control.results import ControlError, ControllerStatus, Fault, Mode, Output
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.control.stability import Stability, analyse_stability

__all__ = [
    "ControlError",
    "ControllerSettings",
    "ControllerStatus",
    "Cycle",
    "Fault",
    "Mode",
    "Output",
    "SeparationController",
    "Stability",
    "analyse_stability",
]
