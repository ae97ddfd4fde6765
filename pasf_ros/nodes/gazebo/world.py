"""The world and the two nodes of gazebo.launch.py, kept in step."""

from __future__ import annotations

import time
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty

from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.gazebo.relay import Relay
from pasf_ros.nodes.gazebo.server import Server
from pasf_ros.nodes.rig import Rig

ESTIMATOR_INPUT = "pasf_controller/joint_states"
"""Gazebo's own joint states have no efforts. These have the commands in their place."""

PUSHES = {"knock": 0.1, "lean": 1.0}
"""Those that the world offers, with their durations in s."""

_REPEAT_INTERVAL = 0.5
"""Time in s after which a state that has no answer is sent again, as a paused Gazebo would."""

_ESTIMATOR_LAG_NS = 500_000_000
"""How far the estimator may trail: an eighth of its queue."""


class World:
    """Takes one step for each answer of the controller, so a busy machine only makes it slower.

    A command acts from the second step after its joint state, as it does through the bridge.

    Attributes:
        now_ns: The simulated time.
        targets: All that the controller has published on ``~/target``.
        states: Likewise the estimator, on ``~/state``; and its ``events``.
    """

    def __init__(self, rig: Rig) -> None:
        share = Path(get_package_share_directory("pasf_ros"))
        self._rig, self.server = rig, Server(rig, share / "worlds/arm.sdf", share.parent)
        self._relay = Relay(rig, self.server, share / "config/gazebo_bridge.yaml")
        self._pushes = {name: rig.publisher(Empty, f"pasf_arm/{name}") for name in PUSHES}
        self.targets = rig.collect(JointState, "pasf_controller/target")
        self.states = rig.collect(SeparatedJointState, "pasf_estimator/state")
        self.events = rig.collect(AperiodicEvent, "pasf_estimator/events")
        arguments = ["--params-file", f"{share}/config/gazebo.yaml"]
        remap = ["--remap", f"joint_states:={ESTIMATOR_INPUT}"]
        self.estimator = rig.start("estimator", ros_args=arguments + remap)
        self.controller = rig.start("controller", ros_args=arguments)
        for node in ("/pasf_estimator", "/pasf_controller"):
            rig.connect(node, *self._relay.publishers.values(), *self._pushes.values())
        self.server.go()
        self.now_ns = self._relay.receive()

    def step(self) -> None:
        """One iteration of the server, while the nodes answer the last."""
        self.server.go()
        self._show()
        self.now_ns = self._relay.receive()

    def run(self, seconds: float) -> None:
        """Let that much simulated time pass."""
        end_ns = self.now_ns + round(seconds * 1e9)
        while self.now_ns < end_ns:
            self.step()

    def control(self, request: str) -> None:
        """Send what the window's buttons send, such as ``pause: true``."""
        self.server.tell("request", "/world/pasf/control", "gz.msgs.WorldControl", request)

    def push(self, name: str) -> None:
        """Begin one of the `PUSHES`."""
        self._pushes[name].publish(Empty())

    def _show(self) -> None:
        """Send the nodes the present state, until both have caught up with it.

        The estimator hears it from the controller, which may not have discovered it yet. So the
        world does not leave its first state before the estimator has answered.
        """
        targets, states, before, due = self.targets, self.states, len(self.targets), 0.0

        def answered() -> bool:
            nonlocal due
            if (
                len(targets) > before
                and to_nanoseconds(targets[-1].header.stamp) == self.now_ns
                and states
                and self.now_ns - to_nanoseconds(states[-1].header.stamp) < _ESTIMATOR_LAG_NS
            ):
                return True
            if time.monotonic() > due:
                self._relay.publish()
                due = time.monotonic() + _REPEAT_INTERVAL
            return False

        self._rig.wait_for(answered, "the nodes to answer Gazebo")
