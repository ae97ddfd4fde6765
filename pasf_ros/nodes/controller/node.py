"""The controller node: joint states and references in, commands out."""

from __future__ import annotations

import functools

from rclpy.exceptions import InvalidTopicNameException
from std_msgs.msg import String
from std_srvs.srv import SetBool

from pasf_ros.control import ControlError, SeparationController
from pasf_ros.errors import SettingError
from pasf_ros.nodes.common.base import SettingsNode, run
from pasf_ros.nodes.common.diagnostics import WARN, Diagnostics, Health
from pasf_ros.nodes.common.pattern_files import PatternFiles
from pasf_ros.nodes.common.qos import latched_qos
from pasf_ros.nodes.controller.commands import CommandPublisher
from pasf_ros.nodes.controller.goals import Goals
from pasf_ros.nodes.controller.loop import ControlLoop
from pasf_ros.nodes.controller.settings import ControllerNodeSettings


class ControllerNode(SettingsNode[ControllerNodeSettings]):
    """Starts a `ControlLoop` once the model is known, and offers the services."""

    def __init__(self) -> None:
        super().__init__("pasf_controller", ControllerNodeSettings)
        self._commands = CommandPublisher(self, self.settings.command_topics)
        self._loop: ControlLoop | None = None
        self._goals: Goals | None = None
        self._description = self._waiting = ""
        if self.settings.description_topic:
            self._wait_for_description(self.settings.description_topic)
        else:
            self._start()
        self.create_service(SetBool, "~/enable", self._on_enable)
        Diagnostics(self, self._health)

    def apply_settings(self, settings: ControllerNodeSettings) -> None:
        if self._loop:
            self._loop.serve()
            resolved = settings.resolved(self._description)
            self._loop.serve()
            self._loop.controller.configure(resolved)

    def close(self) -> None:
        if self._loop:
            self._loop.release()
            self._commands.flush()
        if self._goals:
            self._goals.close()

    def _wait_for_description(self, topic: str) -> None:
        latched = latched_qos()
        try:
            subscription = self.create_subscription(String, topic, self._on_description, latched)
        except InvalidTopicNameException as error:
            raise SettingError(f"description_topic cannot be used. {error}") from error
        self._waiting = f"waiting for the URDF on {subscription.topic_name}"
        self.get_logger().info(f"Silent, and {self._waiting}")

    def _on_description(self, message: String) -> None:
        if not self._loop and message.data:
            self._description = message.data
            self._start()
        elif message.data != self._description:
            self.get_logger().warning("The URDF has changed; restart the controller to use it")

    def _start(self) -> None:
        controller = SeparationController(self.settings.resolved(self._description), self.notify)
        self._loop = ControlLoop(self, controller, self._commands, self.settings)
        self._goals = Goals(self, controller)
        self._files = PatternFiles(controller, "learning")
        self._files.restore(self.settings.learning_file, self.notify)
        for name in "cancel", "pause", "resume":
            self.offer(f"~/{name}", functools.partial(self._steer, controller, name))
        for name in "save", "load":
            self.offer(f"~/{name}", functools.partial(self._use_file, controller, name))

    @staticmethod
    def _steer(controller: SeparationController, how: str) -> str:
        getattr(controller, how)()
        status = controller.status()
        return f"Told to {how}: {status.summary}; goal {status.goal}"

    def _use_file(self, controller: SeparationController, how: str) -> str:
        status = controller.status()
        if status.state in ("approaching", "stopping") or (
            status.state == "running" and status.pace
        ):
            raise ControlError(f"cannot {how} while the arm moves: a disk may hold up the commands")
        return getattr(self._files, how)(self.settings.learning_file)

    def _on_enable(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        try:
            response.message = self._switch(request.data)
            response.success = True
        except ControlError as error:
            response.success, response.message = False, str(error)
            self.get_logger().warning(f"Request refused: {error}")
        return response

    def _switch(self, on: bool) -> str:
        if not self._loop:
            if on:
                raise ControlError(f"cannot enable: {self._waiting}")
            return self._waiting
        if on:
            self._loop.enable()
        else:
            self._loop.disable()
        return self._loop.controller.status().summary

    def _health(self) -> Health:
        return (
            self._loop.health(self._files.problem)
            if self._loop
            else Health(WARN, self._waiting, {})
        )


def main() -> int:
    """Run the controller node."""
    return run(ControllerNode)
