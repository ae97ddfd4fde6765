"""A joint yields only to an effort that has been seen to agree with its motion."""

import numpy as np
import pytest


def soft(cell, report=None, **changes):
    stiffness = {
        "overrides.a.admittance_stiffness": 120.0,
        "overrides.b.admittance_stiffness": 25.0,
    }
    cell = cell(rate=50, **stiffness, **changes)
    cell.report = report or cell.report
    cell.enable().run(33)
    return cell


def give(cell, force=10.0, seconds=0.8):
    cell.push[0] = force
    error = cell.run(seconds).error[:, 0]
    cell.push[0] = 0.0
    return error[np.abs(error).argmax()]


@pytest.mark.parametrize(
    ("report", "sag", "reason"),
    [
        (np.negative, 0.004, "reversed"),
        (np.abs, -0.006, "reversed"),
        (np.abs, 0.0007, "sign"),
        (lambda effort: 1000 * effort, 0.0, "unit"),
        (lambda effort: effort / 60, 0.0, "unit"),
    ],
    ids=["reversed", "unsigned", "unsigned, through zero", "mA", "A"],
)
def test_an_effort_that_disagrees_leaves_the_joint_stiff_and_says_why(cell, report, sag, reason):
    cell = soft(cell, report, sag=sag)
    status = cell.controller.status()
    assert status.admittance != "ready" and reason in status.warnings[0]
    assert "stays stiff" in cell.told() and abs(give(cell, -10.0)) < 0.004


def test_a_joint_that_has_never_moved_is_proved_by_the_push_itself(cell):
    cell = soft(cell, cycle=None)
    assert "no motion or push" in cell.controller.status().warnings[0]
    assert give(cell) > 0.04


def test_it_does_not_swing_the_other_way_when_a_long_push_ends(cell):
    cell = soft(cell)
    assert give(cell, seconds=27) > 0.05
    assert cell.run(9).error[:, 0].min() > -0.012 and not cell.fault


def test_a_yield_stops_short_of_a_limit_and_a_limit_costs_precision_only_there(cell):
    cell = soft(cell, sag=0.008, position_lower=[-1, -1], position_upper=[0.604, 1])
    rows = cell.run(3)
    assert np.abs(rows.error[rows.position[:, 0] < 0.45]).max() < 0.002
    assert give(cell, seconds=3) > 0.04 and not cell.fault
