import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle

MASS = (1.0, 0.5)
CYCLE = Cycle(["a", "b"], 1.0, [0, 0.5], [[0.3, -0.2], [0.6, 0.0]])


def move_by_another_controller(loop, distance, duration, wait):
    start = loop.position
    for time in np.arange(0, duration + wait, loop.dt):
        u = min(time / duration, 1.0)
        loop.position = start + [distance * (10 * u**3 - 15 * u**4 + 6 * u**5), 0]
        loop.velocity = np.array([distance * 30 * u**2 * (1 - u) ** 2 / duration, 0])
        loop.send()


def causes(loop):
    return [notice.cause for notice in loop.notices if notice.warning]


@pytest.mark.parametrize(
    ("distance", "duration", "wait", "then"),
    [
        (0.15, 0.2, 0, "enable"),
        (0.15, 1, 0, "manager"),
        (0.15, 0.2, 0.6, ""),
        (0.9, 3, 0.5, "manager"),
        (0.15, 1, 0.5, "disabled"),
    ],
)
def test_an_arm_that_was_moved_meanwhile_stays_when_it_is_handed_over(
    make_loop, distance, duration, wait, then
):
    loop = make_loop(inertia=MASS, stop_action="hold")
    if then == "disabled":
        loop.controller.disable()
    loop.controller.set_driving(False if then == "manager" else None)
    move_by_another_controller(loop, distance, duration, wait)
    loop.controller.set_driving(True if then == "manager" else None)
    if then == "enable":
        loop.controller.enable(loop.now)
    assert ("not_acting" in causes(loop)) == (not then)
    pose = loop.position
    _, commands = loop.run(1.5)
    # The first command may still be on its way down at the rate limit.
    assert np.abs(commands[1:]).max() < 2.5 and loop.controller.fault is None
    assert_allclose(loop.position, pose, atol=0.021)


def test_learning_does_not_wind_up_against_an_arm_that_is_held_a_little_off(make_loop):
    loop = make_loop(inertia=MASS, periodic_stiffness=900, periodic_damping=60)
    move_by_another_controller(loop, 0.01, 0.5, 20)
    assert np.abs(loop.send().command).max() < 4


@pytest.mark.parametrize("wait", np.arange(1.0, 2.0, 0.125))
def test_a_cycle_waits_for_the_hand_over_and_then_begins_gently(make_loop, wait):
    loop = make_loop(inertia=MASS)
    loop.controller.set_cycle(CYCLE)
    move_by_another_controller(loop, 0, 0.1, wait)
    assert "does not answer" in loop.controller.status().warnings[0]
    speeds = []
    loop.run(0.3, each_step=lambda time: speeds.append(abs(loop.velocity[0])))
    # Any blend into the cycle is a little faster than the cycle itself.
    assert max(speeds) < 1.1 * CYCLE.at(0.25)[1, 0]
    assert np.abs(loop.run(3)[0][-200:]).max() < 0.005
    assert not loop.controller.status().warnings


@pytest.mark.parametrize("duration", np.arange(0.2, 1.0, 0.05))
def test_a_push_of_any_length_is_no_other_controller(make_loop, duration):
    loop = make_loop(inertia=MASS, push_cycles=5)
    errors, _ = loop.run(2.5, force=lambda time: np.array([10.0 * (time < duration), 0]))
    assert errors[:, 0].max() < 0.115 and not causes(loop)
    assert_allclose(loop.position, [0.3, -0.2], atol=0.002)


def test_enabling_again_keeps_carrying_a_load(make_loop):
    loop = make_loop(inertia=MASS, learning_rate=0)
    loop.run(2, force=lambda time: -5.0)
    pose = loop.position
    loop.controller.enable(loop.now)
    loop.run(1, force=lambda time: -5.0)
    assert_allclose(loop.position, pose, atol=0.002)


def test_enabling_again_does_not_disturb_a_running_cycle(make_loop):
    loops = [make_loop(inertia=MASS) for _ in range(2)]
    for loop in loops:
        loop.controller.set_cycle(CYCLE)
        loop.run(2.2)
    loops[0].controller.enable(loops[0].now)
    assert np.array_equal(*(loop.run(0.5)[1] for loop in loops))


def test_a_small_cycle_is_learnt_after_a_dry_run(make_loop):
    loop = make_loop(inertia=MASS)
    move_by_another_controller(loop, 0.15, 1, 1)
    loop.controller.set_cycle(Cycle("ab", 1.0, [0, 0.5], [loop.position, loop.position + 0.02]))
    errors, _ = loop.run(8, force=lambda time: 0.2)
    assert np.abs(errors[-200:]).max() < 5e-4 and not loop.controller.status().warnings


def test_a_weight_that_the_model_lacks_is_caught_after_a_dry_run(make_loop):
    loop = make_loop(inertia=MASS)
    move_by_another_controller(loop, 0.15, 1, 1)
    pose = loop.position
    loop.run(10, force=lambda time: np.array([-10.0, 0]))
    assert_allclose(loop.position, pose, atol=0.04)
    assert not loop.controller.status().warnings
