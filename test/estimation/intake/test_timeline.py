import numpy as np
import pytest

from pasf_ros.estimation import Lock


def test_repeated_and_late_stamps_are_skipped_and_counted(robot, run):
    states = robot.states(robot.wavy(), 12)
    result = run([*states[:900], *[states[899]] * 50, states[897], states[300], *states[900:]])
    assert result.status.skipped == {"repeated_stamp": 50, "late": 2}
    assert len(result.estimates) == len(states) and not result.events
    assert result.rms(9) < 5e-4


@pytest.mark.parametrize("period", [0.0, 2.0])
def test_after_a_jump_back_output_resumes_and_the_pattern_is_kept(robot, run, period):
    states = robot.states(robot.wavy(), 11.3)
    before = run(states, period=period)
    after = run(states[:400], before.estimator)
    assert len(after.estimates) == 399 and not after.events
    assert after.rms(1) < 5e-4
    assert after.status.cycles > before.status.cycles


@pytest.mark.parametrize("ahead", [0.5, 1e3, 1e8])
def test_one_stamp_in_the_future_silences_nothing(robot, run, ahead):
    states = robot.states(robot.wavy(), 12)
    states[900][0] += round(ahead * 1e9)
    result = run(states)
    assert len(result.estimates) == len(states) and not result.events
    assert result.rms(9.1, 12) < 5e-4


def test_the_phase_follows_uneven_stamps_losses_and_a_gap(robot, run):
    random = np.random.default_rng(0)
    times = np.cumsum(random.choice([0.010, 0.012], 2400, p=[0.8, 0.2]))
    times = times[(random.random(len(times)) > 0.05) & ((times < 12) | (times > 19.3))]
    result = run(robot.states(robot.wavy(2.0137), times=times))
    assert len(result.estimates) == len(times) and not result.events
    assert result.status.period == pytest.approx(2.0137, rel=1e-4)
    assert result.rms(8) < 1e-3


def test_a_publisher_may_slow_down_for_good(run):
    stamps = [*range(1, 200), *range(1000, 30_000, 1000)]
    result = run([[stamp * 10**6, ["a"], [1.0]] for stamp in stamps])
    assert len(result.estimates) == len(stamps)
    assert result.causes == ["gap"]


def test_publishers_on_different_clocks_are_both_followed(robot, run):
    states = robot.states(robot.wavy(), 10)
    stream = []
    for stamp, names, position, *_ in states:
        stream += [[stamp, names[:2], position[:2]], [stamp - 10**18, names[2:], position[2:]]]
    result = run(stream)
    assert result.status.skipped == {} and result.status.lock is Lock.LOCKED
    assert np.abs(result.estimates[-1].aperiodic[0]).max() < 2e-3


def test_a_simulator_that_starts_over_at_stamp_zero_is_not_told_to_fill_in_stamps(robot, run):
    states = robot.states(robot.wavy(), 2)
    start = states[0][0]
    again = [[stamp - start, *rest, start + 10**12] for stamp, *rest in states]
    result = run(states + again)
    assert result.causes == ["late", "time_jump"] and None not in result.answers[202:]
