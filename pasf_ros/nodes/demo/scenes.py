"""The things that the demo can run."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from sensor_msgs.msg import JointState

from pasf_ros.errors import PasfError, RecordingError
from pasf_ros.msg import AperiodicEvent, SeparatedJointState
from pasf_ros.nodes.demo.goal_sender import GoalSender
from pasf_ros.nodes.demo.trace import Span, Trace
from pasf_ros.nodes.gazebo.world import PUSHES, World
from pasf_ros.nodes.rig import Player, Process, Rig, joint_state
from pasf_ros.recordings import read_samples
from pasf_ros.simulation.arm.cell import program

PUSH_DURATION = 0.3
"""In s."""


def arm(rig: Rig, joint: str, seed: int, period: float) -> Trace:
    """The arm waits for parts, rejects some, and is pushed; the estimator watches."""
    traits = ["waits", "branch"]
    # Any faster, and on a busy machine the estimator falls behind while it learns a loop.
    script = {"duration": 56.0, "push_start": 31.0, "rate": 125.0, "real_time_factor": 1.5}
    trace = _watch(rig, joint, seed, period, {**script, "cell": traits})
    # The estimator may miss the first messages, so the first push dates the program's start.
    trace.add_program(program(traits, seed), trace.pushes[0].start - script["push_start"])
    return trace


def clockwork(rig: Rig, joint: str, seed: int, period: float) -> Trace:
    """The arm repeats one cycle exactly, and is pushed; the estimator watches."""
    script = {"duration": 30.0, "push_start": 12.0, "rate": 250.0, "real_time_factor": 2.0}
    return _watch(rig, joint, seed, period, script)


def _watch(rig: Rig, joint: str, seed: int, period: float, script: dict[str, Any]) -> Trace:
    simulation = _Simulation(rig, "simulator.yaml", joint, seed, script)
    events = rig.collect(AperiodicEvent, "/pasf_estimator/events")
    trace = simulation.run("estimator", {"period": period})
    trace.add_events(events)
    return trace


def control(rig: Rig, joint: str, seed: int, interface: str) -> Trace:
    """The controller drives the arm, learns its cycle, and gives way to the pushes."""
    script = {"duration": 36.0, "push_start": 22.0, "real_time_factor": 1000.0}
    config = "control.yaml" if interface == "effort" else "control_position.yaml"
    simulation = _Simulation(rig, config, joint, seed, script)
    targets = rig.collect(JointState, "/pasf_controller/target")
    trace = simulation.run("controller", {})
    trace.add_targets(targets)
    return trace


def goals(rig: Rig, joint: str, seed: int) -> Trace:
    """A program sends goals, with waits and a branch. Each move is learnt, and then pushed."""
    script = {"duration": 100.0, "push_start": 88.0, "rate": 125.0, "real_time_factor": 4.0}
    simulation = _Simulation(rig, "control_position.yaml", joint, seed, script)
    targets = rig.collect(JointState, "/pasf_controller/target")
    sender = GoalSender(rig, seed)
    trace = simulation.run("controller", {"cycle_file": "", "period": 0.0}, sender.on_state)
    trace.add_targets(targets)
    trace.goals = sender.sent
    return trace


def gazebo(rig: Rig) -> Trace:
    """In Gazebo, the controller learns the cycle and gives way, and the estimator watches."""
    print("Building the relay, and starting Gazebo.", flush=True)
    world = World(rig)
    print("The arm works for 42 s of simulated time. That takes a few minutes.", flush=True)
    world.run(30.0)
    trace = knock_and_lean(world)
    _finish(world.controller)
    _finish(world.estimator)
    return trace


def knock_and_lean(world: World) -> Trace:
    """Try each push, with three cycles for it to pass. The trace is of the world's whole run."""
    trace = Trace()
    for name, duration in PUSHES.items():
        start = world.now_ns / 1e9
        trace.pushes.append(Span("waist", start, start + duration))
        world.push(name)
        world.run(6.0)
    trace.add_states(world.states)
    trace.add_targets(world.targets)
    trace.add_events(world.events)
    return trace


def recording(rig: Rig, path: Path, topic: str, period: float) -> Trace:
    """A recording goes into the estimator, as fast as it answers."""
    messages = _messages(path, topic)
    chunk = list(itertools.islice(messages, 1000))
    print(f"Playing {path} into the estimator.", flush=True)
    node = rig.start("estimator", {"period": period})
    player, trace = Player(rig), Trace()
    while chunk:
        player.play(chunk)
        trace.add_states(player.states)
        player.states.clear()
        chunk = list(itertools.islice(messages, 1000))
    rig.connect(player.node)
    trace.add_states(player.states)
    trace.add_events(player.events)
    trace.sent = player.sent
    _finish(node)
    if not trace.names:
        raise RecordingError(f"{path} holds no joint state that the estimator could use")
    return trace


def _messages(path: Path, topic: str) -> Iterator[JointState]:
    for sample in read_samples(path, topic=topic):
        # The node reads stamp 0 as "none", but a CSV's clock may well start there.
        stamp_ns = sample.stamp_ns or sample.receive_ns or 1
        yield joint_state(stamp_ns, sample.names, sample.position, sample.velocity, sample.effort)


class _Simulation:
    """The simulator node, which holds its clock until `run` has another node listening."""

    def __init__(
        self, rig: Rig, config: str, joint: str, seed: int, script: dict[str, Any]
    ) -> None:
        print(
            f"The arm works for {script['duration']:g} s, and is pushed now and then.", flush=True
        )
        path = Path(get_package_share_directory("pasf_ros"), "config", config)
        self._rig = rig
        self._ros_args = ["--params-file", str(path)]
        self._pushes = rig.collect(AperiodicEvent, "/pasf_simulator/pushes")
        schedule = {"push_joint": joint, "push_interval": 5.0, "push_duration": PUSH_DURATION}
        parameters = {**script, **schedule, "seed": seed, "wait_for_subscribers": 2}
        self._process = rig.start("simulator", parameters, self._ros_args)
        rig.connect("/pasf_simulator")

    def run(
        self,
        executable: str,
        parameters: dict[str, Any],
        listener: Callable[[JointState], None] | None = None,
    ) -> Trace:
        """Run the arm to its end in front of the estimator or the controller."""
        rig, name = self._rig, f"/pasf_{executable}"
        states = rig.collect(SeparatedJointState, f"{name}/state")
        node = rig.start(executable, parameters, self._ros_args)
        rig.connect(name)
        sent = rig.collect(JointState, "/joint_states")  # the second subscriber starts the clock
        if listener:
            rig.node.create_subscription(JointState, "/joint_states", listener, 1)
        rig.wait_for(lambda: self._process.poll() is not None, "the arm to finish", timeout=900.0)
        _finish(self._process)
        rig.drain()
        # On a busy machine the node lags. Its input is best effort, so the last may never come.
        with contextlib.suppress(TimeoutError):
            rig.wait_for(
                lambda: states and states[-1].header.stamp == sent[-1].header.stamp,
                "the last answer",
                timeout=30.0,
            )
        rig.drain()
        _finish(node)
        trace = Trace()
        trace.add_states(states)
        trace.add_pushes(self._pushes, PUSH_DURATION)
        return trace


def _finish(process: Process) -> None:
    """Stop a node and pass on its log."""
    status = process.stop()
    print(process.log, end="")
    if status:
        raise PasfError(f"{Path(process.command[0]).name} ended with exit status {status}")
