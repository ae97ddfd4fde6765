"""Kalman filtering with periodic/aperiodic separation: for any linear model, and for joints."""

from pasf_ros.estimation.joint_estimator import JointEstimator
from pasf_ros.estimation.kalman import KalmanFilter, LinearModel
from pasf_ros.estimation.kf_pasf import KfPasf
from pasf_ros.estimation.results import SIGNALS, Estimate, Event, Incident, Lock, Notice, Status
from pasf_ros.estimation.settings import EstimatorSettings

__all__ = [
    "SIGNALS",
    "Estimate",
    "EstimatorSettings",
    "Event",
    "Incident",
    "JointEstimator",
    "KalmanFilter",
    "KfPasf",
    "LinearModel",
    "Lock",
    "Notice",
    "Status",
]
