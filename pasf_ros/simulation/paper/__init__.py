"""The figures and examples of the paper, with its own parameters.

In its N(0, ·) the second number is read as the standard deviation, which matches its Q and R.
"""

from __future__ import annotations

from collections.abc import Callable

from pasf_ros.simulation.paper import bode, combs, control, frequency_change, realizations
from pasf_ros.simulation.paper.example import Example

EXAMPLES: dict[str, Callable[[], Example]] = {
    "bode_iir": bode.iir_orders,
    "bode_iir_frequencies": bode.iir_frequencies,
    "bode_fir": bode.fir_orders,
    "bode_fir_complementary": bode.fir_complementary,
    "frequency_change": frequency_change.run,
    "realizations": realizations.run,
    "combs": combs.run,
    "control": control.run,
}
"""Every example in the paper's order, by the name of its picture and of its numbers."""
