import numpy as np
import pytest


def settled(servo, *arguments, **changes):
    joint = servo(*arguments, **{"admittance_stiffness": 150.0, **changes})
    joint.run(14)
    return joint


@pytest.mark.parametrize("delay", [0.004, 0.01], ids=["read mid-step", "read before each step"])
def test_a_push_moves_it_far_and_does_not_echo(servo, delay):
    plain, _ = settled(servo, delay, admittance_stiffness=0).push()
    joint = settled(servo, delay)
    assert joint.controller.status().admittance == "ready"
    give, _ = joint.push()
    assert 15 * plain < give < 1.2 * 15 / 150
    assert np.abs(joint.run(1)).max() < 0.01 * give
    assert not [notice for notice in joint.notices if notice.warning]
    joint.assert_smooth()


def test_it_yields_only_once_the_correction_has_settled(servo):
    joint = servo(admittance_stiffness=150.0, learning_rate=0)
    joint.run(6)
    assert joint.controller.status().admittance == "ready"
    joint.controller.configure(joint.controller.settings.updated({"learning_rate": 0.5}))
    states = [joint.controller.status().admittance for _ in range(120) if len(joint.run(0.1))]
    assert states[0] == "learning" and states[-1] == "ready" and "yielding" not in states


def test_it_yields_in_a_hold(servo):
    joint = servo(cycle=False, admittance_stiffness=150.0)
    joint.run(6)
    give, after = joint.push()
    assert give > 0.06 and after < 0.2 * give


def test_the_yield_is_bounded(servo):
    joint = settled(servo, yield_limit=0.05)
    errors = joint.run(0.9, lambda *_: 40.0)
    assert 0.05 < errors.max() < 0.05 + 1.3 * 40 / joint.stiffness
    assert "a at yield_limit" in joint.controller.status().warnings


def test_a_new_load_is_yielded_to_and_then_learnt(servo):
    joint = settled(servo)
    errors = np.abs(joint.run(12, lambda *_: -6.0)).reshape(12, -1).max(axis=1)
    assert errors[1] > 0.03 and errors[-1] < 1e-3
    assert not joint.controller.fault


@pytest.mark.parametrize(("stiffness", "place"), [(1e5, 0.05), (1e5, 0.145), (500.0, 0.05)])
def test_a_wall_stops_it_and_is_named(servo, stiffness, place):
    joint = settled(servo)
    joint.run(12, lambda _, position: -stiffness * max(position - place, 0.0))
    assert joint.controller.fault.cause in ("not_following", "vibration", "obstacle")
    assert "'a'" in joint.controller.fault.text
    joint.assert_smooth()


@pytest.mark.parametrize("delay", [0.004, 0.024])
def test_a_stiffness_that_is_low_for_the_inertia_makes_the_yield_slower(servo, delay):
    joint = settled(servo, delay, 0.5, admittance_stiffness=20.0)
    assert joint.push(5.0)[0] > 0.04
    assert np.abs(joint.run(5)[-100:]).max() < 1e-3
    assert not joint.told("swing")


@pytest.mark.parametrize("frequency", [1.0, 5.0])
def test_a_yield_that_swings_is_slowed_and_then_stopped(servo, frequency):
    joint = settled(servo, push_cycles=10)
    joint.run(8, lambda time, _: 25 * np.sin(2 * np.pi * frequency * 1.07 * time))
    assert "3 times slower" in joint.told("swing") and joint.controller.fault.cause == "vibration"


@pytest.mark.parametrize("effort", [(), [np.nan], [0.0], [1.0, 2.0]], ids=str)
def test_a_robot_that_reports_no_effort_is_told_that_it_cannot_yield(servo, effort):
    joint = servo(admittance_stiffness=150.0)
    joint.report = lambda _: effort
    joint.run(12)
    assert "no effort is reported for a" in joint.told("admittance")
    assert joint.controller.status().admittance == "off"
    assert joint.push()[0] < 0.006


@pytest.mark.parametrize("glitch", [np.nan, np.inf, 1e300, -1e6])
def test_one_absurd_effort_is_no_more_than_a_nudge(servo, glitch):
    joint = settled(servo)
    joint.report = lambda _: [glitch]
    joint.run(joint.dt)
    joint.report = lambda effort: [effort]
    errors = np.abs(joint.run(3))
    assert errors.max() < 0.03 and errors[-100:].max() < 1e-3
