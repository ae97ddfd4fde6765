"""Each view of the effort's error leaves out one harmless cause."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pasf_ros.estimation.watch.record import MEAN, RISE
from pasf_ros.estimation.watch.views import AVERAGED, EARLIER, Views, surprise


def seen(efforts, views=None):
    views = views or Views()
    return [views.take(np.full((2, 3, 1), effort))[1, :, 0] for effort in efforts]


@given(st.floats(-1e3, 1e3))
def test_another_load_has_no_rise_and_is_all_mean(load):
    last = seen([load] * AVERAGED)[-1]
    assert last[RISE] == 0 and last[MEAN] == pytest.approx(load)


def test_roughness_has_no_mean():
    assert seen([1.0, -1.0] * AVERAGED)[-1][MEAN] == 0


def test_nothing_rises_across_a_gap():
    views = Views()
    seen([0.0] * AVERAGED, views)
    views.interrupt()
    rises = [each[RISE] for each in seen([5.0] * (EARLIER + 1), views)]
    assert np.isnan(rises[:-1]).all() and rises[-1] == 0


def test_what_moves_all_joints_together_is_no_surprise_but_one_joint_alone_is():
    random, load = np.random.default_rng(0), np.array([1.0, -2.0, 0.5])
    contexts = random.normal(0, 10, (64, 2, 1)) * load
    contexts += random.normal(0, 0.1, contexts.shape)
    scale = np.full(3, 0.1)
    assert np.abs(surprise(np.array([15 * load, 0 * load]), contexts, scale)).max() < 0.5
    knocked = surprise(np.array([15 * load + [0, 0, 3], 0 * load]), contexts, scale)
    assert knocked[2] == pytest.approx(3, abs=0.5)
