"""The public import path of `ControllerNodeSettings`."""

from pasf_ros.nodes.controller.settings import ControllerNodeSettings

__all__ = ["ControllerNodeSettings"]
