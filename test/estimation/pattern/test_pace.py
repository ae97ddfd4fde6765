import numpy as np
import pytest

from pasf_ros.estimation.pattern.pace import Pace


def shift_after(durations):
    pace = Pace(len(durations), period=1.0)
    for _ in range(40):
        pace.note(slice(None), durations)
        pace.close_cycle()
    return pace.shift


def test_an_even_pace_needs_no_shift_whatever_the_speed():
    assert shift_after(np.full(50, 0.03)) == pytest.approx(0, abs=1e-12)


def test_grid_points_that_are_reached_late_are_learnt_from_earlier_samples():
    late = 0.002 * np.sin(2 * np.pi * np.arange(100) / 100)
    shift = shift_after(0.01 + late - np.roll(late, 1))
    assert shift == pytest.approx(-late / 2, abs=1e-6)


def test_the_pattern_stays_where_it_is_not_timed():
    durations = np.random.default_rng(0).uniform(0.009, 0.011, 100)
    durations[40:50] = np.nan
    shift = shift_after(durations)
    assert not shift[40:50].any() and shift[:30].all()


def test_loose_timing_does_not_wear_the_pattern_down(robot, run):
    durations = np.random.default_rng(5).uniform(1.8, 2.2, 200)
    result = run(robot.states(robot.retimed(robot.wavy(2.0, 1), durations), 380, 50))
    assert result.rms(300) < 1.5 * result.rms(30, 110) and not result.events


def test_a_warp_that_was_learnt_fades_once_the_robot_runs_evenly(robot, run):
    wavy, durations = robot.wavy(), np.random.default_rng(0).uniform(1.9, 2.1, 110)
    motion = robot.retimed(lambda at: wavy(at + 0.05 * np.sin(np.pi * at) * (at < 20)), durations)
    result = run(robot.states(motion, 200, 50))

    def unevenness(start):
        phases = [each.phase for each in result.between(start, start + 20)]
        steps = np.diff(np.unwrap(phases, period=1))
        return np.std(steps) / np.mean(steps)

    assert unevenness(180) < 0.6 * unevenness(30)
