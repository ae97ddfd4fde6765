import numpy as np
import pytest
from scipy.signal import filtfilt

from pasf_ros.filters import Pasf, fir, iir, interference, separate_ideal


def ideal(x):
    return separate_ideal(x, period_samples=10, sample_time=0.1, separation_frequency=0.5)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def cosine(first, second):
    return first @ second / (np.linalg.norm(first) * np.linalg.norm(second))


def test_zero_phase_is_forward_backward_filtering_of_the_mirrored_cycles():
    x = noise(100, 10)
    parts = Pasf(iir(2, complementary=False), 10, 0.1, 0.5).run_zero_phase(x.ravel())
    mirrored = np.pad(x, ((100, 100), (0, 0)), mode="symmetric")
    for part, numerator in zip(parts, ([0.04, 0.08, 0.04], [0.64, -1.28, 0.64])):
        expected = filtfilt(numerator, [1, -1.2, 0.36], mirrored, axis=0)[100:200]
        np.testing.assert_allclose(part, expected.ravel(), atol=1e-12)


@pytest.mark.parametrize("design", [iir(), iir(3, False), fir(20)], ids=repr)
@pytest.mark.parametrize("length", [0, 4, 10, 57])
def test_zero_phase_keeps_a_repeating_signal_from_first_sample_to_last(design, length):
    x = np.tile(noise(10, 2), (6, 1))[:length]
    periodic, aperiodic = Pasf(design, 10, 0.1, 0.01).run_zero_phase(x)
    np.testing.assert_allclose(periodic, x, atol=1e-13)
    np.testing.assert_allclose(aperiodic, np.zeros_like(x), atol=1e-13)


def test_the_ideal_separation_cuts_at_the_separation_frequency():
    cycle_number = np.repeat(np.arange(100) + 0.5, 10)
    slow, fast = (
        np.cos(np.pi * k / 100 * cycle_number) * np.tile(noise(10), 100) for k in (15, 16)
    )
    np.testing.assert_allclose(ideal(slow + fast), (slow, fast), atol=1e-12)


@pytest.mark.parametrize("part", [0, 1], ids=["periodic", "aperiodic"])
def test_theorems_1_and_2_sums_and_multiples_keep_their_kind(part):
    combined = ideal(noise(503))[part] - 3.7 * ideal(noise(503, seed=1))[part]
    np.testing.assert_allclose(ideal(combined)[part], combined, atol=1e-12)


def test_theorem_3_the_ideal_separation_is_linear():
    x, z = noise(2, 503)
    expected = 2.5 * np.array(ideal(x)) + ideal(z)
    np.testing.assert_allclose(ideal(2.5 * x + z), expected, atol=1e-12)


def test_theorem_4_the_ideal_parts_are_orthogonal_and_do_not_interfere():
    assert cosine(*ideal(noise(5003))) == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(interference(ideal, noise(5003)), 0, atol=1e-12)


@pytest.mark.parametrize(
    ("design", "bound"),
    [
        (iir(), 0.005),
        (iir(3, False), 0.005),
        (iir(2, False), 0.16),
        (iir(2), 0.16),
        (fir(50), 0.16),
    ],
    ids=repr,
)
def test_the_causal_filters_come_as_near_to_orthogonal_as_their_response_says(design, bound):
    measured = cosine(*Pasf(design, 100, 0.01, 0.1).run(noise(400_000)))
    periodic, aperiodic = design.lifted(0.1).response(np.linspace(-np.pi, np.pi, 20_000))
    assert measured == pytest.approx(cosine(periodic, aperiodic.conj()).real, abs=0.005)
    assert abs(measured) < bound
