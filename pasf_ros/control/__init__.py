"""Separation control: precise on the cycle, soft to a push."""

from pasf_ros.control.settings import ControllerSettings

__all__ = ["ControllerSettings"]
