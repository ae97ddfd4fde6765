"""Starts nodes and talks to them over DDS."""

from __future__ import annotations

import contextlib
import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix
from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.client import Client
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from pasf_ros.nodes.common.executor import StreamExecutor
from pasf_ros.nodes.common.qos import output_qos
from pasf_ros.nodes.rig.domain import private_domain
from pasf_ros.nodes.rig.process import Process

T = TypeVar("T")

TIMEOUT = 60.0
"""Seconds after which a wait has failed, however busy the machine."""


class Rig(contextlib.ExitStack):
    """A private ROS domain, the processes started in it, and a node to talk to them with.

    Use it in a ``with`` block, which stops the processes as it ends. Callbacks run only within
    `spin_once`, `wait_for` and the methods that wait for an answer.

    Attributes:
        domain: The ROS domain's id.
        folder: For files that end with the rig.
        node: The rig's own node.
        processes: Everything started so far.
    """

    def __enter__(self) -> Rig:
        with contextlib.ExitStack() as setup:
            self.domain = setup.enter_context(private_domain())
            self.folder = Path(setup.enter_context(tempfile.TemporaryDirectory(prefix="pasf-")))
            os.environ["ROS_LOG_DIR"] = str(self.folder)
            context = rclpy.Context()
            rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
            setup.callback(context.shutdown)
            self.node = rclpy.create_node("pasf_rig", context=context)
            setup.callback(self.node.destroy_node)
            self._executor = StreamExecutor(self.node)
            setup.callback(self._executor.shutdown)
            self.processes: list[Process] = []
            self.push(setup.pop_all())
        return self

    def run(self, command: Sequence[str], stdin: int | None = None) -> Process:
        """Start any command in the rig's domain, with no input unless a descriptor is given."""
        process = Process(command, self.folder / f"{len(self.processes)}.out", stdin)
        self.processes.append(process)
        self.callback(process.stop)
        return process

    def start(
        self,
        executable: str,
        parameters: Mapping[str, Any] | None = None,
        ros_args: Sequence[str] = (),
    ) -> Process:
        """Start an installed executable of pasf_ros."""
        return self.run(self.command(executable, parameters, ros_args))

    def command(
        self,
        executable: str,
        parameters: Mapping[str, Any] | None = None,
        ros_args: Sequence[str] = (),
    ) -> list[str]:
        """The command line that `start` runs."""
        program = Path(get_package_prefix("pasf_ros"), "lib", "pasf_ros", executable)
        command = [str(program), "--ros-args", *ros_args]
        if parameters:
            with tempfile.NamedTemporaryFile("w", dir=self.folder, delete=False) as file:
                # Through JSON, because ROS reads neither tuples nor the aliases that YAML makes.
                values = json.loads(json.dumps(dict(parameters)))
                yaml.safe_dump({"/**": {"ros__parameters": values}}, file)
            command += ["--params-file", file.name]
        return command

    def publisher(self, kind: type, topic: str, qos: QoSProfile | None = None) -> Publisher:
        """A publisher; reliable, unless ``qos`` says otherwise."""
        return self.node.create_publisher(kind, topic, qos or output_qos())

    def collect(self, kind: type[T], topic: str, qos: QoSProfile | None = None) -> list[T]:
        """A list that grows by each message on a topic."""
        received: list[T] = []
        self.node.create_subscription(
            kind, topic, lambda message: received.append(message), qos or output_qos()
        )
        return received

    def connect(self, node: str, *publishers: Publisher) -> None:
        """Wait until ``node`` is running, and no message to or from it can be missed.

        Discovery is ordered: once the node answers a new client, it also knows each publisher
        and subscription that the rig made before.
        """
        with self._client(GetParameters, f"{node}/get_parameters") as client:
            asked: list[Future] = []

            def answered() -> bool:
                # An answer is lost if the node has not discovered the client by then: ask again.
                if any(future.done() for future in asked):
                    return True
                if len(asked) < time.monotonic() - start:
                    asked.append(client.call_async(GetParameters.Request()))
                return False

            start = time.monotonic()
            self.wait_for(answered, f"an answer from {node}")
        for publisher in publishers:
            self.wait_for(publisher.get_subscription_count, f"a reader of {publisher.topic_name}")

    def spin_once(self, timeout: float = 0.0) -> None:
        """Run the callbacks that are ready within ``timeout`` seconds."""
        self._executor.spin_once(timeout)

    def drain(self, quiet: float = 0.5) -> None:
        """Run callbacks until none has been ready for ``quiet`` seconds."""
        while True:
            start = time.monotonic()
            self.spin_once(quiet)
            if time.monotonic() - start >= 0.9 * quiet:
                return

    def wait_for(self, condition: Callable[[], T], what: str, timeout: float = TIMEOUT) -> T:
        """Run callbacks until ``condition()`` is true, and return it.

        Raises:
            TimeoutError: It names ``what`` and quotes the processes. Comes at once if one failed.
        """
        deadline = time.monotonic() + timeout
        running = [process for process in self.processes if process.returncode is None]
        while not (result := condition()):
            if time.monotonic() > deadline or any(process.poll() for process in running):
                if result := condition():
                    break
                raise TimeoutError(f"gave up waiting for {what}\n{self._logs()}")
            self.spin_once(0.02)
        return result

    def wait_for_log(self, process: Process, text: str) -> None:
        """Run callbacks until a process has printed ``text``."""
        self.wait_for(lambda: text in process.log, f"'{text}' in the log")

    def call(self, kind: Any, service: str, **request: Any) -> Any:
        """Call a node's service, named ``<node>/<service>``, and return its response."""
        with self._client(kind, service) as client:
            self.connect(service.rpartition("/")[0])
            future = client.call_async(kind.Request(**request))
            self.wait_for(future.done, f"an answer from {service}")
            return future.result()

    def set_parameter(self, node: str, name: str, value: Any) -> SetParametersResult:
        """Change a parameter, as ``ros2 param set`` does."""
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]

    def get_parameter(self, node: str, name: str) -> Any:
        """Read a parameter, as ``ros2 param get`` does."""
        (value,) = self.call(GetParameters, f"{node}/get_parameters", names=[name]).values
        return parameter_value_to_python(value)

    @contextlib.contextmanager
    def _client(self, kind: Any, service: str) -> Iterator[Client]:
        client = self.node.create_client(kind, service)
        try:
            self.wait_for(client.service_is_ready, f"the service {service}")
            yield client
        finally:
            self.node.destroy_client(client)

    def _logs(self) -> str:
        return "\n".join(
            f"--- {' '.join(process.command)} (exit status {process.poll()})\n{process.log[-4000:]}"
            for process in self.processes
        )
