"""Goals in the work cell, by position and by effort."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import GoalCode, Tolerances
from pasf_ros.errors import PatternFileError

HOME, THERE, ASIDE = np.array([[0.0, 0.2], [0.6, -0.1], [-0.4, 0.5]])
BOTH = pytest.mark.parametrize("interface", ["position", "effort"])
SOFT = {"overrides.a.admittance_stiffness": 125.0}


@pytest.fixture
def robot(cell):
    def make(interface="position", **changes):
        made = cell(interface, cycle=None, period=0.0, **changes).enable()
        made.run(1.0)
        return made

    return make


def send(cell, pose, seconds=1.2, **options):
    """From where the arm is seen, with a point every 0.1 s."""
    share = np.linspace(0, 1, round(seconds / 0.1) + 1)[:, None]
    way, both = pose - cell.position, share * (1 - share)
    positions = cell.position + way * share**3 * (10 - 15 * share + 6 * share**2)
    velocities = way * 30 * both**2 / seconds
    return cell.controller.follow("ab", share[:, 0] * seconds, positions, velocities, **options)


def go(cell, pose):
    """The errors of one goal, which is followed by a random wait."""
    assert send(cell, pose)
    errors = cell.run(1.3).error
    while cell.controller.errand.running:
        cell.step()
    cell.run(cell.random.uniform(0.02, 0.7))
    assert cell.controller.status().goal == "succeeded"
    return errors


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def teach(cell, passes):
    return [max(rms(go(cell, THERE)), rms(go(cell, HOME))) for _ in range(passes)]


def assert_along_the_way(rows):
    assert np.abs(rows.position[:, 1] + rows.position[:, 0] / 2 - 0.2).max() < 0.012


@BOTH
def test_each_move_of_a_branch_is_learnt_and_kept_through_a_disable_and_a_restart(
    robot, interface, tmp_path
):
    cell, errors = robot(interface, sag=0.01), {}
    for aside in np.random.default_rng(1).permutation(28) % 2:
        for leg, pose in enumerate([ASIDE if aside else THERE, HOME]):
            errors.setdefault((aside, leg), []).append(rms(go(cell, pose)))
    assert cell.controller.status().moves == 4
    assert all(each[-1] < each[0] / 10 for each in errors.values())
    good = errors[0, 0][0] / 8

    cell.controller.disable()
    cell.run(0.5)
    cell.enable().run(1.5)
    assert rms(go(cell, THERE)) < good

    cell.controller.save(tmp_path / "learnt.npz")
    fresh = robot(interface, sag=0.01, rate=125)
    fresh.controller.load(tmp_path / "learnt.npz")
    assert rms(go(fresh, THERE)) < 2 * good
    assert "Guard" not in cell.told()


@BOTH
def test_a_cycle_is_a_move_too_and_is_not_learnt_again_after_a_stop(cell, interface, tmp_path):
    taught, fresh = cell(interface).enable(), cell(interface)
    first = rms(taught.run(6).error[300:])
    taught.run(31)
    taught.controller.disable()
    taught.run(1)
    taught.controller.save(tmp_path / "learnt.npz")
    fresh.controller.load(tmp_path / "learnt.npz")
    for each in taught, fresh:
        assert rms(each.enable().run(6).error[300:]) < first / 5


@pytest.mark.parametrize("when", [0.4, 2.0], ids=["moving", "waiting"])
def test_a_learnt_move_yields_to_a_push_and_does_not_echo_it(robot, when):
    cell = robot(**SOFT)
    teach(cell, 14)
    send(cell, THERE)
    cell.run(when)
    cell.push[0] = 10.0
    give = cell.run(0.4).error[:, 0].max()
    cell.push[0] = 0.0
    cell.run(2)
    go(cell, HOME)
    assert give > 0.04 and np.abs(go(cell, THERE)).max() < 0.05 * give


@BOTH
@pytest.mark.parametrize(("how", "state"), [("cancel", "cancelled"), ("pause", "paused")])
def test_it_brakes_along_the_path(robot, interface, how, state):
    cell = robot(interface)
    teach(cell, 8)
    send(cell, THERE)
    cell.run(0.5)
    getattr(cell.controller, how)()
    assert_along_the_way(cell.run(1.5))
    assert cell.controller.status().goal == state and 0.2 < cell.position[0] < 0.4
    assert np.abs(cell.run(0.5).error).max() < 0.01
    cell.controller.resume()
    assert_along_the_way(cell.run(3))
    assert (np.abs(cell.position - THERE).max() < 0.005) == (how == "pause")


def test_a_start_that_no_correction_can_mend_does_not_wind_up(robot):
    cell, errors = robot(lag=0.09), []
    for pose in [THERE, HOME] * 100:
        assert cell.controller.follow("ab", [0.7], [pose], [[0.0, 0.0]])
        errors.append(rms(cell.run(0.8).error))
    assert max(errors[-20:]) < 1.1 * max(errors[30:50]) < errors[0] / 10
    assert "Guard" not in cell.told()
    assert np.abs(cell.run(1.0).error[-1]).max() < 0.002, "the first wait that it has ever had"
    cell.controller.follow("ab", [0.7], [THERE], [[0.0, 0.0]])
    cell.run(0.1)
    cell.controller.pause()
    assert np.abs(cell.run(1.5).error[-1]).max() < 0.005


def test_a_whole_turn_is_made_unless_the_joint_is_known_to_be_endless(robot, pendulum):
    turned = HOME + [0.0, 2 * np.pi]
    for changes, end in ({}, turned), ({"robot_description": pendulum}, HOME):
        cell = robot(**changes)
        assert cell.controller.follow("ab", [4.0], [turned])
        assert_allclose(cell.run(4.5).position[-1], end, atol=0.005)


def test_a_pause_outlasts_a_new_goal(robot):
    cell = robot()
    cell.controller.pause()
    assert send(cell, THERE) and np.abs(cell.run(2).position - HOME).max() < 1e-3
    cell.controller.resume()
    cell.run(3)
    assert cell.controller.status().goal == "succeeded"


def test_a_goal_goes_on_after_the_robots_own_pause(robot):
    cell = robot()
    send(cell, THERE)
    cell.run(0.5)
    cell.frozen = True
    cell.controller.set_speed_scaling(0.0)
    cell.run(2)
    assert cell.controller.status().goal == "paused"
    cell.frozen = False
    cell.controller.set_speed_scaling(1.0)
    assert np.abs(cell.run(4).velocity).max() < 1.0
    assert cell.controller.status().goal == "succeeded"


@pytest.mark.parametrize(
    ("changes", "delay", "takes"),
    [({}, 0.0, 1.2), ({"speed_scale": 0.5}, 0.0, 2.4), ({}, 0.7, 1.9), ({}, -0.3, 0.9)],
)
def test_it_takes_its_own_time(robot, changes, delay, takes):
    cell = robot(stopped_velocity_tolerance=0.0, **changes)
    assert send(cell, THERE, delay=delay)
    cell.run(takes - 0.02)
    assert cell.controller.errand.running
    cell.run(0.05)
    assert cell.controller.errand.state == "succeeded"


@BOTH
def test_a_new_goal_replaces_the_old_without_a_jump(robot, interface):
    cell = robot(interface)
    send(cell, THERE)
    before, old = cell.run(0.6), cell.controller.errand
    assert send(cell, ASIDE, 2.0)
    after = cell.run(3)
    references = np.vstack([each.position - each.error for each in (before, after)])
    assert np.abs(np.diff(references, 2, axis=0)).max() < 15 * cell.dt**2
    assert (old.state, old.code) == ("aborted", GoalCode.INVALID_GOAL)
    assert_allclose(cell.controller.reference, ASIDE)


@BOTH
def test_a_wall_aborts_it_and_is_not_pressed_on(robot, interface):
    cell = robot(interface)
    cell.wall = 0.3, 2.0
    send(cell, THERE)
    cell.run(6)
    assert cell.controller.errand.code == GoalCode.PATH_TOLERANCE_VIOLATED
    assert cell.contact < 0.1 * cell.most[0]


def test_a_knock_that_stops_an_arm_under_efforts_does_not_abort_it(robot):
    cell = robot("effort")
    send(cell, THERE)
    cell.run(0.5)
    cell.frozen = True
    cell.run(0.15)
    cell.frozen = False
    cell.run(5)
    assert "Not in control" in cell.told() and cell.controller.status().goal == "succeeded"


@pytest.mark.parametrize(
    ("changes", "tolerances", "code"),
    [
        ({"path_tolerance": 0.01}, Tolerances(), -4),
        ({"path_tolerance": 0.01}, Tolerances(path={"a": (-1, 0), "b": (0.5, 0)}), 0),
        ({}, Tolerances(path={"b": (0, 0.01)}), -4),
        ({"goal_time_tolerance": 0.3}, Tolerances(goal={"a": (1e-9, 0)}), -5),
        ({"goal_time_tolerance": 0.3}, Tolerances(goal={"a": (1e-9, 0)}, time=-1), None),
    ],
)
def test_tolerances(robot, changes, tolerances, code):
    cell = robot(**changes)
    send(cell, THERE, tolerances=tolerances)
    cell.run(3)
    errand = cell.controller.errand
    assert (None if errand.running else errand.code) == code and not cell.fault


@pytest.mark.parametrize(
    ("times", "positions", "options", "words"),
    [
        ([0, 2], [[0.5, 0.2], [0.6, 0.2]], {}, "starts 0.5 from where 'a' is"),
        ([0.1], [THERE], {}, "velocity_limit"),
        ([3], [[1.5, 0.2]], {}, "outside its position limits"),
        ([1], [THERE], {"delay": -2.0}, "ended 1 s ago"),
        ([1], [THERE], {"tolerances": Tolerances(path={"c": (1, 1)})}, "names 'c'"),
        ([1], [THERE], {"tolerances": Tolerances(time=-2)}, "positive, 0 or -1"),
    ],
)
def test_a_bad_goal_is_refused_with_its_reason_and_nothing_moves(
    robot, times, positions, options, words
):
    cell = robot(position_lower=(-1.0, -1.0), position_upper=(1.0, 1.0))
    assert not cell.controller.follow("ab", times, positions, **options)
    assert words in cell.told() and np.abs(cell.run(1).position - HOME).max() < 1e-3
    assert cell.controller.status().goal == "none"


def test_a_goal_is_not_taken_up_again_after_another_controller_has_had_the_arm(robot):
    cell = robot(manager=True)
    send(cell, THERE)
    cell.run(0.5)
    cell.hand_to(ASIDE)
    cell.run(2)
    assert cell.controller.status().goal == "aborted" and not send(cell, HOME)
    cell.hand_to(None)
    assert np.abs(cell.run(2).position - ASIDE).max() < 0.002


def test_a_file_of_another_robot_or_a_damaged_one_is_refused_and_changes_nothing(
    robot, settings, tmp_path
):
    cell, path = robot(), tmp_path / "learnt.npz"
    teach(cell, 2)
    cell.controller.save(path)
    other_joints = cell.controller.settings.updated({"joints": ("b", "a")})
    for other, words in (other_joints, "with joints"), (settings(), "command_interface position"):
        with pytest.raises(PatternFileError, match=words):
            type(cell.controller)(other).load(path)
    whole = path.read_bytes()
    for content in b"", whole[: len(whole) // 2], whole[:900] + bytes(50) + whole[950:]:
        path.write_bytes(content)
        with pytest.raises(PatternFileError, match="damaged"):
            cell.controller.load(path)
    assert cell.controller.status().moves == 2 and [*tmp_path.iterdir()] == [path]
