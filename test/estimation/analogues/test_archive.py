import numpy as np

from pasf_ros.estimation.analogues.archive import APART, SLOTS, Archive
from pasf_ros.estimation.analogues.likeness import POSE, SLIDING, SPEED, TRAITS, Likeness

LEAST = np.full(2, 1e-3)


def circling(count, centre=0.0):
    traits, angle = np.zeros((count, TRAITS, 2)), 0.0737 * np.arange(count)
    traits[:, POSE] = centre + np.c_[np.sin(angle), np.cos(angle)]
    traits[:, SPEED] = np.c_[np.cos(angle), -np.sin(angle)]
    return traits


def fill(archive, moments):
    for traits in moments:
        key = archive.likeness.keys(traits[None])[0]
        nearest = archive.nearest(key, archive.added)
        archive.add(traits, key, LEAST)
    return nearest


def test_the_analogues_are_alike_and_not_of_the_last_second():
    archive, moments = Archive(2), circling(1500)
    slots, distances = fill(archive, moments)
    assert (np.diff(distances) >= 0).all()
    assert np.abs(archive.traits[slots[:16], POSE] - moments[-1, POSE]).max() < 0.1
    assert archive.serials[slots].max() <= len(moments) - APART


def test_a_full_archive_keeps_a_path_that_was_taken_once():
    archive = Archive(2)
    fill(archive, [*circling(500), *circling(85, centre=3.0), *circling(3 * SLOTS)])
    assert archive.count == SLOTS == len(archive.traits)
    assert np.count_nonzero(archive.traits[:, POSE, 0] > 1.5) > 0.8 * 85
    assert np.median(archive.serials) > 2 * SLOTS


def test_a_joint_that_never_comes_back_hardly_counts():
    traits = circling(400)
    traits[:, POSE, 1] = np.linspace(0, 50, 400)
    weights = Likeness(traits, LEAST).weights * traits[:, POSE].std(axis=0)
    assert weights[1] < 0.02 * weights[0]


def test_a_joints_first_move_gets_its_direction_once_the_joint_has_a_scale():
    archive, moments = Archive(2), circling(310)
    moments[:, SLIDING, 0], moments[:, :, 1] = 0.5, 0.0
    moments[300:, POSE, 1], moments[300:, SPEED, 1] = -0.04 * np.arange(10), -1.0
    archive.restore(moments, np.arange(310), LEAST)
    assert np.allclose(archive.traits[:310, SLIDING, 1], moments[:, SPEED, 1], atol=0.01)
    assert (archive.traits[:310, SLIDING, 0] == 0.5).all()
