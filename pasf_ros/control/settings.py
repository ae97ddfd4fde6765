"""The separation controller's settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from pasf_ros.errors import SettingError
from pasf_ros.estimation.results import Array
from pasf_ros.estimation.settings import EstimatorSettings
from pasf_ros.settings import Settings, setting

_ONE_PER_JOINT = ("effort_limit", "position_lower", "position_upper", "inertia", "rotor_inertia")

_USUAL_PERIOD = 2.0
"""In s. With no ``period``, a hold or a stream is learnt as a cycle of this length."""

_DEFAULT_RHO = 0.1
"""``separation_frequency`` times ``period`` when none is given: a memory of about ten cycles."""


def _gain(default: float, description: str, unit: str) -> float:
    return setting(
        default, description, unit=unit, minimum=1e-3, maximum=1e6, live=True, per_joint=True
    )


def _noise(default: float, description: str, unit: str) -> float:
    return setting(default, description, unit=unit, minimum=1e-9, maximum=1e6, per_joint=True)


def _limit(default: float, description: str, unit: str, **details: Any) -> float:
    details = {"minimum": 1e-6, "maximum": 1e9, **details}
    return setting(default, description, unit=unit, live=True, per_joint=True, **details)


def _for_positions(default: float, description: str, unit: str, **details: Any) -> float:
    return _limit(default, f"Position mode: {description}", unit, **details)


@dataclass(frozen=True)
class ControllerSettings(Settings):
    """Settings of `SeparationController`.

    ``joints`` is required, and ``effort_limit`` unless the commands are positions.

    Gains are accelerations per unit of error, so one set suits light and heavy joints alike:
    stiffness ω² with damping 2ω is critically damped at ω rad/s.
    """

    joints: tuple[str, ...] = setting(
        (), "Joints to control, in command order. Required.", kind=str
    )
    period: float = setting(
        0.0, "Duration of a fixed cycle, or of what repeats in a stream. Goals need none.",
        unit="s", minimum=0.01, maximum=3600.0, zero="not set",
    )  # fmt: skip
    effort_limit: tuple[float, ...] = setting(
        (), "Largest effort command, one per joint. Required in effort mode.",
        kind=float, unit="N·m or N", minimum=1e-6, maximum=1e9, live=True,
    )  # fmt: skip

    periodic_stiffness: float = _gain(
        100.0, "Gain on the position error that repeats. Higher tracks the cycle better.", "1/s²"
    )
    periodic_damping: float = _gain(20.0, "Gain on the velocity error that repeats.", "1/s")
    aperiodic_stiffness: float = _gain(
        100.0, "Gain on the position error that does not repeat. Lower is softer to a push.", "1/s²"
    )
    aperiodic_damping: float = _gain(
        20.0, "Gain on the velocity error that does not repeat.", "1/s"
    )
    separation_frequency: float = setting(
        0.0,
        "Changes of the error slower than this count as periodic. Higher stiffens on the cycle "
        "sooner, and echoes more of a push.",
        unit="rad/s", minimum=1e-9, maximum=1e4, zero="0.1 / period", live=True, per_joint=True,
    )  # fmt: skip
    acceleration_feedforward: bool = setting(
        True, "Add the reference's acceleration to the command.", live=True
    )
    learning_rate: float = setting(
        0.5,
        "Share of the repeating disturbance that the feed-forward learns each cycle. Lower is "
        "slower and quieter; 0 keeps what has been learnt and learns no more.",
        minimum=0.0, maximum=1.0, live=True, per_joint=True,
    )  # fmt: skip
    learning_bandwidth: float = setting(
        0.0,
        "Fastest detail that the feed-forward learns, at most an eighth of the joint states' "
        "rate. Keep it below the arm's first resonance.",
        unit="Hz", minimum=0.01, maximum=1000.0,
        zero="5; or 2 for efforts with no model, and less for servos over 50 ms late",
    )  # fmt: skip
    push_cycles: int = setting(
        2,
        "Cycles running for which a new force counts as a push. After that it is a lasting "
        "change, and is learnt.",
        minimum=1, maximum=100,
    )  # fmt: skip

    urdf: str = setting("", "Path of the URDF that gives the dynamics and the position limits.")
    robot_description: str = setting("", "The URDF as text, in place of urdf.")
    inertia: tuple[float, ...] = setting(
        (),
        "Constant inertia, one per joint, for use without a URDF. Empty: effort_limit / 100, "
        "a rough guess. Too low is safer than too high.",
        kind=float, unit="kg·m² or kg", minimum=1e-9, maximum=1e9,
    )  # fmt: skip
    rotor_inertia: tuple[float, ...] = setting(
        (), "Inertia of each drive as its joint feels it, added to the URDF's. Empty: measured.",
        kind=float, unit="kg·m² or kg", minimum=0.0, maximum=1e9,
    )  # fmt: skip
    position_noise: float = _noise(1e-4, "Standard deviation of the position readings.", "rad or m")
    velocity_noise: float = _noise(
        0.02, "Standard deviation of the velocity readings.", "rad/s or m/s"
    )
    acceleration_noise: float = _noise(
        20.0,
        "Standard deviation of the acceleration that the model does not know. Higher follows "
        "the readings more closely; lower gives a quieter command.",
        "rad/s² or m/s²",
    )

    delay: float = setting(
        0.0, "Time from a joint state's measurement until its command acts on the joint.",
        unit="s", minimum=0.0, maximum=0.2, zero="one interval of the joint states", live=True,
    )  # fmt: skip
    inertia_tolerance: float = setting(
        0.25,
        "The stability check must pass with the true inertia this much above the model's, and "
        "with the model's this much above the true one.",
        minimum=0.0, maximum=10.0, live=True,
    )  # fmt: skip

    effort_rate_limit: float = setting(
        0.0, "Fastest change of the command.",
        unit="N·m/s or N/s", minimum=1e-6, maximum=1e12, zero="effort_limit in 20 ms",
        live=True, per_joint=True,
    )  # fmt: skip
    position_lower: tuple[float, ...] = setting(
        (), "A position below this is a fault; one per joint. Empty: the URDF's, or none.",
        kind=float, unit="rad or m",
    )  # fmt: skip
    position_upper: tuple[float, ...] = setting(
        (), "A position above this is a fault; one per joint. Empty: the URDF's, or none.",
        kind=float, unit="rad or m",
    )  # fmt: skip
    tracking_error_limit: float = setting(
        0.5, "A position this far from its reference is a fault.",
        unit="rad or m", minimum=1e-6, maximum=1e6, live=True, per_joint=True,
    )  # fmt: skip
    state_timeout: float = setting(
        0.2, "Silence of the joint states, or a jump in their stamps, longer than this is a fault.",
        unit="s", minimum=1e-3, maximum=60.0, live=True,
    )  # fmt: skip
    reference_timeout: float = setting(
        0.25, "With no reference message for this long, the arm comes to a smooth hold.",
        unit="s", minimum=1e-3, maximum=60.0, live=True,
    )  # fmt: skip
    transition_time: float = setting(
        1.0, "Time in which a cycle gets up to speed, and a stream or a change of gains fades in.",
        unit="s", minimum=0.01, maximum=60.0, live=True,
    )  # fmt: skip
    approach_speed: float = setting(
        0.5, "Speed at which the distance to a new reference is closed.",
        unit="rad/s or m/s", minimum=1e-4, maximum=100.0, live=True, per_joint=True,
    )  # fmt: skip
    cycle_file: str = setting("", "Path of a YAML file with one cycle to repeat once enabled.")
    auto_enable: bool = setting(
        False, "Enable once, as soon as joint states arrive. Meant for simulation."
    )
    _: KW_ONLY
    stop_action: str = setting(
        "release",
        "After a disable or a fault. release: send gravity alone. hold: brake and hold, while "
        "joint states are fresh.",
        choices=("release", "hold"),
    )  # fmt: skip
    gravity_compensation: bool = setting(
        True, "Add the URDF's gravity. False for drives that do so themselves, as UR and Franka."
    )

    command_interface: str = setting(
        "effort", "What the drives take.", choices=("effort", "position")
    )
    admittance_stiffness: float = _for_positions(
        0.0, "effort, in the unit that the robot reports, per distance yielded to a push.",
        "per rad or m", zero="does not yield",
    )  # fmt: skip
    admittance_time: float = _for_positions(
        0.06, "least time constant of the yield. Longer is steadier, and slower to give way.",
        "s", minimum=0.02, maximum=10.0,
    )  # fmt: skip
    yield_limit: float = _for_positions(0.2, "furthest that a joint yields.", "rad or m")
    correction_limit: float = _for_positions(0.2, "largest learnt correction.", "rad or m")
    velocity_limit: float = _limit(
        0.0, "Highest speed of a cycle or a goal, and of a position command.",
        "rad/s or m/s", zero="the URDF's; else 3.2 for positions, and none for efforts",
    )  # fmt: skip
    acceleration_limit: float = _limit(
        25.0, "Highest acceleration of the same. A stop uses half.", "rad/s² or m/s²"
    )
    following_error_limit: float = _limit(
        0.1,
        "A joint does not follow if it stands while it is led on by 0.3 of this. By position, nor "
        "does one that is this far from its recent commands, or 0.3 of it in a hold.",
        "rad or m",
    )
    jerk_limit: float = _for_positions(2500.0, "highest jerk of the command.", "rad/s³ or m/s³")

    speed_scale: float = setting(
        1.0, "Share of its own speed at which a goal or a cycle runs.",
        minimum=1e-3, maximum=1.0, live=True,
    )  # fmt: skip
    path_tolerance: float = _limit(
        0.0, "A goal is aborted if a joint is this far from its path.", "rad or m", zero="none"
    )
    goal_tolerance: float = _limit(
        0.1, "A goal succeeds once each joint is this near its end.", "rad or m", zero="none"
    )
    stopped_velocity_tolerance: float = _limit(
        0.01, "And once each measured velocity is this low.", "rad/s or m/s", zero="none"
    )
    goal_time_tolerance: float = setting(
        0.0, "A goal is aborted if it has not succeeded this long after its end.",
        unit="s", minimum=1e-3, maximum=3600.0, zero="it waits for ever", live=True,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        needed = {
            "joints": True,
            "effort_limit": not self.sends_positions,
            "period": self.cycle_file,
        }
        if missing := [
            name for name, is_needed in needed.items() if is_needed and not getattr(self, name)
        ]:
            raise SettingError(
                "the controller needs joints, effort_limit for efforts, and period for a "
                f"cycle_file; set {', '.join(missing)}"
            )
        for name in _ONE_PER_JOINT:
            count = len(getattr(self, name))
            if count not in (0, len(self.joints)):
                raise SettingError(
                    f"{name} needs one value per joint; got {count} for {len(self.joints)} joints"
                )
        for joint in self.overrides:
            if joint not in self.joints:
                raise SettingError(
                    f"overrides names '{joint}', which is not in joints: {', '.join(self.joints)}"
                )
        self._check_model()
        self.for_estimator()

    def _check_model(self) -> None:
        given = [name for name in ("urdf", "robot_description", "inertia") if getattr(self, name)]
        if len(given) > 1:
            raise SettingError(f"{' and '.join(given)} each give the dynamics; set only one")
        if self.rotor_inertia and not (self.urdf or self.robot_description):
            raise SettingError("rotor_inertia adds to a URDF; without one, include it in inertia")

    @classmethod
    def from_flat(cls, values: Mapping[str, Any]) -> ControllerSettings:
        """Settings from values that are keyed as ROS parameters are."""
        plain = {name: value for name, value in values.items() if name in cls.declared()}
        return cls(**plain).updated(values)

    @property
    def has_model(self) -> bool:
        """Whether the inertia is known, not guessed."""
        return bool(self.urdf or self.robot_description or self.inertia)

    @property
    def cycle_time(self) -> float:
        """``period``, or what stands in for it."""
        return self.period or _USUAL_PERIOD

    @property
    def sends_positions(self) -> bool:
        """Whether the commands are positions, not efforts."""
        return self.command_interface == "position"

    def array(self, name: str) -> Array:
        """The value of one per-joint setting for each joint, overrides applied."""
        return np.array(self.for_joints(name, self.joints), dtype=float)

    def delay_at(self, sample_time: float) -> float:
        """The delay in s, for joint states that come every ``sample_time`` s."""
        return self.delay or sample_time

    def rho(self) -> Array:
        """ρ for each joint: its separation frequency times the period."""
        rho = self.array("separation_frequency") * self.cycle_time
        return np.where(rho > 0, rho, _DEFAULT_RHO)

    def for_observer(self) -> EstimatorSettings:
        """For an estimate of the joint states as they are, with no reference to start from."""
        changes = {"period": self.period, "follow_phase": not self.period, "fast_start": True}
        return self.for_estimator().updated(changes)

    def for_estimator(self) -> EstimatorSettings:
        """The settings of a plain KF-PASF with the controller's period and noise levels."""
        shared = ("separation_frequency", "position_noise", "velocity_noise", "acceleration_noise")
        return EstimatorSettings(
            joints=self.joints,
            period=self.cycle_time,
            follow_phase=False,
            fast_start=False,
            protect_learning=False,
            overrides={
                joint: {name: values[name] for name in shared if name in values}
                for joint, values in self.overrides.items()
            },
            **{name: getattr(self, name) for name in shared},
        )
