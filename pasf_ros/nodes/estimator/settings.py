"""The estimator node's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from pasf_ros.estimation import EstimatorSettings
from pasf_ros.estimation.results import KINDS
from pasf_ros.settings import setting


@dataclass(frozen=True)
class EstimatorNodeSettings(EstimatorSettings):
    """The estimator's settings, and what only the node needs."""

    pattern_file: str = setting(
        "",
        "Path of the learnt pattern (.npz), for ~/save and ~/load. Loaded at start-up if it "
        "exists.",
        live=True,
    )
    frozen: bool = setting(
        False, "Start with learning stopped, to watch against pattern_file. ~/freeze changes it."
    )
    alarm_kinds: tuple[str, ...] = setting(
        KINDS, "The kinds of incident that raise ~/alarm.", choices=KINDS, live=True
    )
    stop_service: str = setting(
        "",
        "A std_srvs/Trigger service, such as the robot's pause, that is called as the alarm rises. "
        "This is no safety function.",
        live=True,
    )
