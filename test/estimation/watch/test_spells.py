"""Noise that is larger than usual widens the limits, on one joint or on all."""

import numpy as np

from pasf_ros.estimation.watch.spells import Spells

USUAL = np.ones(6)


def test_a_spike_on_one_joint_widens_only_its_limit_and_only_then():
    spells = Spells(6)
    rougher = spells.take(np.array([1, 1, 9.0, 1, 1, 1]), USUAL)
    assert rougher[2] > 4 and (np.delete(rougher, 2) == 1).all()
    assert (spells.take(USUAL, USUAL) == 1).all()


def test_a_spell_on_all_joints_fades():
    spells = Spells(6)
    spells.take(4 * USUAL, USUAL)
    after = [spells.take(USUAL, USUAL).min() for _ in range(40)]
    assert after[0] > 3 and after[-1] == 1 and after == sorted(after, reverse=True)


def test_a_stir_at_rest_does_not_blunt_a_move_that_is_always_rougher():
    spells = Spells(6)
    spells.take(0.5 * USUAL, 0.01 * USUAL)
    assert (spells.take(USUAL, USUAL) == 1).all()


def test_a_driver_that_stalled_is_taken_for_rough():
    spells = Spells(6)
    spells.interrupt()
    assert (spells.take(USUAL, USUAL) > 3).all()
