from pasf_ros.simulation.paper import bode


def column(example, key):
    return [curve[key] for curve in example.numbers.values()]


def test_a_higher_iir_order_deepens_the_stop_band():
    first, second, third = column(bode.iir_orders(), "periodic_stop_band_gain")
    assert first > 2 * second > 4 * third


def test_a_higher_separation_frequency_widens_the_pass_band():
    cutoffs = column(bode.iir_frequencies(), "cutoff")
    for low, middle, high in (cutoffs[:3], cutoffs[3:]):
        assert 4 * low < 2 * middle < high


def test_fir_filters_are_steeper_than_iir_filters_and_steepen_with_order():
    iir_gains = column(bode.iir_orders(), "periodic_stop_band_gain")
    assert max(column(bode.fir_orders(), "periodic_stop_band_gain")) < min(iir_gains) / 3
    first, second, third = column(bode.fir_orders(), "slope_db")
    assert first > second > third


def test_the_complementary_form_removes_the_lag_of_the_fir_aperiodic_part():
    assert min(column(bode.fir_orders(), "aperiodic_pass_band_phase_deg")) > 170
    assert max(column(bode.fir_complementary(), "aperiodic_pass_band_phase_deg")) < 1
