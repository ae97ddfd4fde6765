import pytest

from pasf_ros.simulation.paper import combs


@pytest.fixture(scope="module")
def numbers():
    return combs.run().numbers


def test_the_third_order_filter_survives_the_jump_in_separation_frequency(numbers):
    assert numbers["pasf"]["late_periodic_error_peak"] < 0.02


@pytest.mark.parametrize("error", ["periodic_error_peak", "aperiodic_error_peak"])
def test_the_pasf_separates_more_rigidly_than_combs_1_and_2(numbers, error):
    assert 10 * numbers["pasf"][error] < min(numbers["comb_1"][error], numbers["comb_2"][error])


@pytest.mark.parametrize("error", ["periodic_error_peak", "aperiodic_error_peak"])
def test_the_pasf_and_comb_3_give_similar_results(numbers, error):
    assert numbers["pasf"][error] + numbers["comb_3"][error] < 0.02


def test_the_pasf_interferes_less_than_comb_3(numbers):
    assert 10 * numbers["pasf"]["interference_rms"] < numbers["comb_3"]["interference_rms"]
