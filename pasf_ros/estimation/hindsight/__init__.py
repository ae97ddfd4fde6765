"""Separation with the whole recording in view: the estimator's stages, on arrays."""

from pasf_ros.estimation.hindsight.separation import Parts, Result, check_settings, separate
from pasf_ros.estimation.hindsight.track import Track
from pasf_ros.estimation.hindsight.tracks import Messages, clean_tracks

__all__ = ["Messages", "Parts", "Result", "Track", "check_settings", "clean_tracks", "separate"]
