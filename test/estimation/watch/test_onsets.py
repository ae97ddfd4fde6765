import runpy
from pathlib import Path

import numpy as np
import pytest


def test_a_push_is_one_event_as_it_begins(robot, run):
    result = run(robot.states(robot.bumped(robot.wavy(), (10.3, 1), size=-0.2), 14))
    (event,) = result.events
    reported = next(t for t, e in zip(result.times, result.estimates) if e.events)
    assert 10.3 <= result.event_times[0] <= reported < 10.35
    assert event.joint == "j1" and event.peak < 0 and event.score > 6


@pytest.mark.parametrize(
    ("bumps", "joints"),
    [([(10.3, 0), (10.35, 1)], 1), ([(10.3, 0), (11.3, 0)], 2), ([(10.3, 0), (13.1, 2)], 2)],
)
def test_joints_shaken_together_are_one_incident_and_later_pushes_are_more(
    robot, run, bumps, joints
):
    assert len(run(robot.states(robot.bumped(robot.wavy(), *bumps), 15)).events) == joints


def test_a_joint_struck_during_a_long_push_on_another_is_reported(robot, run):
    leaning = robot.bumped(robot.wavy(), (10.0, 0), size=0.05, duration=2.5)
    result = run(robot.states(robot.bumped(leaning, (11.2, 2), size=0.05), 14))
    assert [event.joint for event in result.events] == ["j0", "j2"]


@pytest.mark.parametrize("length", [1e-2, 1.0])
@pytest.mark.parametrize("effort", [1e-3, 1e3])
def test_units_do_not_matter(robot, run, length, effort):
    states = robot.states(robot.wavy(), 16)
    for state in states[1200:1230]:
        state[4][2] += 0.5
    result = run([[s, n, length * p, length * v, effort * e] for s, n, p, v, e in states])
    assert [(event.joint, event.signal) for event in result.events] == [("j2", "effort")]
    assert result.events[0].peak == pytest.approx(0.5 * effort, rel=0.2)


def test_the_limit_follows_the_scatter_round_the_cycle(robot, run):
    states = robot.states(robot.wavy(), 60)
    sizes = np.random.default_rng(1).uniform(-1, 1, 30)
    for index, state in enumerate(states):
        state[4][0] += sizes[index // 200] * (40 <= index % 200 < 50) + 0.5 * (5540 <= index < 5550)
    assert run(states).event_times == [pytest.approx(55.4)]


@pytest.mark.parametrize(("sensitivity", "count"), [(0.3, 0), (1.0, 1)])
def test_sensitivity_scales_the_limit(robot, run, sensitivity, count):
    states = robot.states(robot.wavy(), 20)
    for state in states[1800:1830]:
        state[4][0] += 0.3
    assert len(run(states, sensitivity=sensitivity).events) == count


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("first_flick", [0, 1100])
def test_zero_effort_a_still_joint_and_a_flicking_encoder_raise_nothing(robot, run, first_flick):
    count = 2 * np.pi / 4096
    flicks = np.repeat(np.random.default_rng(0).integers(0, 2, 400), 4)
    flicks[:first_flick] = 0
    stream = []
    for index, (stamp, names, position, *_) in enumerate(robot.states(robot.wavy(), 16, noise=0)):
        position = count * np.array([round(position[0] / count), 700, 200 + flicks[index]])
        stream.append([stamp, names, position, (), [0.0] * 3])
    result = run(stream)
    assert result.status.learnt and not result.events
    assert result.rms(8) < count


def test_pushes_of_five_percent_on_the_simulated_arm():
    pytest.importorskip("mujoco")
    benchmark = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "events.py"))
    figures = benchmark["measure"](quick=True)
    assert figures["pushes"] >= 3 and figures["reported_within_50_ms"] >= 0.95
    assert figures["false_events_per_100_cycles"] < 1
    assert figures["largest_echo"] <= 0.05


@pytest.mark.parametrize(("slip", "events"), [(1e-4, 0), (5e-3, 1)])
def test_a_held_joint_that_slips_is_an_event_only_if_it_gets_anywhere(robot, run, slip, events):
    wavy = robot.wavy(joints=1)
    states = robot.states(
        lambda t: np.c_[wavy(t), slip * np.clip((t - 12.005) / 0.04, 0, 1)], 13, noise=3e-5
    )
    # The drive's velocity is far quieter than its position.
    for index, (_, _, _, velocity, _) in enumerate(states):
        velocity[1] = slip / 0.04 if 1200 < index <= 1204 else velocity[1] / 20
    assert len(run([state[:4] for state in states]).events) == events
