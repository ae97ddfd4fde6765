"""The periodic/aperiodic separation filter (PASF): its designs, baselines and analysis."""

from pasf_ros.filters.combs import feedback_comb, feedforward_comb, notch_comb
from pasf_ros.filters.design import Design, LiftedFilter
from pasf_ros.filters.fir_design import fir
from pasf_ros.filters.iir_design import iir
from pasf_ros.filters.offline import separate_ideal
from pasf_ros.filters.pasf import Pasf, samples_per_cycle
from pasf_ros.filters.response import frequency_response, interference, plot_bode, reached_cutoff
from pasf_ros.filters.settling import separation_frequency_for, settling_cycles

__all__ = [
    "Design",
    "LiftedFilter",
    "Pasf",
    "feedback_comb",
    "feedforward_comb",
    "fir",
    "frequency_response",
    "iir",
    "interference",
    "notch_comb",
    "plot_bode",
    "reached_cutoff",
    "samples_per_cycle",
    "separate_ideal",
    "separation_frequency_for",
    "settling_cycles",
]
