"""The public import path of `SimulatorSettings`."""

from pasf_ros.nodes.simulator.settings import SimulatorSettings

__all__ = ["SimulatorSettings"]
