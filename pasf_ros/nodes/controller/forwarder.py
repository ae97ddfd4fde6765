"""Asks ros2_control about the controller that takes our commands: its joints and its state."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.exceptions import InvalidServiceNameException
from rclpy.node import Node

from pasf_ros.control import ControllerSettings
from pasf_ros.errors import SettingError

INTERVAL = 0.025
"""Between questions on who is active, in s: less than an arm needs to be seen not to follow."""

_SLOW_INTERVAL = 1.0
"""The same for parameters, which change only when a controller is loaded anew."""

_PATIENCE = 2.0
"""Time in s after which an answer is taken for lost. Loading a controller holds them up."""

_SLOWER = 0.6
"""Joint states at less than this share of the manager's rate are a copy for display."""

_MOTIONS = {"position", "velocity", "effort"}
"""The command interfaces that move a joint."""


class _Question:
    """Asked again and again, one at a time.

    Attributes:
        answer: The last; None while the service is not there, or has yet to answer.
        is_open: Whether it is there, and has yet to answer.
    """

    def __init__(self, node: Node, kind: Any, service: str, request: Any, interval: float) -> None:
        try:
            self._client = node.create_client(kind, service)
        except InvalidServiceNameException as error:
            raise SettingError(f"controller_manager cannot be used. {error}") from error
        self._request, self._interval = request, interval
        self._future: Any = None
        self._asked = -float("inf")
        self.answer: Any = None
        self.is_open = False

    def poll(self) -> None:
        future, age = self._future, time.monotonic() - self._asked
        if future and (future.done() or age > _PATIENCE):
            self.answer, self._future = future.result() or self.answer, None
            if not future.done():
                self._client.remove_pending_request(future)
        ready = self._client.service_is_ready()
        self.answer = self.answer if ready else None
        self.is_open = ready and self.answer is None
        if ready and not self._future and (self.is_open or age >= self._interval):
            self._future, self._asked = self._client.call_async(self._request), time.monotonic()


class Forwarder:
    """A command carries no names, and nothing answers it. So both have to be asked for.

    Args:
        topic: Our commands', in full. A ros2_control controller listens on its name + /commands.
        manager: The name of the controller manager; empty for the one beside that controller.
        on_change: Called when ``driving`` or ``mismatch`` may have changed.

    Attributes:
        driving: Whether it is active; None if no manager knows of it.
        mismatch: Why no command may be sent to it; else empty.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        manager: str,
        settings: ControllerSettings,
        on_change: Callable[[], object],
    ) -> None:
        self._name, self._settings, self._on_change = topic.rpartition("/")[0], settings, on_change
        manager = manager or f"{self._name.rpartition('/')[0]}/controller_manager"
        self._joints = _parameter(node, self._name, "joints")
        self._rate = _parameter(node, manager, "update_rate")
        self._listing = _listing(node, manager)
        self._questions = [each for each in (self._joints, self._rate, self._listing) if each]
        self.driving: bool | None = None
        self.mismatch = ""

    @property
    def takes_commands(self) -> bool:
        """False too until a controller that has been found has named its joints."""
        return not (self.mismatch or self._joints.is_open)

    def poll(self) -> None:
        """Take the answers that have come, and ask again."""
        for question in self._questions:
            question.poll()
        listed = self._listing.answer.controller if self._listing and self._listing.answer else ()
        own = [each for each in listed if each.name == self._name.rpartition("/")[2]]
        driving = own[0].state == "active" if own else None
        found = driving, self._mismatch(own[0].required_command_interfaces if own else ())
        if found != (self.driving, self.mismatch):
            self.driving, self.mismatch = found
            self._on_change()

    def warnings(self, rate: float) -> list[str]:
        """What is amiss, for joint states that come at ``rate`` Hz."""
        values = self._rate.answer.values if self._rate.answer else ()
        own = values[0].integer_value if values else 0
        is_copy = 0 < rate < _SLOWER * own
        texts = {
            self.mismatch: bool(self.mismatch),
            f"sending nothing until {self._name} names its joints": self._joints.is_open,
            f"joint states come at {rate:.0f} Hz, but the drives take {own} commands a second; "
            "use the robot's full-rate topic, such as franka/joint_states": is_copy,
            "controller_manager_msgs is not installed, so nobody says which controller drives": (
                bool(own) and not self._listing
            ),
        }
        return [text for text, present in texts.items() if present]

    def _mismatch(self, interfaces: Any) -> str:
        values = self._joints.answer.values if self._joints.answer else ()
        theirs, ours = list(values[0].string_array_value) if values else [], self._settings.joints
        if theirs and theirs != list(ours):
            return (
                f"{self._name} takes commands for [{', '.join(theirs)}], but joints is "
                f"[{', '.join(ours)}]; make it the same list, in the same order"
            )
        kind = self._settings.command_interface
        wrong = {each.rpartition("/")[2] for each in interfaces} & (_MOTIONS - {kind})
        return f"{self._name} takes {min(wrong)}, but command_interface is {kind}" if wrong else ""


def _parameter(node: Node, owner: str, name: str) -> _Question:
    request = GetParameters.Request(names=[name])
    return _Question(node, GetParameters, f"{owner}/get_parameters", request, _SLOW_INTERVAL)


def _listing(node: Node, manager: str) -> _Question | None:
    try:
        from controller_manager_msgs.srv import ListControllers
    except ImportError:
        return None
    service = f"{manager}/list_controllers"
    return _Question(node, ListControllers, service, ListControllers.Request(), INTERVAL / 2)
