"""What every node of pasf_ros shares: settings as parameters, logging and a clean exit."""

from __future__ import annotations

import gc
import signal
from collections.abc import Callable
from typing import Generic, TypeVar

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from pasf_ros.errors import PasfError
from pasf_ros.estimation.results import Notice
from pasf_ros.nodes.common import parameters
from pasf_ros.nodes.common.executor import StreamExecutor
from pasf_ros.settings import Settings

S = TypeVar("S", bound=Settings)

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_STOP_LATENCY = 0.1
"""Longest time, in s, until an idle node acts on a signal."""


class SettingsNode(Node, Generic[S]):
    """A node whose parameters are the fields of a `Settings` class.

    Attributes:
        settings: The values in force.
        finished: Set it to end the node with exit status 0.
    """

    def __init__(self, name: str, settings_type: type[S]) -> None:
        # Joints are unknown at start, so overrides.<joint>.<name> cannot be declared ahead.
        super().__init__(name, allow_undeclared_parameters=True)
        self.finished = False
        self.settings: S = parameters.declare(self, settings_type)
        self.add_on_set_parameters_callback(self._on_set_parameters)

    def apply_settings(self, settings: S) -> None:
        """Act on a live change, or raise a PasfError to refuse it and keep the old values."""

    def close(self) -> None:
        """Say the last word. Runs once as the node ends, even after an exception."""

    def notify(self, notice: Notice) -> None:
        """Log a notice of the library."""
        # rclpy ties a severity to the line that logs, so each needs a call of its own.
        if notice.warning:
            self.get_logger().warning(notice.text)
        else:
            self.get_logger().info(notice.text)

    def offer(self, service: str, action: Callable[[], str]) -> None:
        """Offer a Trigger service that answers with the action's words, or with its error."""

        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                response.success, response.message = True, action()
            except PasfError as error:
                response.success, response.message = False, str(error)
            self.notify(Notice(service, response.message, warning=not response.success))
            return response

        self.create_service(Trigger, service, answer)

    def _on_set_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        values = {each.name: each.value for each in changes if not parameters.is_ros(each.name)}
        if not values:
            return SetParametersResult(successful=True)
        try:
            settings = self.settings.updated(values)
            self.settings.check_live_change(settings)
            self.apply_settings(settings)
        except PasfError as error:
            self.get_logger().warning(f"Parameter change refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self.settings = settings
        # rclpy stores this list, so a value given as 8 or "5e-06" reads back as a real.
        changes[:] = [
            parameters.typed(settings, each.name) if each.name in values else each
            for each in changes
        ]
        return SetParametersResult(successful=True)


def run(make_node: Callable[[], SettingsNode]) -> int:
    """Run a node until SIGINT or SIGTERM. Returns 0, or 2 after logging a user's mistake.

    The signals only set a flag. So a callback is never cut short, ROS is still up for the node's
    `close`, and the second SIGINT that ``ros2 launch`` sends changes nothing.
    """
    received: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: received.append(number))
    try:
        _start_ros()
        _spin(make_node(), lambda: bool(received))
    except PasfError as error:
        get_logger("pasf_ros").fatal(str(error))
        return 2
    finally:
        # Python restores the default, deadly, action for its own handlers as it exits.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()
    return 0


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise PasfError(f"ROS could not start: {error}") from error


def _spin(node: SettingsNode, stopped: Callable[[], bool]) -> None:
    executor = StreamExecutor(node)
    # A full collection would walk all that the imports made, and stall the stream for it.
    gc.freeze()
    try:
        while not (stopped() or node.finished):
            executor.spin_once(_STOP_LATENCY)
    finally:
        node.close()
        executor.shutdown()
        node.destroy_node()
