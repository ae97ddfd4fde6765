import numpy as np

from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.settings import MAX_JOINTS


def test_joints_are_matched_by_name_and_keep_their_indices(robot, run):
    states = robot.states(robot.wavy(), 8)
    mixed = [[s[0], *(f[::-1] for f in s[1:])] if k % 3 else s for k, s in enumerate(states)]
    ordered, shuffled = run(states).estimates[-1], run(mixed).estimates[-1]
    assert shuffled.names == ("j0", "j1", "j2")
    assert (shuffled.periodic == ordered.periodic).all()


def test_two_publishers_each_keep_their_own_time(robot, run):
    states = robot.states(robot.bumped(robot.wavy(), (12.3, 2), duration=0.5), 16)
    arm = [[s[0], *(field[:2] for field in s[1:])] for s in states]
    gripper = [[s[0], *(field[2:] for field in s[1:])] for s in states[::5]]
    result = run(sorted(arm + gripper, key=lambda s: s[0] + 3e7 * (len(s[1]) == 1)))
    assert result.status.skipped == {}
    assert all(np.isfinite(estimate.periodic).all() for estimate in result.estimates)
    assert result.rms(8, 12) < 2e-3
    assert [event.joint for event in result.events] == ["j2"]


def test_a_joint_that_goes_silent_turns_to_nan_not_zero(robot, run):
    states = robot.states(robot.wavy(), 8)
    arm = [[s[0], *(field[:2] for field in s[1:])] for s in states]
    for stream in (states[:100] + arm[100:], [[states[0][0], ["j2"], [1.0]], *arm]):
        last = run(stream).estimates[-1]
        assert np.isnan(last.periodic[0]).tolist() == [name == "j2" for name in last.names]


def test_a_repeated_name_is_skipped_counted_and_named(run):
    result = run([[1, ["a", "b"], [1, 2]], [2, ["a", "a"], [1, 2]]])
    assert result.answers[1] is None and result.status.skipped == {"repeated_name": 1}
    assert "'a' more than once" in result.notices[0].text


def test_the_joints_setting_picks_and_orders_and_a_missing_one_is_named(robot, run):
    states = robot.states(robot.wavy(), 10)
    result = run([*states, [1, ["other"], [0.0]]], joints=("j2", "elbow", "j0"))
    last = result.estimates[-1]
    expected = [states[-1][2][2], np.nan, states[-1][2][0]]
    np.testing.assert_allclose(last.periodic[0], expected, atol=2e-3)
    assert "elbow" in result.notices[result.causes.index("unseen_joints")].text
    assert "it has other" in result.notices[result.causes.index("no_joints")].text


def test_too_many_joints_are_refused_with_the_limit(run):
    names = [str(number) for number in range(MAX_JOINTS + 1)]
    result = run([[1, names, np.ones(len(names))]])
    assert result.answers == [None]
    assert f"the limit is {MAX_JOINTS}" in result.notices[0].text


def test_stray_names_cannot_keep_the_real_joints_out():
    estimator = JointEstimator()
    estimator.step(1, [str(number) for number in range(MAX_JOINTS)], np.ones(MAX_JOINTS))
    assert estimator.step(2, ["elbow"], [0.5]).names == ("elbow",)
