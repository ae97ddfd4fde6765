import numpy as np
import pytest

from pasf_ros.control.safety.shaking import ShakeWatch


@pytest.mark.parametrize(
    ("signal", "frequency"),
    [
        (lambda t: 8 * np.sin(2 * np.pi * 12 * t), 12),
        (lambda t: 8 * np.sin(2 * np.pi * 90 * t), 90),
        (lambda t: 3 * np.sin(2 * np.pi * 12 * t), None),
        (lambda t: 50 * np.sin(2 * np.pi * 2 * t), None),
        (lambda t: 30 * np.exp(-5 * t) * np.sin(2 * np.pi * 12 * t), None),
        (lambda t: np.random.default_rng(0).normal(0, 3, len(t)), None),
    ],
    ids=["shake", "buzz", "small", "slow", "ringing", "noise"],
)
def test_only_a_large_fast_lasting_swing_is_shaking(signal, frequency):
    watch, times = ShakeWatch(np.full(2, 4.0), 3.0), np.arange(1, 1500) / 500
    seen = [watch.step(time, np.array([0, value])) for time, value in zip(times, signal(times))]
    if frequency:
        first = next(filter(None, seen[:350]))
        assert first.channel == 1 and first.frequency == pytest.approx(frequency, rel=0.1)
    else:
        assert not any(seen)


@pytest.mark.parametrize(("lowest", "found"), [(-1.0, True), (0.0, False)], ids=["sway", "pushes"])
def test_about_zero_a_slow_swing_counts_only_if_it_goes_to_either_side(lowest, found):
    watch, times = ShakeWatch(np.full(1, 0.1), 0.5, about_zero=True), np.arange(1, 800) / 100
    values = np.maximum(np.sin(2 * np.pi * times), lowest)[:, None]
    assert any(map(watch.step, times, values)) == found
