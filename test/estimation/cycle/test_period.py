"""Which of the repeats in a program is taken for its cycle."""

import numpy as np
import pytest

from pasf_ros.estimation import Lock
from pasf_ros.estimation.cycle.chance import CONVINCING, independent_joints, surprise
from pasf_ros.estimation.cycle.period import find_cycle, repeats_exactly
from pasf_ros.estimation.cycle.search import CycleSearch
from pasf_ros.estimation.cycle.window import window_of

HOME, PICK, PLACE, BIN, DIP = np.array(
    [[0, -1, 1.2], [0.8, -0.5, 0.7], [-0.7, -0.6, 1], [-0.2, 0.3, 1.7], [0.05, 0.15, -0.2]]
)


def program(parts, waits=0.0, seed=0):
    """The motion through each part's poses, at half a second a move, and its duration."""
    random, poses, seconds = np.random.default_rng(seed), [parts[0][-1]], []
    for part in parts:
        poses += [*part, part[-1]]
        seconds += [0.5] * len(part) + [0.2 + waits * random.random()]
    edges, poses = np.cumsum([0, *seconds]), np.array(poses)

    def motion(t):
        leg, share = np.divmod(np.interp(t, edges, np.arange(len(edges))) * (1 - 1e-12), 1)
        leg, eased = leg.astype(int), (share - np.sin(2 * np.pi * share) / (2 * np.pi))[:, None]
        return poses[leg] + eased * (poses[leg + 1] - poses[leg])

    return motion, edges[-1]


def cycle_in(motion, seconds, search=find_cycle, period=0.0):
    times = np.linspace(0, seconds, 768)
    values = motion(times)
    joints = np.arange(values.shape[1])
    steps = search(window_of(0, times, values, 1e-5 + 0 * joints, joints), period)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def test_more_cycles_more_joints_and_a_closer_match_each_surprise_more():
    assert surprise(0.01, 3, 1) < CONVINCING
    assert min(surprise(0.01, 4, 1), surprise(0.01, 3, 2), surprise(1e-3, 3, 1)) > CONVINCING
    assert surprise(0.0, 2, 1) < CONVINCING


def test_joints_that_move_as_one_count_as_one():
    angle = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    assert independent_joints(np.outer(np.sin(angle), [1, -3]), np.ones(2)) == pytest.approx(1)
    assert independent_joints(np.c_[np.sin(angle), np.cos(angle)], np.ones(2)) == pytest.approx(2)


def test_strokes_between_waits_give_way_to_the_part_that_holds_them(robot, run):
    motion, seconds = program([[PICK, PLACE, *[PLACE + DIP, PLACE] * 4, HOME]] * 6, waits=1.0)
    result = run(robot.states(motion, seconds, 25))
    periods = [estimate.period for estimate in result.between(result.lock_time, seconds * 0.6)]
    assert result.causes[-1] == "new_cycle" and result.status.lock is Lock.LOCKED
    assert (periods[0], periods[-1]) == pytest.approx((1, seconds / 6), rel=0.1)


def test_branches_that_happen_to_alternate_are_not_one_cycle():
    motion, seconds = program([[PICK, end, HOME] for end in [PLACE, BIN] * 2 + [PLACE]], waits=0.5)
    cycle = cycle_in(motion, seconds)
    assert cycle is None or cycle.period == pytest.approx(seconds / 5, rel=0.2)


def test_a_pallet_is_filled_one_part_a_cycle():
    motion, seconds = program([[PICK, PLACE + part % 4 * DIP / 4, HOME] for part in range(11)])
    assert cycle_in(motion, seconds).period == pytest.approx(seconds / 11, rel=0.02)


def test_an_axis_may_pass_every_point_twice_in_a_cycle():
    motion, seconds = program([[[1.0], [0.0], [0.9], [0.5], [0.95], [0.0]]] * 6, waits=1.0)
    assert cycle_in(motion, seconds).period == pytest.approx(seconds / 6, rel=0.1)


@pytest.mark.parametrize("joints", [1, 2, 5])
def test_moves_between_random_poses_are_no_cycle(joints):
    for seed in range(30):
        poses = np.random.default_rng(seed).uniform(-1, 1, (8 + seed, 1, joints))
        assert cycle_in(*program(poses, waits=0.2, seed=seed)) is None


def test_a_flat_signal_with_spikes_has_the_cycle_of_the_whole(run):
    random = np.random.default_rng(8)
    flow = 8 + 0.08 * random.normal(size=(4, 600))
    flow[:, :94] = 0
    flow[:, [190, 290, 390]] += random.uniform([-2, -7, 2], [0, -3, 5], (4, 3))
    result = run([[1 + k * 10**8, ["flow"], (), (), [x]] for k, x in enumerate(flow.ravel())])
    assert result.between(result.lock_time)[0].period == pytest.approx(60, rel=1e-3)


def test_the_longer_nothing_is_found_the_less_often_it_is_looked_for(robot, run, monkeypatch):
    ends, search = [], CycleSearch._search
    monkeypatch.setattr(CycleSearch, "_search", lambda *own: ends.append(own[2]) or search(*own))
    run(robot.states(lambda t: np.ones((len(t), 2)), 60, 50))
    early, late = np.histogram(np.array(ends) - ends[0], [0, 10, 50, 60])[0][::2]
    assert late < early / 3


def test_only_a_period_that_explains_every_part_repeats_exactly():
    usual, other = [PICK, PLACE, HOME], [PICK, PLACE + DIP, HOME]
    assert cycle_in(*program([usual] * 6), repeats_exactly, 1.7)
    assert not cycle_in(*program([usual, usual, other] * 2), repeats_exactly, 1.7)


@pytest.mark.parametrize("period", [1e-3, 6.0, 100.0])
def test_a_period_that_the_window_cannot_show_does_not_repeat_exactly(period):
    assert not cycle_in(*program([[PICK, PLACE, HOME]] * 6), repeats_exactly, period)
