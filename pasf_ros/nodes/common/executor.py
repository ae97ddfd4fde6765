"""An executor that keeps up with a 1 kHz stream."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient, ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.task import Task
from rclpy.waitable import NumberOfEntities

_HOUSEKEEPING_INTERVAL = 1.0
"""Longest time, in s, that a QoS event waits to be logged."""

_SERVICE_INTERVAL = 0.01
"""Longest time, in s, that services go unwatched while messages stream in. A node has a dozen."""

_ACTIONS = (ActionServer, ActionClient)


class _EagerExecutor(SingleThreadedExecutor):
    """Runs a task as it is made. An action's result would otherwise wait for several spins."""

    def create_task(self, callback: Callable[..., Any], *args: Any, **kwargs: Any) -> Task:
        task = Task(callback, args, kwargs, executor=self)
        task()
        task.result()
        return task


class StreamExecutor:
    """Runs one node's callbacks, one at a time, on the calling thread.

    For each message, rclpy's executor builds a wait set of every service and QoS event of the
    node twice, and a task with a coroutine. That costs several times the estimator's step. This
    one calls subscriptions, timers and actions directly, waiting as ``rclpy.wait_for_message``
    does, and hands the rare rest to rclpy's. Their callbacks must be plain functions.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._rest = _EagerExecutor(context=node.context)
        self._rest.add_node(node)
        self._next_housekeeping = self._next_serving = 0.0
        self._wait_sets: dict[tuple[int, ...], Any] = {}

    def spin_once(self, timeout: float) -> None:
        """Wait up to ``timeout`` seconds for work, and run each callback that is ready once."""
        node, now = self._node, time.monotonic()
        serving = now >= self._next_serving
        if not serving:
            timeout = min(timeout, self._next_serving - now)
        subscriptions, timers = list(node.subscriptions), list(node.timers)
        actions = [each for each in node.waitables if isinstance(each, _ACTIONS)] if serving else []
        waiting = self._watch(subscriptions, timers, actions, serving)
        waiting.wait(int(timeout * 1e9))

        acting = [action for action in actions if action.is_ready(waiting)]
        requested = serving and any(map(waiting.get_ready_entities, ("service", "client")))
        for index, subscription in enumerate(subscriptions):
            if waiting.is_ready("subscription", index):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is not None:
                    subscription.callback(taken[0])
                if serving and not (requested or acting):
                    self._next_serving = time.monotonic() + _SERVICE_INTERVAL
        for timer in timers:
            if timer.handle.is_timer_ready():
                timer.handle.call_timer()
                timer.callback()
        for action in acting:
            self._rest.create_task(action.execute, action.take_data())
        if (requested and not acting) or now > self._next_housekeeping:
            self._next_housekeeping = now + _HOUSEKEEPING_INTERVAL
            self._rest.spin_once(timeout_sec=0.0)

    def _watch(self, subscriptions: list, timers: list, actions: list, serving: bool) -> Any:
        """A wait set with these in this order, and with the clients and services if ``serving``."""
        node = self._node
        clients, services = (list(node.clients), list(node.services)) if serving else ([], [])
        size = NumberOfEntities(len(subscriptions), 0, len(timers), len(clients), len(services))
        for action in actions:
            size += action.get_num_entities()
        waiting = self._wait_set(size)
        for subscription in subscriptions:
            waiting.add_subscription(subscription.handle)
        for timer in timers:
            waiting.add_timer(timer.handle)
        for client in clients:
            waiting.add_client(client.handle)
        for service in services:
            waiting.add_service(service.handle)
        for action in actions:
            action.add_to_wait_set(waiting)
        return waiting

    def _wait_set(self, size: NumberOfEntities) -> Any:
        """An empty wait set of that size, made once."""
        sizes = (
            size.num_subscriptions, size.num_guard_conditions, size.num_timers, size.num_clients,
            size.num_services, 0,
        )  # fmt: skip
        if sizes not in self._wait_sets:
            self._wait_sets[sizes] = rclpy_implementation.WaitSet(*sizes, self._node.context.handle)
        waiting = self._wait_sets[sizes]
        waiting.clear_entities()
        return waiting

    def shutdown(self) -> None:
        """Release the node."""
        self._wait_sets.clear()
        self._rest.shutdown()
