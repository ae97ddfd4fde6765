"""Carries the topics of a ros_gz_bridge configuration, for the four types that our world needs."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Empty, Float64

from pasf_ros.nodes.common.messages import to_stamp
from pasf_ros.nodes.gazebo.server import Fields, Server
from pasf_ros.nodes.rig import Rig, joint_state


def _nanoseconds(time: Fields) -> int:
    return int(time.get("sec", 0)) * 10**9 + time.get("nsec", 0)


def _stamp_ns(message: Fields) -> int:
    """The simulated time of a clock, or of a message with a header."""
    return _nanoseconds(message.get("sim") or message.get("header", {}).get("stamp", {}))


def _clock(message: Fields) -> Clock:
    return Clock(clock=to_stamp(_stamp_ns(message)))


def _joint_state(model: Fields) -> JointState:
    joints = model["joint"]
    signals = (
        [float(joint["axis1"].get(signal, 0.0)) for joint in joints]
        for signal in ("position", "velocity", "force")
    )
    return joint_state(_stamp_ns(model), [joint["name"] for joint in joints], *signals)


_TO_ROS: dict[str, tuple[type, Callable[[Fields], Any]]] = {
    "rosgraph_msgs/msg/Clock": (Clock, _clock),
    "sensor_msgs/msg/JointState": (JointState, _joint_state),
}

_TO_GAZEBO: dict[str, tuple[type, Callable[[Any], str]]] = {
    "std_msgs/msg/Empty": (Empty, lambda message: ""),
    "std_msgs/msg/Float64": (Float64, lambda message: f"data: {message.data!r}"),
}


class Relay:
    """What comes from ROS goes to the server's next iteration. The other way takes two calls.

    Attributes:
        publishers: On the ROS side, by Gazebo topic.
    """

    def __init__(self, rig: Rig, server: Server, config: Path) -> None:
        self.publishers: dict[str, Publisher] = {}
        self._server = server
        self._converters: dict[str, Callable[[Fields], Any]] = {}
        self._latest: dict[str, Fields] = {}
        for entry in yaml.safe_load(config.read_text(encoding="utf-8")):
            ours, theirs = entry["ros_topic_name"], entry["gz_topic_name"]
            if entry["direction"] == "GZ_TO_ROS":
                kind, self._converters[theirs] = _TO_ROS[entry["ros_type_name"]]
                self.publishers[theirs] = rig.publisher(kind, ours)
                server.tell("subscribe", theirs)
            else:
                kind, spell = _TO_GAZEBO[entry["ros_type_name"]]
                forward = functools.partial(self._forward, theirs, entry["gz_type_name"], spell)
                rig.node.create_subscription(kind, ours, forward, 10)

    def receive(self) -> int:
        """Wait for a message of one iteration on each of Gazebo's topics. Returns their time."""
        stamps: dict[str, int] = {}
        while len(stamps) < len(self.publishers) or len(set(stamps.values())) > 1:
            topic, message = self._server.receive()
            self._latest[topic], stamps[topic] = message, _stamp_ns(message)
        return stamps[topic]

    def publish(self) -> None:
        """Pass those on to ROS, in the order of the configuration."""
        for topic, publisher in self.publishers.items():
            publisher.publish(self._converters[topic](self._latest[topic]))

    def _forward(self, topic: str, kind: str, spell: Callable[[Any], str], message: Any) -> None:
        self._server.tell("publish", topic, kind, spell(message))
