"""Plays joint states into an estimator node as fast as it answers."""

from __future__ import annotations

import time
from array import array
from collections.abc import Iterable, Sequence

from rclpy.qos import QoSProfile
from sensor_msgs.msg import JointState

from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds, to_stamp
from pasf_ros.nodes.rig.rig import Rig

_BATCH = 100
"""Messages in flight at most: the input is best effort, so a flood would overflow DDS."""

_PATIENCE = 0.5
"""Seconds to wait for an answer before asking whether the node skipped the message."""


def joint_state(
    stamp_ns: int,
    names: Sequence[str],
    position: Iterable[float],
    velocity: Iterable[float] = (),
    effort: Iterable[float] = (),
) -> JointState:
    """A JointState from any sequences."""
    message = JointState(
        name=list(names),
        position=array("d", position),
        velocity=array("d", velocity),
        effort=array("d", effort),
    )
    message.header.stamp = to_stamp(stamp_ns)
    return message


class Player:
    """Stands in for the robot in front of a started estimator node.

    Attributes:
        node: The estimator's full name.
        states: All that it has published on ``~/state``.
        events: Likewise on ``~/events``.
        sent: Messages played.
    """

    def __init__(self, rig: Rig, namespace: str = "", qos: QoSProfile | None = None) -> None:
        self.node = f"{namespace}/pasf_estimator"
        self.states = rig.collect(SeparatedJointState, f"{self.node}/state")
        self.events = rig.collect(AperiodicEvent, f"{self.node}/events")
        self.publisher = rig.publisher(JointState, f"{namespace}/joint_states", qos)
        self.sent = 0
        self._rig = rig
        rig.connect(self.node, self.publisher)

    def play(self, messages: Iterable[JointState]) -> list[SeparatedJointState]:
        """Publish each message, and return the answers that came for them."""
        first = before = len(self.states)
        batch: list[JointState] = []
        for message in messages:
            self.publisher.publish(message)
            self.sent += 1
            batch.append(message)
            if len(batch) == _BATCH:
                self._await(batch, before)
                batch, before = [], len(self.states)
        if batch:
            self._await(batch, before)
        return self.states[first:]

    def _await(self, batch: list[JointState], before: int) -> None:
        """Wait for the answer to the batch's last message, or until the node is idle."""
        last = batch[-1].header.stamp

        def answered() -> bool:
            if not to_nanoseconds(last):
                return len(self.states) - before >= len(batch)
            return len(self.states) > before and self.states[-1].header.stamp == last

        while not answered():
            if not self._answers_again():
                return

    def _answers_again(self) -> bool:
        count, deadline = len(self.states), time.monotonic() + _PATIENCE
        self._rig.wait_for(
            lambda: len(self.states) > count or time.monotonic() > deadline, "states"
        )
        if len(self.states) == count:
            # A node that is merely slow gives more answers before it serves a request.
            self._rig.connect(self.node)
        return len(self.states) > count
