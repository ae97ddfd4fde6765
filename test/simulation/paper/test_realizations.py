import pytest

from pasf_ros.simulation.paper import realizations

PULSE = 2.0


@pytest.fixture(scope="module")
def numbers():
    return realizations.run().numbers


def test_the_four_filters_hardly_differ(numbers):
    assert list(numbers) == ["iir_1", "iir_2", "iir_3", "fir_50"]
    for own in numbers.values():
        assert max(own["periodic_error_peak"], own["aperiodic_error_peak"]) < 0.04 * PULSE


def test_the_iir_aperiodic_parts_oscillate_more_than_the_fir_one_but_only_at_first(numbers):
    *iirs, fir = numbers.values()
    for own in iirs:
        assert 3 * fir["first_echo"] < own["first_echo"] < 0.03 * PULSE
        assert fir["largest_echo"] > own["largest_echo"]


def test_interference_falls_with_the_iir_order(numbers):
    first, second, third, _ = (own["interference_rms"] for own in numbers.values())
    assert first > 5 * second > 25 * third


def test_the_fir_filter_interferes_more_than_the_third_order_iir_filter(numbers):
    assert numbers["fir_50"]["interference_rms"] > 10 * numbers["iir_3"]["interference_rms"]
