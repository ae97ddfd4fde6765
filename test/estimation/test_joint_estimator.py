import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pasf_ros.errors import SettingError
from pasf_ros.estimation import EstimatorSettings, JointEstimator, Lock
from pasf_ros.filters import Pasf, fir, iir
from pasf_ros.recordings import read_samples

PAPER = {"protect_learning": False, "fast_start": False, "follow_phase": False}
NOISE = {f"{name}_noise": 0.01 for name in ("position", "velocity", "effort", "acceleration")}


@pytest.mark.parametrize("complementary", [True, False])
@pytest.mark.parametrize(("design", "order"), [(iir, 1), (iir, 3), (fir, 6)])
def test_with_its_extras_off_it_is_the_papers_filter(robot, run, design, order, complementary):
    states = robot.states(robot.bumped(robot.wavy(0.5), (2.2, 0)), 4)
    common = {"period": 0.5, "separation_frequency": 2.0, **PAPER, **NOISE}
    whole = np.array([e.periodic + e.aperiodic for e in run(states, **common).estimates])
    chosen = {"realization": design.__name__, "order": order, "complementary": complementary}
    estimates = run(states, **common, **chosen).estimates

    pasf = Pasf(design(order=order, complementary=complementary), 50, 0.01, 2.0)
    expected = pasf.run(whole.reshape(len(whole), -1))

    for part, name in zip(expected, ("periodic", "aperiodic")):
        ours = np.array([getattr(estimate, name).ravel() for estimate in estimates])
        np.testing.assert_allclose(ours, part, atol=1e-9)


def test_the_parts_add_up_to_the_readings_within_their_noise(robot, run):
    states = robot.states(robot.bumped(robot.wavy(), (9.0, 1)), 12)
    whole = np.array([e.periodic + e.aperiodic for e in run(states).estimates])
    error = np.abs(whole - np.array([state[2:] for state in states])).max(axis=(0, 2))
    assert (error < [1e-3, 2e-2, 1e-1]).all()


def test_a_given_period_separates_from_the_second_cycle(robot, run):
    result = run(robot.states(robot.bumped(robot.wavy(), (2.5, 0)), 4), period=2.0)
    aperiodic = np.array([estimate.aperiodic[0, 0] for estimate in result.between(2.1)])
    assert aperiodic.max() > 0.1
    assert np.median(np.abs(aperiodic)) < 1e-3


def test_velocity_is_estimated_and_effort_is_nan_when_they_are_not_sent(robot, run):
    states = robot.states(robot.wavy(), 10, noise=1e-6)
    result = run([state[:3] for state in states])
    last = result.estimates[-1]
    np.testing.assert_allclose((last.periodic + last.aperiodic)[1], states[-1][3], atol=0.2)
    assert np.isnan([last.periodic[2], last.aperiodic[2], last.variance[2]]).all()
    assert result.status.learnt and result.causes == ["locked"]


def test_a_wrong_length_is_skipped_counted_and_named(robot, run):
    states = robot.states(robot.wavy(), 1)
    states[50][3] = states[50][3][:2]
    result = run(states)
    assert result.answers[50] is None and len(result.estimates) == 99
    assert result.status.skipped == {"wrong_length": 1}
    assert "velocity has 2 values for 3 names" in result.notices[0].text


def test_stamp_zero_means_the_receive_time_with_one_warning(robot, run):
    result = run([[0, *state[1:], state[0]] for state in robot.states(robot.wavy(), 8)])
    assert result.causes == ["zero_stamp", "locked"]
    assert result.status.period == pytest.approx(2.0, abs=1e-3)


def test_live_settings_change_and_fixed_ones_are_refused(robot, run):
    states = robot.states(robot.bumped(robot.wavy(), (10.5, 0), size=4e-3, duration=1), 14)
    estimator = run(states[:900]).estimator
    with pytest.raises(SettingError, match="order cannot change while running"):
        estimator.configure(estimator.settings.updated({"order": 2}))
    assert estimator.settings == EstimatorSettings()

    estimator.configure(estimator.settings.updated({"overrides.j1.position_noise": 1e-6}))
    variance = run(states[900:], estimator).estimates[-1].variance[0]
    assert variance[1] < 2e-12 < variance[0]


