"""The controller's states, and every way from one to another."""

from __future__ import annotations

import enum


class State(enum.Enum):
    """What the controller is doing. A fault is a stop whose cause is kept."""

    IDLE = "idle"
    """Never enabled, and silent."""
    FOLLOWING = "following"
    """Enabled, but another controller drives. The command follows the arm."""
    HOLDING = "holding"
    APPROACHING = "approaching"
    """On the way to a path or a stream."""
    RUNNING = "running"
    STOPPING = "stopping"
    STOPPED = "stopped"
    RELEASED = "released"
    """Stopped, with a command that may stay in force for ever."""

    @property
    def drives(self) -> bool:
        """Whether the arm is led along a reference."""
        return self in _DRIVING

    @property
    def enabled(self) -> bool:
        """Whether it drives, or will when it is given the arm."""
        return self in _ENABLED

    def after(self, event: Event) -> State:
        """The state that ``event`` leads to. Where it means nothing, that is the same one."""
        sources, target = _TRANSITIONS[event]
        return target if self in sources else self


class Event(enum.Enum):
    """What moves the controller from state to state."""

    ENABLE = enum.auto()
    ARM_TAKEN = enum.auto()
    HOLD = enum.auto()
    APPROACH = enum.auto()
    RUN = enum.auto()
    STOP = enum.auto()
    AT_REST = enum.auto()
    RELEASE = enum.auto()


_DRIVING = (State.HOLDING, State.APPROACHING, State.RUNNING)
_ENABLED = (State.FOLLOWING, *_DRIVING)
_DISABLED = (State.STOPPING, State.STOPPED, State.RELEASED)

_TRANSITIONS: dict[Event, tuple[tuple[State, ...], State]] = {
    Event.ENABLE: ((State.IDLE, *_DISABLED), State.FOLLOWING),
    Event.ARM_TAKEN: (_DRIVING, State.FOLLOWING),
    Event.HOLD: (_ENABLED, State.HOLDING),
    Event.APPROACH: (_ENABLED, State.APPROACHING),
    Event.RUN: (_ENABLED, State.RUNNING),
    Event.STOP: (_ENABLED, State.STOPPING),
    Event.AT_REST: ((State.STOPPING,), State.STOPPED),
    Event.RELEASE: (_DISABLED, State.RELEASED),
}
