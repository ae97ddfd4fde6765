"""What a real arm meets in its first week, each by itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle

CYCLE_SPEED = 1.5 * 0.6 / 1.1
BOTH = pytest.mark.parametrize("interface", ["position", "effort"])


def peaks(sent, dt):
    return [np.abs(np.diff(sent, order, axis=0)).max() / dt**order for order in (1, 2, 3)]


@pytest.mark.parametrize(("at", "lag"), [(0.8, 0.03), (6.7, 0.03), (8.3, 0.09)])
def test_after_a_protective_stop_the_command_is_at_the_arm(cell, at, lag):
    cell = cell(lag=lag).enable()
    cell.run(at)
    cell.frozen = True
    stood = cell.run(1.5)
    assert cell.fault == "not_following" and "'a' stands" in cell.told()
    assert np.abs(stood.sent - stood.position).max() < 0.25
    cell.frozen = False
    assert np.abs(cell.run(1).velocity).max() < 0.02


def test_enabling_after_a_stop_goes_on_from_that_place_in_the_cycle(cell):
    cell = cell().enable()
    cell.run(1.0)
    cell.controller.disable()
    cell.run(1)
    place = cell.position[0]
    assert cell.enable().run(1.5).position[:, 0].min() > place - 0.05 > 0.3


def test_an_arm_that_takes_efforts_waits_for_its_brakes_and_goes_on_gently(cell):
    cell = cell("effort").enable()
    cell.run(6.8)
    cell.frozen = True
    cell.run(2.3)
    assert "does not answer" in cell.controller.status().warnings[0]
    cell.frozen = False
    assert np.abs(cell.run(0.5).velocity).max() < 0.8
    assert np.ptp(cell.run(6).position[-300:, 0]) > 0.55 and not cell.controller.status().warnings


@pytest.mark.parametrize(("share", "sag"), [(5.0, 0.0), (1.0, 0.01), (0.3, 0.0)])
def test_after_a_fault_at_an_obstacle_it_does_not_press_and_the_command_is_repeated(
    cell, share, sag
):
    cell = cell(sag=sag, tracking_error_limit=0.07, lag=0.03).enable()
    cell.wall = 0.2, share
    rows = cell.run(6)
    assert cell.fault and cell.contact < 0.05 * cell.most[0]
    assert np.isfinite(rows.sent).all() and not np.ptp(rows.sent[-50:], axis=0).any()
    assert cell.position[0] > 0.15


@pytest.mark.parametrize("sag", [0.012, 0.06])
def test_a_sagging_arm_is_where_it_was_after_any_number_of_enablings_and_faults(cell, sag):
    cell = cell(sag=sag, lag=0.12, cycle=None)
    start = cell.position
    for stop in ("none", "disable", "fault", "disable"):
        sunk = np.abs(cell.enable().run(2.5).position - start).max()
        assert not cell.fault and (stop == "none" or sunk < 0.006)
        if stop == "fault":
            cell.samples += 100
        elif stop == "disable":
            cell.controller.disable()
        cell.run(2)
        assert_allclose(cell.position, start, atol=0.006)


@BOTH
@pytest.mark.parametrize("enabled", [False, True])
def test_while_a_manager_says_that_another_drives_the_command_follows(cell, interface, enabled):
    cell = cell(interface, manager=True, sag=0.02, cycle=None, stop_action="hold").enable()
    cell.run(2)
    if not enabled:
        cell.controller.disable()
    cell.hand_to(cell.position + 0.7)
    sent = cell.run(1.0).sent
    assert cell.controller.status().state == ("following" if enabled else "stopped")
    assert_allclose(sent[-1], cell.position + 0.02 if cell.positions else 0, atol=0.002)
    cell.hand_to(None)
    start = cell.position
    assert np.abs(cell.run(2).position - start).max() < 0.002 and not cell.fault


@pytest.mark.parametrize("distance", [0.008, 0.3])
def test_with_no_manager_a_disabled_arm_that_was_moved_is_not_pulled_back(cell, distance):
    cell = cell(cycle=None).enable()
    cell.run(1)
    cell.controller.disable()
    cell.hand_to(cell.position - distance)
    cell.run(1.2)
    cell.hand_to(None)
    start = cell.position
    cell.run(1)
    assert np.abs(cell.enable().run(1).position - start).max() < 0.002


@BOTH
def test_it_goes_to_the_path_first_and_only_then_runs_it(cell, interface):
    cycle = Cycle("ab", 3.0, [0, 1.5], [[1.0, 0.2], [1.8, 0.2]], [[0.9, 0], [-0.9, 0]])
    cell = cell(interface, cycle=cycle, approach_speed=0.3).enable()
    assert cell.controller.status().state == "approaching"
    rows = cell.run(10)
    assert rows.velocity[rows.position[:, 0] < 0.8].max() < 0.33
    assert rows.position[:, 0].max() > 1.75 and cell.controller.status().state == "running"


@BOTH
def test_the_slider_slows_the_cycle_along_its_path_and_it_is_learnt_there_too(cell, interface):
    cell = cell(interface).enable()
    cell.run(12)
    cell.controller.set_speed_scaling(0.6)
    rows = cell.run(35)
    assert rows.velocity[-500:, 0].max() == pytest.approx(0.6 * CYCLE_SPEED, rel=0.05)
    assert np.abs(rows.position[:, 1] + rows.position[:, 0] / 2 - 0.2).max() < 0.01
    assert np.sqrt(np.mean(rows.error[-500:] ** 2)) < 1e-3


def test_a_robot_that_pauses_by_itself_finds_the_command_near_and_is_no_fault(cell):
    cell = cell().enable()
    cell.run(12.9)
    cell.frozen = True
    cell.controller.set_speed_scaling(0.0)
    rows = cell.run(2)
    assert np.abs(rows.sent - rows.position)[100:].max() < 0.031
    assert "paused" in cell.controller.status().summary
    cell.frozen = False
    cell.controller.set_speed_scaling(1.0)
    rows = cell.run(4)
    assert np.ptp(rows.position[:, 0]) > 0.55 and np.abs(rows.velocity[:300]).max() < CYCLE_SPEED
    assert not cell.fault


def test_limits_that_are_lowered_slow_the_cycle_and_keep_it_on_its_path(cell):
    cell = cell(learning_rate=0).enable()
    cell.controller.configure(cell.controller.settings.updated({"velocity_limit": 0.4}))
    sent = cell.run(7).sent
    assert peaks(sent, cell.dt)[0] == pytest.approx(0.4, rel=0.01) and sent[:, 0].max() > 0.599
    assert_allclose(sent[:, 1], 0.2 - sent[:, 0] / 2, atol=1e-3)


@pytest.mark.parametrize(("rate", "jitter"), [(1000, 5e-5), (125, 2e-3)])
def test_jitter_in_the_stamps_does_not_reach_the_commands(cell, rate, jitter):
    even, uneven = (cell(rate=rate, jitter=each).enable().run(2.5).sent for each in (0, jitter))
    assert peaks(uneven, 1 / rate)[1] == pytest.approx(peaks(even, 1 / rate)[1], rel=0.1)


def test_a_lost_joint_state_is_bridged(cell):
    cells = [cell(learning_rate=0).enable() for _ in range(2)]
    for each in cells:
        each.run(0.8)
    cells[0].loses = True
    assert_allclose(*(each.run(0.5).sent for each in cells), atol=1e-9)


def test_a_stop_keeps_a_low_jerk_limit_as_the_drive_samples_it(cell):
    cell = cell(rate=500, acceleration_limit=6.0, jerk_limit=80.0).enable()
    before = cell.run(0.7).sent
    cell.controller.disable()
    sent = np.vstack([before, cell.run(1).sent])
    assert (np.array(peaks(sent, cell.dt)[1:]) < [6.001, 80.01]).all()
    assert cell.controller.status().state == "stopped"


@BOTH
def test_a_cycle_that_cannot_be_run_within_the_limits_is_refused_with_the_reason(cell, interface):
    cell = cell(interface)
    assert not cell.controller.set_trajectory("ab", [0, 0.1, 2], [[0, 0], [0, 0.1], [0, 0.1]])
    assert "'b' would need 60 per s², but acceleration_limit is 25" in cell.told()


@pytest.mark.parametrize(("share", "late"), [(1.0, 1), (0.2, 3)])
def test_joint_states_that_repeat_the_commands_are_not_called_perfect_tracking(cell, share, late):
    cell = cell().enable()
    position, commands = cell.position, [cell.position] * late
    for _ in range(150):
        cell.samples += 1
        position = position + share * (commands[-late] - position)
        commands.append(cell.controller.step(cell.now, "ab", position).command)
    status = cell.controller.status()
    assert np.isnan(status.tracking_error) and "open_loop" in status.warnings[0]


def test_an_arm_that_is_elsewhere_when_the_joint_states_return_is_left_there(cell):
    cell = cell(cycle=None).enable()
    cell.run(1)
    cell.samples += 500
    cell.position = cell.command = start = cell.position + 0.4
    cell._transit[0] = None
    assert np.abs(cell.run(1).position - start).max() < 0.001 and cell.fault == "stale_state"


def test_the_watchdog_sends_nothing_while_joint_states_are_on_time(cell):
    cell = cell().enable()
    for early in (-1e-6, 0.0, 0.005, 0.00999) * 20:
        cell.step()
        assert cell.controller.tick(cell.now + round(early * 1e9)) is None


def test_the_sag_that_a_cycle_has_shown_is_kept_through_a_hand_over(cell):
    cell = cell(manager=True, sag=0.02).enable()
    cell.run(27)
    cell.hand_to(cell.position + 0.1)
    assert_allclose(cell.run(1).sent[-1], cell.position + 0.02, atol=0.002)
