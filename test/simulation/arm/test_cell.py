"""The work cell's program."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.errors import SettingError
from pasf_ros.simulation.arm import Arm, ArmSettings, effort_limits
from pasf_ros.simulation.arm.cell import PLANNED, REJECT, TRAITS, Cell, program


def steps(traits, parts, seed=0):
    return list(itertools.takewhile(lambda step: step.part < parts, program(traits, seed)))


def test_a_plain_cell_repeats_exactly():
    cell = Cell()
    for time in np.linspace(0.001, 3.49, 40):
        np.testing.assert_allclose(cell.at(time + 7.0), cell.at(time), atol=1e-9)


@settings(max_examples=20, deadline=None)
@given(st.sets(st.sampled_from((*TRAITS, PLANNED))), st.integers(0, 1000))
def test_each_step_begins_at_rest_where_the_last_ended(traits, seed):
    for last, step in itertools.pairwise(steps(traits, 8, seed)):
        assert last.end == step.start < step.end
        np.testing.assert_allclose(last.at(last.end)[:2], step.at(step.start)[:2], atol=1e-9)
        np.testing.assert_allclose(step.at(step.start)[1], 0, atol=1e-9)


def test_velocity_and_acceleration_are_the_derivatives():
    cell = Cell(TRAITS)
    for time in np.random.default_rng(0).uniform(0, 30, 200):
        slope = (cell.at(time + 1e-7) - cell.at(time - 1e-7)) / 2e-7
        np.testing.assert_allclose(slope[:2], cell.at(time)[1:], atol=1e-4)


@pytest.mark.parametrize(
    ("trait", "name", "durations", "poses"),
    [
        ("waits", "wait for a part", 24, 1),
        ("branch", "release", 1, 2),
        ("pick", "grip", 1, 24),
        ("pallet", "release", 1, 6),
        ("speed", "back", 4, 1),
    ],
)
def test_a_trait_varies_what_it_names(trait, name, durations, poses):
    passes = [step for step in steps([trait], 24) if step.name == name]
    assert len({round(step.end - step.start, 9) for step in passes}) == durations
    assert len({tuple(step.pose) for step in passes}) == poses


def test_the_seed_decides_which_parts_are_rejected():
    def rejects(seed):
        return [step.part for step in steps(["branch"], 200, seed) if step.name == REJECT]

    assert rejects(1) == rejects(1) != rejects(2)
    assert 35 < len(rejects(1)) < 65


def test_a_planner_takes_a_new_way_between_the_same_stations():
    straight, planned = steps(TRAITS, 12), steps((*TRAITS, PLANNED), 12)
    assert [step.name for step in planned] == [step.name for step in straight]
    np.testing.assert_array_equal([s.pose for s in planned], [s.pose for s in straight])
    ways = [step for step in steps([PLANNED], 12) if step.name == "back"]
    halfway = np.array([step.at((step.start + step.end) / 2)[0] for step in ways])
    assert halfway.std(axis=0).min() > 0.05
    assert len({round(step.end - step.start, 9) for step in ways}) == 12


@pytest.mark.parametrize("traits", [TRAITS, (*TRAITS, PLANNED)])
def test_the_arm_follows_within_its_limits(traits):
    pytest.importorskip("mujoco")
    arm = Arm(ArmSettings(rate=100, noise_scale=0))
    arm.cycle = Cell(traits)
    # Far enough to include the highest speed, and a reject at it.
    for reading in arm.run(steps(traits, 14)[-1].end):
        assert np.abs(reading.position - arm.cycle.at(arm.time)[0]).max() < 0.05
        assert (np.abs(reading.effort) < effort_limits()).all()


def test_an_unknown_trait_is_named():
    with pytest.raises(SettingError, match="no trait 'naps'; it has waits, branch"):
        Cell(["naps"])
