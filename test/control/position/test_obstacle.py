import numpy as np
import pytest

from pasf_ros.control.position.obstacle import ObstacleWatch

TIME = np.arange(1600) / 100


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
