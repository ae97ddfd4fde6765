"""What the controller returns, reports and raises."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from typing import NamedTuple

from pasf_ros.errors import PasfError
from pasf_ros.estimation.results import Array, Estimate


class ControlError(PasfError, RuntimeError):
    """The controller cannot be enabled now. The message says why."""


class Mode(enum.Enum):
    """What the controller sends."""

    IDLE = "idle"
    """Never enabled: nothing."""
    ENABLED = "enabled"
    """The control law's command."""
    DISABLED = "disabled"
    """The safe command."""
    FAULT = "fault"
    """The safe command, until it is enabled again."""


class GoalCode(enum.IntEnum):
    """How a goal has ended, by the numbers of FollowJointTrajectory's result."""

    SUCCESSFUL = 0
    """Or cancelled."""
    INVALID_GOAL = -1
    """It was replaced, or the controller was disabled or lost the arm to another."""
    PATH_TOLERANCE_VIOLATED = -4
    """Or there was a fault, or the arm is blocked."""
    GOAL_TOLERANCE_VIOLATED = -5


class Fault(NamedTuple):
    """Why control stopped.

    Attributes:
        cause: ``stale_state``, ``time_jump``, ``position_limit``, ``tracking_error``,
            ``vibration``, ``missing_inertia``, ``not_following``, ``obstacle`` or ``non_finite``.
        text: A sentence with the joint and the numbers.
    """

    cause: str
    text: str


class Output(NamedTuple):
    """The answer to one joint state.

    Attributes:
        command: Efforts or positions in ``joints`` order, finite and within the limits; None: send
            nothing.
        estimate: The KF-PASF's estimate, or None if the joint state was not used. Under control
            its effort rows are the two parts of the command; otherwise they are NaN. In
            position mode they are those of the measured effort.
    """

    command: Array | None = None
    estimate: Estimate | None = None


@dataclass(frozen=True)
class ControllerStatus:
    """The controller's health.

    Attributes:
        summary: The mode, and the fault if there is one, in words.
        reference: ``hold``, ``cycle``, ``goal``, ``stream``, or ``none`` unless enabled.
        learning: ``learning``, ``paused``, ``stopped`` (by the guard) or ``off``.
        saturated: Whether the last command was cut to a limit.
        tracking_error: The largest of any joint at the last step, in rad or m. NaN if the joint
            states only repeat the commands.
        rate: Of the joint states, in Hz; 0 until it is known.
        cycle_gain: From the last stability check that passed; 0 before the first.
        skipped: Joint states and references that were not used, by cause. ``dropped`` counts the
            joint states that never came, by the gaps in the stamps.
        warnings: What is amiss short of a fault, in words.
        admittance: In position mode ``learning``, ``ready`` or ``yielding``; else ``off``.
        lag: In position mode, that of the slowest servo, in s; 0 until it is measured.
        state: ``idle``, ``following`` (another controller drives), ``holding``, ``approaching``,
            ``running``, ``stopping``, ``stopped`` or ``released``.
        pace: The share of its own speed at which the reference goes on.
        phase: How far the cycle or the goal has come, from 0 to 1; 0 with neither.
        goal: Of the last one that was accepted: ``running``, ``paused``, ``succeeded``,
            ``cancelled`` or ``aborted``; else ``none``.
        moves: How many it knows.
    """

    mode: Mode
    fault: Fault | None
    summary: str
    reference: str
    learning: str
    saturated: bool
    tracking_error: float
    rate: float
    cycle_gain: float
    skipped: dict[str, int]
    warnings: tuple[str, ...] = ()
    admittance: str = "off"
    lag: float = 0.0
    state: str = "idle"
    pace: float = 0.0
    phase: float = 0.0
    goal: str = "none"
    moves: int = 0
