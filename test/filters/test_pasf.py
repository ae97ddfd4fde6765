import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.errors import SettingError
from pasf_ros.filters import Pasf, fir, iir, samples_per_cycle

examples = settings(deadline=None, derandomize=True, max_examples=60)
seeds = st.integers(0, 2**32 - 1)
rhos = st.floats(1e-6, 3.1)


@st.composite
def filters(draw, complementary=(True, False)):
    """A filter whose period is 1 s, so that its separation frequency is ρ."""
    realization = draw(st.sampled_from([iir, fir]))
    design = realization(draw(st.integers(1, 6)), draw(st.sampled_from(complementary)))
    period_samples = draw(st.integers(1, 12))
    return Pasf(design, period_samples, 1 / period_samples, draw(rhos))


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def make(**changes):
    arguments = {"period_samples": 10, "sample_time": 0.1, "separation_frequency": 0.5}
    return Pasf(**{"design": iir(2, complementary=False), **arguments, **changes})


@examples
@given(filters(), seeds, st.floats(-100, 100))
def test_the_filter_is_linear(pasf, seed, scale):
    x, z = noise(2, 90, seed=seed)
    of_x, of_z, of_sum = (np.array(copy.deepcopy(pasf).run(s)) for s in (x, z, scale * x + z))
    np.testing.assert_allclose(of_sum, scale * of_x + of_z, atol=1e-10)


@examples
@given(filters(complementary=[True]), seeds, st.lists(rhos, min_size=1, max_size=4))
def test_complementary_parts_add_up_while_the_frequency_changes(pasf, seed, frequencies):
    for frequency, x in zip(frequencies, noise(4, 31, 2, seed=seed)):
        pasf.separation_frequency = frequency
        np.testing.assert_allclose(sum(pasf.run(x)), x, atol=1e-12)


@examples
@given(filters(), seeds, st.lists(st.tuples(st.integers(0, 60), rhos), min_size=1, max_size=5))
def test_step_equals_run_however_the_input_is_cut_and_retuned(pasf, seed, pieces):
    stepped = copy.deepcopy(pasf)
    for index, (length, frequency) in enumerate(pieces):
        x = noise(length, 2, seed=seed + index)
        pasf.separation_frequency = stepped.separation_frequency = frequency
        expected = np.reshape([stepped.step(row) for row in x], (length, 2, 2))
        np.testing.assert_allclose(np.stack(pasf.run(x), axis=1), expected, atol=1e-12)


def test_a_new_frequency_acts_on_the_very_next_sample():
    pasf = make(design=iir(), separation_frequency=2.0)
    assert pasf.step(1.0) == (0.5, 0.5)
    pasf.separation_frequency = 6.0
    assert pasf.step(1.0) == (0.75, 0.25)


@pytest.mark.parametrize("method", ["run", "run_zero_phase"])
def test_each_channel_may_have_its_own_design_and_frequency(method):
    designs, frequencies = [iir(), iir(), iir(3, False), fir(8)], [0.1, 0.1, 0.5, 1.0]
    x = noise(205, 4)
    together = make(design=designs, separation_frequency=np.array(frequencies))
    alone = [make(design=d, separation_frequency=f) for d, f in zip(designs, frequencies)]
    for piece in np.split(x, [103]):
        expected = [getattr(pasf, method)(column) for pasf, column in zip(alone, piece.T)]
        actual = getattr(together, method)(piece)
        np.testing.assert_allclose(actual, np.stack(expected, axis=2), atol=1e-13)


def test_peek_does_not_move_on():
    pasf = make()
    pasf.run(noise(25))
    assert pasf.peek(1.0) == pasf.peek(1.0) == pasf.step(1.0)


def test_reset_returns_to_zero_history():
    pasf = make()
    pasf.run(noise(25))
    pasf.reset()
    np.testing.assert_array_equal(pasf.run(noise(25)), make().run(noise(25)))


