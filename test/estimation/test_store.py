import numpy as np
import pytest

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation import EstimatorSettings, JointEstimator, Lock


@pytest.fixture
def saved(robot, run, tmp_path):
    path = tmp_path / "cycle.npz"
    run(robot.states(robot.wavy(), 12)).estimator.save(path)
    return path


@pytest.mark.parametrize("running", [0, 30])
def test_a_restart_needs_no_relearning(robot, run, saved, running):
    states = robot.states(robot.bumped(robot.wavy(), (2.9, 1)), 4, seed=1)[73:]
    states = [[state[0], *(field[::-1] for field in state[1:])] for state in states]
    estimator = JointEstimator()
    for state in states[:running]:
        estimator.step(*state)
    estimator.load(saved)
    result = run(states[running:], estimator)
    assert result.lock_time < 1.2
    assert result.rms(1.2, 1.8) < 5e-4
    assert [event.joint for event in result.events] == ["j1"]
    assert result.status.cycles >= 5


def test_a_frozen_loaded_pattern_shows_how_the_robot_has_changed(robot, run, saved):
    wavy = robot.wavy()
    estimator = JointEstimator()
    estimator.load(saved)
    estimator.frozen = True
    result = run(robot.states(lambda t: wavy(t) + [0.01, 0, 0], 12), estimator)
    np.testing.assert_allclose(result.aperiodic(10).mean(axis=0), [0.01, 0, 0], atol=1e-3)


def test_there_is_nothing_to_save_before_a_cycle_is_learnt(tmp_path):
    with pytest.raises(PatternFileError, match="nothing to save .* no cycle found"):
        JointEstimator().save(tmp_path / "cycle.npz")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"order": 2}, "order 1"),
        ({"period": 5.0}, "period is 5 s"),
        ({"joints": ("a", "b")}, "j0, j1, j2, not of a, b"),
        ({"period": 2.0, "follow_phase": False}, "needs follow_phase"),
    ],
)
def test_a_pattern_for_other_settings_is_refused_by_name(saved, settings, cause):
    with pytest.raises(PatternFileError, match=cause) as refusal:
        JointEstimator(EstimatorSettings(**settings)).load(saved)
    assert str(saved) in str(refusal.value)


def test_another_robots_pattern_is_refused_and_never_overwritten(robot, run, saved):
    content, notices = saved.read_bytes(), []
    estimator = JointEstimator(notify=notices.append)
    estimator.load(saved)
    result = run(robot.states(robot.wavy(1.0, joints=2), 6), estimator)
    assert notices[0].cause == "pattern_refused" and str(saved) in notices[0].text
    assert result.status.lock is Lock.LOCKED and result.status.period == pytest.approx(1, abs=1e-3)
    with pytest.raises(PatternFileError, match="not of j0, j1$"):
        estimator.load(saved)
    with pytest.raises(PatternFileError, match="is not overwritten"):
        estimator.save(saved)
    assert saved.read_bytes() == content


def test_frozen_on_a_healthy_ball_screw_it_is_quiet_until_the_screw_runs_dry(
    run, recordings, tmp_path
):
    def states(name, first, stop):
        table = np.loadtxt(recordings / f"ball_screw_{name}.csv.gz", delimiter=",", skiprows=1)
        rows = table[324 * first : 324 * stop]
        return [([(target - error) / 1e3], (), [current]) for target, error, current, *_ in rows]

    def stamped(rows):
        return [[10**9 + index * 40_000_000, ["x"], *row] for index, row in enumerate(rows)]

    run(stamped(states("normal", 0, 25))).estimator.save(tmp_path / "screw.npz")
    estimator = JointEstimator()
    estimator.load(tmp_path / "screw.npz")
    estimator.frozen = True
    result = run(stamped(states("normal", 25, 45) + states("dry", 0, 10)), estimator)
    assert all(estimate.watching for estimate in result.estimates[324:])
    assert min(result.event_times) > 20 * 12.96 - 1
    assert [own.kind for own in result.events].count("change") == 1
    assert "change" in [own.kind for own in result.status.ongoing]
