"""The ``estimator`` executable."""

from pasf_ros.nodes.estimator.settings import EstimatorNodeSettings

__all__ = ["EstimatorNodeSettings"]
