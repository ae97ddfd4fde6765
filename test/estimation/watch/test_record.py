"""The usual size of an error, from the notes on past moments."""

import numpy as np
import pytest

from pasf_ros.estimation.results import EFFORT
from pasf_ros.estimation.watch.record import LATELY_ROWS, NEAREST, RISE, SIZES, Record


def noisy(deviation, joints=200):
    record, random = Record(joints), np.random.default_rng(0)
    record.notes[:NEAREST] = np.abs(random.normal(0, deviation, record.notes[:NEAREST].shape))
    for _ in range(LATELY_ROWS):
        record.note_lately(np.abs(random.normal(0, deviation, (SIZES, joints))), 1 / LATELY_ROWS)
    return record


def test_the_usual_error_of_normal_noise_is_its_standard_deviation():
    _, usual = noisy(3.0).usual(np.arange(NEAREST))
    assert usual[RISE].mean() == pytest.approx(3.0, rel=0.05)


def test_one_knock_among_the_analogues_does_not_become_usual():
    record = noisy(1.0)
    record.notes[0] = 1000.0
    assert record.usual(np.arange(NEAREST))[1][RISE].mean() < 1.15


def test_nothing_is_usual_where_nothing_was_expected():
    assert np.isnan(noisy(1.0, joints=2).usual(np.arange(NEAREST, 2 * NEAREST))).all()


@pytest.mark.parametrize(("share", "usual"), [(0.03, False), (0.2, True)])
def test_a_load_that_has_often_come_stays_usual_though_it_has_not_come_lately(share, usual):
    record = Record(1)
    record.notes[:] = 1.0
    record.notes[: int(share * len(record.notes)), EFFORT] = 10.0
    record.note_lately(np.ones((SIZES, 1)), 1.0)
    assert (record.lately[EFFORT, 0] > 10) == usual and record.lately[RISE, 0] < 1
