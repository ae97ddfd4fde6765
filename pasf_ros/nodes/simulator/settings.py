"""The simulator node's parameters."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from pasf_ros.errors import SettingError
from pasf_ros.settings import setting
from pasf_ros.simulation.arm import ArmSettings
from pasf_ros.simulation.arm.cell import TRAITS


@dataclass(frozen=True)
class SimulatorSettings(ArmSettings):
    """The arm's settings, and how the node runs it."""

    mode: str = setting(
        "cycle",
        "cycle: the arm's own servo runs the work cycle. effort, position: it obeys such commands.",
        choices=("cycle", "effort", "position"),
    )
    lockstep: bool = setting(
        False, "Wait for the controller's answer to each joint state. Not in mode cycle."
    )
    real_time_factor: float = setting(
        1.0, "Simulated seconds per second, as far as the computer keeps up.",
        minimum=0.01, maximum=1000.0,
    )  # fmt: skip
    publish_clock: bool = setting(
        False,
        "Publish /clock, and count stamps from 0. False: they count from the wall clock's time "
        "at the start.",
    )
    duration: float = setting(
        0.0, "Simulated time after which the node ends.",
        unit="s", minimum=0.001, maximum=1e9, zero="never",
    )  # fmt: skip
    wait_for_subscribers: int = setting(
        0, "Start only once joint_states has this many subscribers.", minimum=0, maximum=1000
    )
    _: KW_ONLY
    cell: tuple[str, ...] = setting(
        (), "In mode cycle, run a work cell with these traits. Empty: the 2 s work cycle.",
        kind=str, choices=TRAITS,
    )  # fmt: skip

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.cell and self.mode != "cycle":
            raise SettingError(f"cell needs mode cycle: in mode {self.mode} the arm obeys commands")
        if self.lockstep and self.mode == "cycle":
            raise SettingError(
                "lockstep needs mode effort or position: in mode cycle there is no controller"
            )
