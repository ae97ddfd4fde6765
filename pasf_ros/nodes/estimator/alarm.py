"""The alarm that incidents raise, and the call to the robot's own pause."""

from __future__ import annotations

import time
from collections.abc import Iterable

from rclpy.client import Client
from rclpy.exceptions import InvalidServiceNameException
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from pasf_ros.errors import SettingError
from pasf_ros.estimation import Event, Incident
from pasf_ros.nodes.common.qos import latched_qos

ANSWER_TIME = 2.0
"""Seconds after which a stop service that has not answered counts as failed."""

KNOWN_AFTER = 1.0
"""Seconds after which the kind of an incident that goes on is no longer a guess."""


class StopService:
    """Calls a Trigger service, and never waits for it.

    Attributes:
        name: As it was given; empty for none.
        failure: Why the last call may not have stopped the robot; empty if it did.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._client: Client | None = None
        self._pending: Future | None = None
        self._called = 0.0
        self.name = self.failure = ""

    def use(self, name: str) -> None:
        """Call this service from now on; SettingError if no service can have that name."""
        if name == self.name:
            return
        try:
            client = self._node.create_client(Trigger, name) if name else None
        except InvalidServiceNameException as error:
            reason = str(error).splitlines()[0].rstrip(":")
            raise SettingError(f"stop_service cannot be {name!r}: {reason}") from None
        if self._client is not None:
            self._node.destroy_client(self._client)
        self.name, self._client = name, client

    @property
    def missing(self) -> bool:
        """Whether a call would find nobody to answer it."""
        return self._client is not None and not self._client.service_is_ready()

    def call(self) -> None:
        """Ask once. A service that appears later is not asked, as that would be a surprise."""
        if self.missing:
            self._fail("is not there")
        elif self._client is not None:
            if self._pending is not None:
                self._client.remove_pending_request(self._pending)
            self._pending = self._client.call_async(Trigger.Request())
            self._called = time.monotonic()

    def check(self) -> None:
        """Take note of the answer, or that there is none."""
        if self._pending is None:
            return
        if self._pending.done():
            answer, self._pending = self._pending.result(), None
            if answer.success:
                self.failure = ""
                self._node.get_logger().info(f"{self.name} answered: {answer.message or 'done'}")
            else:
                self._fail(f"refused: {answer.message or 'no reason given'}")
        elif time.monotonic() - self._called > ANSWER_TIME:
            self._called = float("inf")
            self._fail(f"gave no answer in {ANSWER_TIME:g} s")

    def _fail(self, what: str) -> None:
        self.failure = f"the robot may not have stopped: stop_service {self.name} {what}"
        self._node.get_logger().error(self.failure)


class Alarm:
    """Up from an incident of a chosen kind until it is acknowledged. Each raises it only once.

    Attributes:
        kinds: Those that raise it.
        cause: The incident that did; None while it is down.
    """

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._publisher = node.create_publisher(Bool, "~/alarm", latched_qos())
        self._publisher.publish(Bool(data=False))
        self._heard: set[int] = set()
        self.stop = StopService(node)
        self.kinds: tuple[str, ...] = ()
        self.cause: Event | None = None

    def take(self, incidents: Iterable[Event], ended: bool = False) -> None:
        """Hear of incidents. One may come again, since its kind can prove to be another."""
        for incident in incidents:
            if incident.kind in self.kinds and incident.number not in self._heard:
                self._heard.add(incident.number)
                self._raise(incident)
            if ended:
                self._heard.discard(incident.number)

    def review(self, ongoing: Iterable[Incident]) -> None:
        """Look at those that go on, such as a blocked move, and at the stop service's answer."""
        self.take(own for own in ongoing if own.end_ns - own.start_ns > KNOWN_AFTER * 1e9)
        self.stop.check()

    def acknowledge(self) -> str:
        """Take it down, and say so. The robot is not resumed."""
        cause, self.cause, self.stop.failure = self.cause, None, ""
        if cause is None:
            return "There is no alarm"
        self._publisher.publish(Bool(data=False))
        return f"Acknowledged the alarm of incident {cause.number}"

    def _raise(self, incident: Event) -> None:
        if self.cause is None:
            self.cause = incident
            self.stop.call()
            self._publisher.publish(Bool(data=True))
            self._logger.warning(f"Alarm: incident {incident.number}, {incident.kind}")
