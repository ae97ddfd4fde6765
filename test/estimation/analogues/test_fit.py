import numpy as np
import pytest

from pasf_ros.estimation.analogues.archive import Archive
from pasf_ros.estimation.analogues.blocks import ACCELERATION, POSE
from pasf_ros.estimation.analogues.fit import fit_effort
from pasf_ros.estimation.analogues.likeness import EFFORT_ROW, ORIGIN, TRAITS


def moments(poses, accelerations):
    traits = np.zeros((len(poses), TRAITS, 2))
    traits[:, POSE] = traits[:, ORIGIN] = poses
    traits[:, ACCELERATION] = accelerations
    traits[:, EFFORT_ROW] = 3 * accelerations + 10 * np.cos(poses.cumsum(axis=1))
    return traits


def test_inertia_that_was_seen_elsewhere_holds_where_the_robot_has_only_crept():
    random, archive = np.random.default_rng(0), Archive(2)
    poses, accelerations = random.uniform(-0.6, 0.6, (1500, 2)), random.normal(size=(1500, 2))
    accelerations[poses[:, 0] > 0] = 0.0
    archive.restore(moments(poses, accelerations), np.arange(1500.0), np.full(2, 1e-3))
    (now,) = moments(np.array([[0.5, 0.0]]), np.array([[1.0, -1.0]]))
    slots, distances = archive.nearest(archive.likeness.keys(now[None])[0], 2000)
    assert not archive.traits[slots, ACCELERATION].any()
    fit = fit_effort(now, archive.traits[slots], np.zeros(len(slots)), distances, archive)
    assert fit.effort == pytest.approx(now[EFFORT_ROW], abs=0.1)
    assert np.linalg.norm(fit.unseen) > 1, "it still says that it extrapolates"