def test_a_higher_separation_frequency_follows_a_slow_change_more_closely(robot, run):
    wavy = robot.wavy(1.0, joints=1)
    states = robot.states(lambda t: (1 + 0.001 * t[:, None]) * wavy(t) * [1, 1], 25, noise=0)
    overrides = {"j1": {"separation_frequency": 1.0}}
    slow, fast = np.abs(run(states, overrides=overrides).aperiodic(20)).max(axis=0)
    assert fast < slow / 4


def test_reset_forgets_the_cycle_and_keeps_the_indices(robot, run):
    states = robot.states(robot.wavy(), 14)
    estimator = run(states[:700]).estimator
    estimator.reset()
    assert estimator.status().summary == "no cycle found"
    result = run([[s, n[::-1], p[::-1]] for s, n, p, *_ in states[700:]], estimator)
    assert result.estimates[0].names == ("j0", "j1", "j2")
    assert result.status.lock is Lock.LOCKED


def test_frozen_it_shows_slow_wear_that_would_be_learnt(robot, run):
    wavy = robot.wavy(1.0)
    states = robot.states(lambda t: wavy(t) + 5e-4 * np.maximum(t[:, None] - 8, 0), 48, 50)
    wear = {}
    for frozen in (False, True):
        estimator = run(states[:400]).estimator
        estimator.frozen = frozen
        wear[frozen] = run(states[400:], estimator).aperiodic(39).mean()
    assert wear[True] == pytest.approx(0.02, rel=0.1)
    assert wear[False] < 0.006


def test_the_same_input_gives_the_same_bits(robot, run):
    states = robot.states(robot.wavy(), 8)
    first, second = (np.array([e.aperiodic for e in run(states).estimates]) for _ in range(2))
    assert first.any() and (first == second).all()


NAMES = st.lists(st.sampled_from(["j0", "j1", "j2", ""]) | st.text(max_size=3), max_size=4)
STAMPS = st.integers(-(2**61), 2**62) | st.integers(0, 3).map(lambda k: k * 10**7)


@st.composite
def joint_states(draw):
    names = draw(NAMES)
    matching = st.lists(st.floats(), min_size=len(names), max_size=len(names))
    field = matching | matching | st.lists(st.floats(), max_size=5)
    return draw(STAMPS), names, draw(field), draw(field), draw(field)


@pytest.mark.filterwarnings("error")
@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(joint_states(), max_size=30), st.sampled_from([0, 150]), st.sampled_from([0, 0.4]))
def test_after_any_messages_good_input_gives_finite_output(robot, messages, before, period):
    estimator = JointEstimator(EstimatorSettings(period=period))
    states = robot.states(robot.wavy(0.4), 3)
    for state in [*states[:before], *messages, *states[before : before + 120]]:
        estimate = estimator.step(*state)
    columns = [estimate.names.index(name) for name in states[0][1]]
    assert np.isfinite([estimate.periodic, estimate.aperiodic, estimate.variance])[
        ..., columns
    ].all()


@pytest.mark.filterwarnings("error")
@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(st.integers(0, 299), st.integers(2, 4), st.floats()), max_size=40))
def test_wild_readings_in_a_good_stream_leave_no_lasting_harm(robot, run, faults):
    states = robot.states(robot.wavy(0.5), 9)
    for index, field, value in faults:
        states[index][field][index % 3] = value
    assert run(states).rms(8) < 5e-3


@pytest.fixture(scope="module")
def bag(recordings):
    pytest.importorskip("rosbags")
    return list(read_samples(recordings / "wx200_waist_diagnostics.bag"))


@pytest.mark.parametrize("period", [0.0, 8.0])
def test_the_real_arms_bag(run, bag, period):
    result = run(bag, period=period)
    assert len(result.estimates) == len(bag)
    assert result.lock_time < 4 + 4 * 8
    assert all(abs(estimate.period - 8) < 1e-3 for estimate in result.between(result.lock_time))
    assert np.sqrt(np.mean(result.aperiodic(40, 100)[:, 0] ** 2)) < 2.5e-3
    assert min(result.event_times) > 100
    joints = {event.joint for event in result.events}
    assert "waist" in joints and len(joints) > 1


def test_the_real_arms_table(run, recordings):
    result = run(list(read_samples(recordings / "wx200_ext_bearing.csv")))
    assert result.lock_time < 4 * 8
    assert result.status.period == pytest.approx(8, abs=1e-3)
    assert result.status.learnt and len(result.events) <= 1
