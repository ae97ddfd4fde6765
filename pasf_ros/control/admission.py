"""Whether the arm can run a path, and a goal from where it is now. A SettingError says why not."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pasf_ros.control.reference.cycle import joint_order
from pasf_ros.control.reference.goal import Goal
from pasf_ros.control.reference.sources import Path
from pasf_ros.control.safety.limits import BRAKING_SHARE, Limits
from pasf_ros.control.safety.travel import Travel
from pasf_ros.control.settings import ControllerSettings
from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array

_ROUNDING = 1e-6
"""In rad or m. A goal that ends at a limit has not passed it."""


def require_within(limits: Limits, position: Array, leeway: Array | float = 0.0) -> None:
    """Within the position limits, or no further than ``leeway`` outside them."""
    if fault := limits.position_fault(position, leeway):
        raise SettingError(fault.text)


def require_fit(
    path: Path, joints: Sequence[str], limits: Limits, leeway: Array | float = 0.0
) -> None:
    """Within all limits, all the way."""
    order = joint_order(path.joints, joints)
    for extreme in path.extent():
        require_within(limits, extreme[order], leeway)
    limits.require_path(*path.peaks[:, order])


def admit_goal(
    times: Array,
    points: Array,
    delay: float,
    motion: Array,
    position: Array,
    settings: ControllerSettings,
    limits: Limits,
    travel: Travel,
) -> Goal:
    """The goal through these points, which are as from `parse_points`.

    Args:
        delay: Until its time 0, in s; negative if that has passed.
        motion: The reference's position and velocity now.
        position: As measured.
    """
    if not math.isfinite(delay) or -delay > times[-1]:
        raise SettingError(f"its stamp says that it ended {-delay - times[-1]:.3g} s ago")
    turns = travel.whole_turns(motion[0] - points[0, 0], guess=False)
    state = np.array([motion[0] - turns, motion[1] * (delay <= 0)])
    goal = Goal(settings.joints, times, points, state, BRAKING_SHARE * limits.motion.acceleration)
    # A plan starts where the arm is seen, or where the last one ended.
    starts = np.array([goal.at(0.0)[0], goal.at(-delay)[0]]) + turns
    gap = np.abs(starts[:, None] - [motion[0], position]).min(axis=(0, 1))
    allowed = settings.array("following_error_limit")
    if (gap > allowed).any():
        i = int((gap / allowed).argmax())
        raise SettingError(
            f"it starts {gap[i]:.3g} from where '{settings.joints[i]}' is, and "
            f"following_error_limit is {allowed[i]:g}; give its first point a time_from_start"
        )
    leeway = np.maximum(limits.outside(starts[0]), 0.0) + _ROUNDING
    require_fit(goal, settings.joints, limits, leeway)
    return goal
