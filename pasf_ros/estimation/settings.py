"""The joint estimator's settings and limits."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

from pasf_ros.errors import SettingError
from pasf_ros.settings import Settings, setting

MAX_JOINTS = 512
"""Joints that one estimator follows."""

MAX_PATTERN_BYTES = 2 * 1024**3
"""Memory that the learnt pattern of one publisher's joints may take."""

DEFAULT_ORDER = {"iir": 1, "fir": 20}


def _noise(what: str, unit: str) -> float:
    return setting(
        0.0, what, unit=unit, minimum=1e-12, maximum=1e9, zero="measured from the data",
        live=True, per_joint=True,
    )  # fmt: skip


@dataclass(frozen=True)
class EstimatorSettings(Settings):
    """Settings of `JointEstimator`. The defaults are meant to need no tuning."""

    joints: tuple[str, ...] = setting(
        (), "Joints to separate, in output order. Empty: all, in order of appearance.", kind=str
    )
    period: float = setting(
        0.0, "Duration of the robot's work cycle.",
        unit="s", minimum=0.01, maximum=3600.0, zero="found from the motion",
    )  # fmt: skip
    separation_frequency: float = setting(
        0.0,
        "Changes of the cycle slower than this count as periodic. Higher learns and forgets "
        "faster; 2 / period is the fastest.",
        unit="rad/s", minimum=1e-9, maximum=1e4, zero="0.1 / period", live=True, per_joint=True,
    )  # fmt: skip
    realization: str = setting("iir", "Kind of separation filter.", choices=("iir", "fir"))
    order: int = setting(
        0,
        "Order of the separation filter. A fir filter cannot separate more slowly than about "
        "6 / (order × period) rad/s.",
        minimum=1,
        maximum=200,
        zero="1 for iir, 20 for fir",
    )
    complementary: bool = setting(
        True, "Take the aperiodic part as the estimate minus the periodic part, so both add up."
    )
    position_noise: float = _noise("Standard deviation of the position readings.", "rad or m")
    velocity_noise: float = _noise("Standard deviation of the velocity readings.", "rad/s or m/s")
    effort_noise: float = _noise("Standard deviation of the effort readings.", "N·m, N or mA")
    acceleration_noise: float = _noise(
        "Standard deviation of the acceleration that the Kalman model does not know. Higher "
        "follows the readings more closely; lower smooths more.",
        "rad/s² or m/s²",
    )
    sensitivity: float = setting(
        1.0, "Higher reports smaller events, and more false ones: 2 halves every threshold.",
        minimum=0.01, maximum=10.0, live=True, per_joint=True,
    )  # fmt: skip
    protect_learning: bool = setting(
        True,
        "Keep events, and a bad driver's faults, out of the learnt cycle. False gives the "
        "paper's linear filter, in which an event echoes.",
    )
    fast_start: bool = setting(
        True,
        "Learn the first cycles fast, then narrow to separation_frequency. False starts from "
        "zero history, as the paper's filter does, and needs follow_phase false.",
    )
    follow_phase: bool = setting(
        True,
        "Follow drift, pauses and new programs. False takes the phase from the stamps alone, "
        "and needs period.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.joints) > MAX_JOINTS:
            raise SettingError(f"joints names {len(self.joints)} joints; the limit is {MAX_JOINTS}")
        repeated = [name for name, count in Counter(self.joints).items() if count > 1]
        if repeated:
            raise SettingError(f"joints names '{repeated[0]}' twice; name each joint once")
        if not self.follow_phase and not self.period:
            raise SettingError("follow_phase false needs period; give the cycle's duration in s")
        if self.follow_phase and not self.fast_start:
            raise SettingError(
                "fast_start false needs follow_phase false: the phase cannot be followed against "
                "a pattern that starts from zero"
            )
        highest = max(self.for_joints("separation_frequency", [*self.overrides, ""]))
        if self.realization == "fir" and highest * self.period >= math.pi:
            raise SettingError(
                f"separation_frequency must be below pi / period = {math.pi / self.period:g} "
                f"rad/s for realization fir; got {highest:g}"
            )

    @property
    def filter_order(self) -> int:
        """``order``, with 0 replaced by the realization's default."""
        return self.order or DEFAULT_ORDER[self.realization]
