import numpy as np
import pytest

from pasf_ros.errors import SettingError
from pasf_ros.filters import Pasf, fir, frequency_response, iir, plot_bode, reached_cutoff


@pytest.mark.parametrize("design", [iir(), iir(3, False), fir(20)], ids=repr)
def test_the_response_predicts_what_the_filter_does_to_a_sinusoid(design):
    wave = np.exp(13.5j * 0.05 * np.arange(2000))
    parts = Pasf(design, 10, 0.05, 1.0).run(wave.real)
    for part, gain in zip(parts, frequency_response(design, 0.5, 1.0, 13.5)):
        np.testing.assert_allclose(part[-100:], (gain * wave[-100:]).real, atol=1e-9)


def test_every_harmonic_is_wholly_periodic():
    periodic, aperiodic = frequency_response(iir(2, False), 0.5, 1.0, 4 * np.pi * np.arange(5))
    np.testing.assert_allclose(periodic, 1, atol=1e-12)
    np.testing.assert_allclose(aperiodic, 0, atol=1e-12)


def test_the_cutoff_of_a_second_order_filter_matches_the_closed_form():
    assert reached_cutoff(iir(2), 2.0, 0.3) == pytest.approx(np.arctan(0.3), rel=1e-5)


def test_a_fir_filter_reports_the_cutoff_it_reached():
    assert reached_cutoff(fir(50), 2.0, 0.3) == pytest.approx(0.3, rel=0.01)
    assert reached_cutoff(fir(50), 1.0, 0.01) == pytest.approx(0.111, rel=0.01)


def test_the_bode_plot_shows_the_response_on_labelled_axes():
    pytest.importorskip("matplotlib")
    frequency = np.array([0.1, 1.0, 2.0])
    panels = plot_bode({"mine": (iir(), 1.0)}, 0.5, frequency).axes
    _, aperiodic = frequency_response(iir(), 0.5, 1.0, frequency)
    np.testing.assert_allclose(panels[1].lines[0].get_ydata(), 20 * np.log10(np.abs(aperiodic)))
    np.testing.assert_allclose(panels[3].lines[0].get_ydata(), np.angle(aperiodic, deg=True))
    assert panels[0].get_ylabel() == "Gain (dB)"
    assert panels[2].get_xlabel() == "Frequency (rad/s)"


def test_a_negative_period_is_refused():
    with pytest.raises(SettingError, match="period must be a finite number above 0 s"):
        frequency_response(iir(), -1.0, 1.0, 1.0)
