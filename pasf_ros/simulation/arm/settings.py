"""The simulated arm's settings."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from pasf_ros.settings import Settings, setting
from pasf_ros.simulation.arm.description import JOINTS

ANY_JOINT = "any"


@dataclass(frozen=True)
class ArmSettings(Settings):
    """Settings of `Arm`."""

    rate: float = setting(
        500.0, "Joint states per simulated second.", unit="Hz", minimum=10.0, maximum=10_000.0
    )
    seed: int = setting(0, "Seed of the noise and of the pushes.", minimum=0, maximum=2**31 - 1)
    mass_scale: float = setting(
        1.0, "Masses and inertias, relative to the URDF's.", minimum=0.2, maximum=3.0
    )
    friction_scale: float = setting(
        1.0, "Dry and viscous friction, relative to the URDF's.", minimum=0.0, maximum=10.0
    )
    noise_scale: float = setting(
        1.0,
        "Noise of the readings and size of an encoder count, relative to the usual. 0 gives "
        "exact readings.",
        minimum=0.0, maximum=100.0,
    )  # fmt: skip
    delay: float = setting(
        0.002, "Time until a command acts, rounded to physics steps of at most 1 ms.",
        unit="s", minimum=0.0, maximum=0.2,
    )  # fmt: skip
    push_interval: float = setting(
        0.0,
        "Mean time between scheduled pushes. Each gap is drawn from half to one and a half times "
        "this, so that the pushes form no cycle of their own.",
        unit="s", minimum=0.1, maximum=1e6, zero="no schedule",
    )  # fmt: skip
    push_start: float = setting(
        15.0, "Time of the first scheduled push.", unit="s", minimum=0.0, maximum=1e6
    )
    push_joint: str = setting(
        ANY_JOINT, "The joint to push. With any, joint and direction are drawn for each push.",
        choices=(ANY_JOINT, *JOINTS), live=True,
    )  # fmt: skip
    push_strength: float = setting(
        0.1, "Torque of a push, as a share of the joint's effort limit.",
        minimum=-2.0, maximum=2.0, live=True,
    )  # fmt: skip
    push_duration: float = setting(
        0.3, "Duration of a push.", unit="s", minimum=0.001, maximum=3600.0, live=True
    )
    _: KW_ONLY
    resonance: float = setting(
        0.0, "Makes the joints elastic: the lowest resonance, with the motors locked.",
        unit="Hz", minimum=2.0, maximum=100.0, zero="rigid",
    )  # fmt: skip
    rotor_scale: float = setting(
        0.0, "Inertia of each motor beyond the URDF's, relative to what its joint moves.",
        minimum=0.05, maximum=100.0, zero="none, or 0.5 with elastic joints",
    )  # fmt: skip
    servo_lag: float = setting(
        0.025, "Position servos: how late a joint follows its command, besides delay.",
        unit="s", minimum=0.005, maximum=0.08,
    )  # fmt: skip
    servo_sag: float = setting(
        0.02, "Position servos: how far a joint gives way under its full effort.",
        unit="rad", minimum=0.005, maximum=0.5,
    )  # fmt: skip
