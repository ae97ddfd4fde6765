import math

import numpy as np
import pytest

from pasf_ros.errors import SettingError
from pasf_ros.filters import Pasf, fir, iir, separation_frequency_for, settling_cycles


@pytest.mark.parametrize(
    ("design", "rho"),
    [(iir(), 0.1), (iir(), 2), (iir(), 10), (iir(3, False), 0.002), (iir(3), 500), (fir(50), 0.6)],
    ids=repr,
)
def test_settling_is_what_a_simulation_shows(design, rho):
    periodic, _ = Pasf(design, 1, 8.0, rho / 8).run(np.ones(10_000))
    simulated = np.flatnonzero(np.abs(periodic - 1) > 0.005)[-1] + 1
    assert settling_cycles(design, 8.0, rho / 8, tolerance=0.005) == simulated


def test_a_very_narrow_filter_matches_the_time_constant():
    assert settling_cycles(iir(), 1.0, 1e-9) == pytest.approx(math.log(20) * 1e9, rel=1e-6)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("cycles", [3, 30, 3000])
def test_the_frequency_found_is_the_lowest_that_forgets_in_time(order, cycles):
    frequency = separation_frequency_for(iir(order), 8.0, cycles)
    assert settling_cycles(iir(order), 8.0, frequency) == cycles
    assert settling_cycles(iir(order), 8.0, 0.999 * frequency) > cycles


def test_impossible_questions_say_what_would_work():
    with pytest.raises(SettingError, match="cycles must be at least 3 at order 3"):
        separation_frequency_for(iir(3), 1.0, 2)
    with pytest.raises(SettingError, match=r"use fir\(order=10\)"):
        separation_frequency_for(fir(), 1.0, 10)
    with pytest.raises(SettingError, match="separation_frequency 1e-20 rad/s takes over"):
        settling_cycles(iir(), 1.0, 1e-20)