def test_a_copy_carries_on_by_itself():
    pasf = make()
    pasf.run(noise(25))
    results = []
    for each in (copy.deepcopy(pasf), pasf):
        each.run(noise(25))
        each.separation_frequency = 0.1
        results.append(each.run(noise(25)))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("design", [iir(), iir(6, False), fir(9, False)], ids=repr)
def test_one_cycle_of_history_is_fully_learnt(design):
    pasf, cycle = make(design=design, separation_frequency=1e-4), noise(10, 2)
    pasf.run(noise(3, 2))
    pasf.set_history(cycle)
    periodic, aperiodic = pasf.run(np.tile(cycle, (20, 1)))
    np.testing.assert_allclose(periodic, np.tile(cycle, (20, 1)), atol=1e-13)
    np.testing.assert_allclose(aperiodic, 0, atol=1e-13)


@pytest.mark.parametrize("design", [iir(), iir(3, False), fir(4)], ids=repr)
def test_a_filter_resumes_from_the_outputs_of_another(design):
    first, second, x = make(design=design), make(design=design), noise(100, 2)
    second.set_history(x[:60], *first.run(x[:60]))
    np.testing.assert_allclose(second.run(x[60:]), first.run(x[60:]), atol=1e-11)


def test_samples_alone_count_as_a_learnt_first_cycle_followed_by_the_rest():
    given, by_hand, x = make(), make(), noise(70)
    given.set_history(x[:40])
    by_hand.run(np.concatenate([np.tile(x[:10], 200), x[10:40]]))
    np.testing.assert_allclose(given.run(x[40:]), by_hand.run(x[40:]), atol=1e-12)


def test_seconds_are_rounded_to_samples():
    assert samples_per_cycle(0.7, 0.001) == 700
    with pytest.raises(SettingError, match="period must be at least one sample, 0.001 s"):
        samples_per_cycle(0.0009, 0.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"period_samples": 0}, "period_samples must be a whole number of at least 1"),
        ({"period_samples": 10.5}, "period_samples must be a whole number"),
        ({"period_samples": 10**12}, "period_samples must be at most 26843545 .* 1 GiB"),
        ({"sample_time": -1}, "sample_time must be a finite number above 0 s"),
        ({"separation_frequency": 0}, "separation_frequency must be .* above 0 rad/s"),
        ({"separation_frequency": [1, np.nan]}, "separation_frequency must be a finite"),
        ({"separation_frequency": []}, "separation_frequency must be a finite"),
        ({"design": "iir"}, r"design must be iir\(...\) or fir"),
        ({"design": [iir()] * 2, "separation_frequency": [1] * 3}, "each of the 2 channel"),
    ],
)
def test_impossible_settings_are_refused_by_name(changes, message):
    with pytest.raises(SettingError, match=message):
        make(**changes)


def test_too_many_channels_for_the_memory_limit_are_refused():
    pasf = make(period_samples=10**6)
    with pytest.raises(SettingError, match="1000 channel.*1 GiB"):
        pasf.step(np.zeros(1000))
    assert pasf.step(0.0) == (0.0, 0.0)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("step", ([1.0, np.nan],), r"x must be finite; got nan at index \[1\]"),
        ("step", (1.0,), "x must have this filter's 2 channel"),
        ("step", (np.zeros((2, 2)),), "x must be a number or a vector"),
        ("run", ([[0, 0], [0, np.inf]],), r"samples must be finite; got inf at index \[1, 1\]"),
        ("run", (np.zeros((4, 3)),), "samples must have this filter's 2 channel"),
        ("run", (1.0,), r"samples must have shape \(time,\) or"),
        ("set_history", (np.zeros((15, 2)),), "whole number of cycles of 10; got 15"),
        ("set_history", (np.zeros((10, 2)), np.zeros(10)), "periodic must be shaped as samples"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_lost(method, arguments, message):
    pasf = make()
    pasf.run(noise(25, 2))
    untouched = copy.deepcopy(pasf)
    with pytest.raises(SettingError, match=message):
        getattr(pasf, method)(*arguments)
    np.testing.assert_array_equal(pasf.run(noise(25, 2)), untouched.run(noise(25, 2)))
