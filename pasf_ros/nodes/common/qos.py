"""Quality of service that matches whatever is at the other end."""

from __future__ import annotations

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

DEPTH = 2000
"""Messages that a queue holds: two seconds at 1 kHz, so that a stall loses none."""


def input_qos(depth: int = DEPTH) -> QoSProfile:
    """For a subscriber. Best effort and volatile, which matches every publisher."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def output_qos(depth: int = DEPTH) -> QoSProfile:
    """For a publisher. Reliable, which matches reliable and best-effort subscribers alike."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


def latched_qos() -> QoSProfile:
    """For either end of a state, whose last value a late subscriber gets too."""
    qos = output_qos()
    qos.depth, qos.durability = 1, DurabilityPolicy.TRANSIENT_LOCAL
    return qos
