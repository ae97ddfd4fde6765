"""The periodic/aperiodic separation filter (PASF)."""

from pasf_ros.filters.design import Design, LiftedFilter
from pasf_ros.filters.fir_design import fir
from pasf_ros.filters.iir_design import iir
from pasf_ros.filters.pasf import Pasf

__all__ = ["Design", "LiftedFilter", "Pasf", "fir", "iir"]
