"""The estimator node's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from pasf_ros.estimation import EstimatorSettings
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
