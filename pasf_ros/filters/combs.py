"""The comb filters that section 5.3 of the paper compares with, as baselines.

Each one is algebraically the first-order IIR PASF at a particular ρ, so each is returned as a
`Pasf`. The comb's own output is the aperiodic part, and the rest of the input the periodic part.
"""

from __future__ import annotations

import math

from pasf_ros import checks
from pasf_ros.errors import SettingError
from pasf_ros.filters.iir_design import iir
from pasf_ros.filters.pasf import Pasf


def feedforward_comb(period_samples: int, sample_time: float) -> Pasf:
    """Comb 1: (1 − z^−Π) / 2, which is ρ = 2."""
    return _first_order(period_samples, sample_time, 2.0)


def feedback_comb(period_samples: int, sample_time: float, feedback: float = 0.5) -> Pasf:
    """Comb 2: (1 + b)/2 · (1 − z^−Π) / (1 − b·z^−Π), which is ρ = 2(1 − b)/(1 + b).

    Args:
        feedback: b, between 0 and 1. Raise it for narrower notches.
    """
    feedback = checks.fraction("feedback", feedback)
    return _first_order(period_samples, sample_time, 2.0 * (1.0 - feedback) / (1.0 + feedback))


def notch_comb(
    period_samples: int, sample_time: float, quality: float, edge_gain: float = 0.708
) -> Pasf:
    """Comb 3: β(1 − z^−Π) / (1 − α·z^−Π), which is ρ = 2γ = 2·√(1 − G²)/G · tan(π / 2Q).

    To change Q while running, copy ``separation_frequency`` from a comb made with the new Q.

    Args:
        quality: Q, above 1. Raise it for narrower notches.
        edge_gain: G, the gain at which a notch's width is measured.
    """
    edge_gain = checks.fraction("edge_gain", edge_gain)
    if checks.positive("quality", quality) <= 1.0:
        raise SettingError(f"quality must be above 1; got {quality!r}")
    gamma = math.sqrt(1.0 - edge_gain**2) / edge_gain * math.tan(math.pi / (2.0 * quality))
    return _first_order(period_samples, sample_time, 2.0 * gamma)


def _first_order(period_samples: int, sample_time: float, rho: float) -> Pasf:
    comb = Pasf(iir(), period_samples, sample_time, separation_frequency=1.0)
    comb.separation_frequency = rho / comb.period
    return comb
