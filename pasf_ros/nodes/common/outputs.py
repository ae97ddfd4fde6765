"""The topics that carry an estimate."""

from __future__ import annotations

from rclpy.node import Node
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

from pasf_ros.estimation.results import Estimate
from pasf_ros.msg import SeparatedJointState
from pasf_ros.nodes.common import wire
from pasf_ros.nodes.common.qos import output_qos

PLOT_INTERVAL_NS = 20_000_000
"""50 Hz: rqt_plot freezes and drops samples from about 200 Hz."""


class EstimatePublisher:
    """Publishes ``~/state``, ``~/plot``, ``~/periodic`` and ``~/aperiodic``.

    A message is made only while its topic has a subscriber.
    """

    def __init__(self, node: Node) -> None:
        self._state = node.create_publisher(SeparatedJointState, "~/state", output_qos())
        self._plot = node.create_publisher(SeparatedJointState, "~/plot", output_qos())
        self._periodic = node.create_publisher(JointState, "~/periodic", output_qos())
        self._aperiodic = node.create_publisher(JointState, "~/aperiodic", output_qos())
        self._plot_slot: int | None = None

    def publish(self, header: Header, estimate: Estimate) -> None:
        """Publish an estimate under its input's header."""
        wanted = [self._state] if self._state.get_subscription_count() else []
        # Slots of the stamp keep the rate under any clock speed, and after a jump either way.
        slot = estimate.stamp_ns // PLOT_INTERVAL_NS
        if slot != self._plot_slot and self._plot.get_subscription_count():
            self._plot_slot = slot
            wanted.append(self._plot)
        if wanted:
            state = wire.separated_state_bytes(header, estimate)
            for publisher in wanted:
                publisher.publish(state)
        for publisher, values in (
            (self._periodic, estimate.periodic),
            (self._aperiodic, estimate.aperiodic),
        ):
            if publisher.get_subscription_count():
                publisher.publish(wire.joint_state_bytes(header, estimate.names, values))
