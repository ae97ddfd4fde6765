import numpy as np
import pytest

from pasf_ros.control.position.watches import ObstacleWatch, SwingWatch

TIME = np.arange(1600) / 100


def wave(frequency):
    return 0.03 * np.sin(2 * np.pi * frequency * TIME)


def first_found(values):
    watch = SwingWatch()
    return next(filter(None, map(watch.frequency, TIME, values)), 0.0)


@pytest.mark.parametrize(
    ("values", "frequency"),
    [(0.1 + wave(8), 8), (np.maximum(wave(2.5), 0), 2.5), (wave(1), 1)],
    ids=["inertia", "wall", "sway"],
)
def test_a_lasting_swing_is_found(values, frequency):
    assert first_found(values) == pytest.approx(frequency, rel=0.2)


@pytest.mark.parametrize(
    "values",
    [np.maximum(wave(1), 0), wave(6) * np.exp(-4 * TIME), wave(8) / 20],
    ids=["a push each second", "ringing", "chatter"],
)
def test_pushes_and_what_dies_away_are_no_swing(values):
    assert not first_found(values)


@pytest.mark.parametrize(
    ("sizes", "drift", "found"),
    [([1] * 8, 0.0, 1), ([1, 1, 1, 0.5, 0.25, 0.1, 0, 0], 0.0, None), ([1] * 8, 0.3, None)],
    ids=["obstacle", "new load", "pushes elsewhere"],
)
def test_only_a_yield_that_stays_in_place_and_size_is_an_obstacle(sizes, drift, found):
    watch, cycle = ObstacleWatch(2, 2.0, 5), (TIME // 2).astype(int)
    offsets = 0.05 * np.take(sizes, cycle) * ((TIME - drift * cycle) % 2 < 0.3)
    joints = {
        watch.joint(time, np.array([0.0, each]), np.zeros(2)) for time, each in zip(TIME, offsets)
    }
    assert joints == {None, found}
