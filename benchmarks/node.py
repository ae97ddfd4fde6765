"""The estimator and controller nodes at 1 kHz, beside a bare rclpy relay.

Each runs in turn as a process of its own, and gets JointState messages of 7 joints, with position,
velocity and effort, at 1 kHz over DDS for 10 s. The relay republishes each message under
``rclpy.spin``. The estimator has default settings and has already found and learnt the cycle. The
controller is enabled and holds a pose, with a constant inertia per joint.

CPU is the process's user and system time, all threads, per message sent. Latency runs from just
before the publish call until the sender has taken the answer: the relayed message or ``~/state``.
The controller publishes its command before its state, so its figure is an upper bound.
"""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
import rclpy
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from pasf_ros.msg import SeparatedJointState
from pasf_ros.nodes.common.messages import to_nanoseconds
from pasf_ros.nodes.common.qos import input_qos, output_qos
from pasf_ros.nodes.rig import Player, Process, Rig, joint_state

RATE = 1000
JOINTS = [f"joint_{index}" for index in range(7)]


def stream(amplitude: float) -> Iterator[JointState]:
    """A noisy 1 s cycle, stamped from now on."""
    random = np.random.default_rng(0)
    start_ns, offsets = time.time_ns(), np.arange(len(JOINTS))
    for index in range(sys.maxsize):
        angle = math.tau * index / RATE + offsets
        signals = amplitude * np.array(
            [np.sin(angle), math.tau * np.cos(angle), -5 * np.sin(angle)]
        )
        signals += random.normal(size=signals.shape) * [[1e-4], [1e-2], [5e-2]]
        yield joint_state(start_ns + index * 10**9 // RATE, JOINTS, *signals)


def cpu_seconds(process: Process) -> float:
    """The CPU time of another process, from Linux's clock for it."""
    return time.clock_gettime((~process.pid << 3) | 2)


class Stopwatch:
    """Times the answers to a stream, which carry their input's stamp."""

    def __init__(self, rig: Rig, kind: type, topic: str) -> None:
        self._rig = rig
        self._answered: dict[int, float] = {}
        rig.node.create_subscription(kind, topic, self._on_answer, output_qos())

    def _on_answer(self, message: Any) -> None:
        self._answered[to_nanoseconds(message.header.stamp)] = time.perf_counter()

    def run(
        self, process: Process, publisher: Publisher, messages: list[JointState]
    ) -> dict[str, float]:
        """Publish at `RATE`, and return the figures."""
        sent = {}
        cpu, start = cpu_seconds(process), time.perf_counter()
        for index, message in enumerate(messages):
            self._spin_until(start + index / RATE)
            sent[to_nanoseconds(message.header.stamp)] = time.perf_counter()
            publisher.publish(message)
        self._spin_until(time.perf_counter() + 0.15)
        cpu = cpu_seconds(process) - cpu
        latencies = [self._answered[key] - sent[key] for key in sent.keys() & self._answered.keys()]
        return {
            "answered_share": len(latencies) / len(messages),
            "cpu_us": cpu / len(messages) * 1e6,
            "latency_median_us": float(np.median(latencies)) * 1e6,
            "latency_p99_us": float(np.percentile(latencies, 99)) * 1e6,
        }

    def _spin_until(self, moment: float) -> None:
        self._rig.spin_once()
        while (left := moment - time.perf_counter()) > 0:
            self._rig.spin_once(left)


def time_relay(rig: Rig, count: int) -> dict[str, float]:
    process = rig.run([sys.executable, __file__])
    stopwatch = Stopwatch(rig, JointState, "/relayed")
    publisher = rig.publisher(JointState, "/joint_states")
    rig.connect("/relay", publisher)
    return stopwatch.run(process, publisher, list(islice(stream(0.5), count)))


def time_estimator(rig: Rig, count: int) -> dict[str, float]:
    process = rig.start("estimator")
    player, messages = Player(rig), stream(0.5)
    if not player.play(islice(messages, 10 * RATE))[-1].learnt:
        raise RuntimeError("the estimator did not learn the cycle, so it would have less to do")
    for subscription in list(rig.node.subscriptions):
        rig.node.destroy_subscription(subscription)
    player.states.clear()
    stopwatch = Stopwatch(rig, SeparatedJointState, "/pasf_estimator/state")
    rig.connect(player.node)
    return stopwatch.run(process, player.publisher, list(islice(messages, count)))


def time_controller(rig: Rig, count: int) -> dict[str, float]:
    parameters = {
        "joints": JOINTS,
        "period": 1.0,
        "effort_limit": [50.0] * len(JOINTS),
        "inertia": [0.5] * len(JOINTS),
        "auto_enable": True,
        "state_timeout": 60.0,
    }
    process = rig.start("controller", parameters)
    commands = rig.collect(Float64MultiArray, "/pasf_controller/commands")
    stopwatch = Stopwatch(rig, SeparatedJointState, "/pasf_controller/state")
    publisher = rig.publisher(JointState, "/joint_states")
    rig.connect("/pasf_controller", publisher)
    messages = list(islice(stream(0.0), 3 * RATE + count))
    stopwatch.run(process, publisher, messages[: 3 * RATE])
    figures = stopwatch.run(process, publisher, messages[3 * RATE :])
    if not any(commands[-1].data):
        raise RuntimeError(f"the controller was not enabled to the end:\n{process.log}")
    return figures


def measure(quick: bool = False) -> dict:
    """Figures for each node, and their ratios to the relay's."""
    count = RATE * (1 if quick else 10)
    subjects: dict[str, Callable[[Rig, int], dict[str, float]]] = {
        "relay": time_relay,
        "estimator": time_estimator,
        "controller": time_controller,
    }
    figures = {}
    for name, subject in subjects.items():
        with Rig() as rig:
            for key, value in subject(rig, count).items():
                figures[f"{name}_{key}"] = value
                if name != "relay" and key.endswith("_us"):
                    figures[f"{name}_{key[:-3]}_ratio"] = value / figures[f"relay_{key}"]
    return figures


def relay() -> None:
    """The peer: the least that a node written with rclpy can do with a message."""
    rclpy.init()
    node = rclpy.create_node("relay")
    publisher = node.create_publisher(JointState, "relayed", output_qos())
    node.create_subscription(JointState, "joint_states", publisher.publish, input_qos())
    rclpy.spin(node)


if __name__ == "__main__":
    relay()
