"""Stopping and starting again."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import ControlError, Cycle, Mode

SECOND = 10**9
CYCLE = Cycle(["a", "b"], 1.0, [0, 0.5], [[0.3, -0.2], [0.6, 0.0]])


def weight(time):
    return np.array([-4.0, 1.0])


@pytest.fixture
def loop(make_loop):
    """In mid-swing, with a weight that only the learning knows."""
    loop = make_loop(inertia=[1.0, 0.5], stop_action="hold")
    loop.controller.set_cycle(CYCLE)
    loop.run(8.1, weight)
    while loop.controller.reference[0] < 0.445:
        loop.run(loop.dt, weight)
    assert loop.velocity[0] > 0.5
    return loop


def test_a_disable_brakes_and_holds_and_enabling_goes_on_from_there(loop):
    before, pose = loop.output.command, loop.position
    assert_allclose(loop.controller.disable(), before)
    _, commands = loop.run(2, weight)
    assert np.abs(np.diff([before, *commands], axis=0)).max() < 1
    assert np.abs(loop.velocity).max() < 1e-3 and np.abs(loop.position - pose).max() < 0.2
    assert loop.controller.status().summary == "disabled; holding"
    assert loop.controller.reference is None

    loop.controller.enable(loop.now)
    assert np.abs(loop.run(1, weight)[0]).max() < 0.01


def test_the_hold_lets_go_while_states_are_stale_and_returns_with_them(loop):
    loop.now += SECOND
    assert loop.controller.tick(loop.now).tolist() == [0, 0]
    loop.run(2, weight)
    assert np.abs(loop.velocity).max() < 1e-3
    assert loop.controller.mode is Mode.FAULT and loop.controller.fault.cause == "stale_state"


def test_a_fault_holds_too(loop):
    loop.run(0.5, lambda time: np.array([80.0, 0]) * (loop.controller.fault is None))
    assert loop.controller.fault.cause == "tracking_error"
    loop.run(4, weight)
    assert np.abs(loop.velocity).max() < 1e-3


def test_the_last_word_is_no_holding_effort(loop):
    assert loop.controller.release().tolist() == loop.send().command.tolist() == [0, 0]


def test_feedback_that_shakes_is_softened_and_goes_on(make_loop):
    loop = make_loop(mass=(0.06, 0.5), inertia=[1.0, 0.5])
    _, commands = loop.run(3, lambda time: 0.1)
    assert not loop.controller.fault and "shook" in loop.controller.status().warnings[-1]
    assert np.ptp(commands[-200:], axis=0).max() < 0.5


def test_feedback_that_shakes_even_then_is_a_fault_and_ends(make_loop):
    loop = make_loop(
        mass=(0.008, 0.5), inertia=[1.0, 0.5], stop_action="hold", tracking_error_limit=9
    )
    _, commands = loop.run(5, lambda time: 0.1)
    assert loop.controller.fault.cause == "vibration" and "'a' shakes" in loop.controller.fault.text
    assert np.ptp(commands[-200:], axis=0).max() < 0.5


def test_an_arm_on_its_stop_can_be_enabled_to_move_inwards_only(make_loop):
    def on_its_stop():
        return make_loop(inertia=[1.0, 0.5], position_upper=[0.297, 1])

    loop = on_its_stop()
    loop.controller.set_cycle(Cycle("ab", 1.0, [0], [[0.1, 0]]))
    loop.run(2)
    assert_allclose(loop.position, [0.1, 0], atol=1e-3)
    loop.position = np.array([0.3, 0])
    loop.send()
    assert loop.controller.fault.cause == "position_limit"

    loop = on_its_stop()
    loop.run(0.6, lambda time: 3.0)
    assert loop.controller.fault.cause == "position_limit"
    with pytest.raises(ControlError, match="outside its position limits"):
        loop.controller.enable(loop.now)


def test_the_loop_goes_on_during_a_stability_check(loop):
    answered = []
    loop.controller.pause = lambda: answered.append(loop.run(loop.dt, weight)[0])
    loop.controller.configure(loop.controller.settings.updated({"periodic_stiffness": 200}))
    assert len(answered) > 5 and np.abs(answered).max() < 0.005


def test_an_accepted_trajectory_is_told(loop):
    assert loop.controller.set_trajectory([], [0, 0.5], [[0, 0], [0.1, 0]])
    assert "Accepted a trajectory of 2 points" in loop.notices[-1].text
