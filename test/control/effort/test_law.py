import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle

MASS = np.array([1.0, 0.5])
STIFF_ON_THE_CYCLE = {"periodic_stiffness": 900, "periodic_damping": 60}
CYCLE = Cycle(["a", "b"], 1.0, [0, 0.5], [[0.3, -0.2], [0.6, 0.0]])


def test_the_command_is_the_papers_law_on_the_published_estimate(make_loop):
    loop = make_loop(
        inertia=MASS,
        learning_rate=0,
        **STIFF_ON_THE_CYCLE,
        **{"overrides.b.aperiodic_stiffness": 200},
    )
    periodic, aperiodic = np.array([0.4, -0.1]), np.array([0.05, -0.02])
    loop.run(
        2.5,
        force=lambda time: np.sin(5 * time),
        each_step=lambda time: loop.controller.set_reference(0, [], [periodic], [aperiodic]),
    )
    command, estimate = loop.output
    u_p = 900 * (periodic - estimate.periodic[0]) - 60 * estimate.periodic[1]
    u_a = [100, 200] * (aperiodic - estimate.aperiodic[0]) - 20 * estimate.aperiodic[1]
    assert_allclose(command, MASS * (u_p + u_a))
    assert_allclose([estimate.periodic[2], estimate.aperiodic[2]], [MASS * u_p, MASS * u_a])
    assert_allclose(estimate.periodic[0] + estimate.aperiodic[0], loop.position, atol=1e-3)
    assert estimate.stamp_ns == loop.now


def test_a_lasting_force_meets_the_soft_gains_first_and_the_stiff_ones_in_the_end(make_loop):
    loop = make_loop(inertia=MASS, learning_rate=0, **STIFF_ON_THE_CYCLE)
    errors, _ = loop.run(12, force=lambda time: MASS)
    assert_allclose(errors[190], 1 / (100 + 800 * 0.1 / 2.1), rtol=0.15)
    assert_allclose(errors[-1], 1 / 900, rtol=0.4)


def test_a_new_pose_is_not_overshot_under_stiff_periodic_gains(make_loop):
    loop = make_loop(inertia=MASS, **STIFF_ON_THE_CYCLE)
    loop.controller.set_cycle(Cycle(["a", "b"], 1.0, [0], [[0.8, 0.3]]))
    assert np.abs(loop.run(5)[0]).max() < 0.002


def test_acceleration_feedforward_removes_the_lag(make_loop):
    errors = []
    for feedforward in (False, True):
        loop = make_loop(inertia=MASS, learning_rate=0, acceleration_feedforward=feedforward)
        loop.controller.set_cycle(CYCLE)
        errors.append(np.abs(loop.run(3)[0][-200:]).max())
    assert errors[1] < errors[0] / 10


@pytest.mark.parametrize("send_velocity", [False, True])
def test_learning_removes_a_load_and_a_wrong_mass(make_loop, send_velocity):
    loop = make_loop(inertia=0.8 * MASS, send_velocity=send_velocity)
    loop.controller.set_cycle(CYCLE)
    errors = np.abs(loop.run(14, force=lambda time: -3.0)[0])
    assert errors[-200:].max() < errors[200:400].max() / 100
    assert loop.controller.status().learning == "learning"


def test_a_change_of_gains_fades_in(make_loop):
    loop = make_loop(inertia=MASS, learning_rate=0)
    _, before = loop.run(1.5, force=lambda time: -3.0)
    stiffer = {"periodic_stiffness": 400, "aperiodic_stiffness": 400}
    loop.controller.configure(loop.controller.settings.updated(stiffer))
    errors, after = loop.run(2, force=lambda time: -3.0)
    assert np.abs(np.diff(np.vstack([before[-1], after]), axis=0)).max() < 0.01
    assert_allclose(errors[-1], -3 / MASS / 400, rtol=0.2)


def test_limits_hold_and_saturation_is_not_learnt(make_loop):
    loop = make_loop(inertia=MASS, effort_limit=[5, 5], effort_rate_limit=40)

    def overload(time):
        return np.array([7.0 * (0.3 < time % 1 < 0.5), 0.0])

    saturated = []
    _, commands = loop.run(8, overload, lambda time: saturated.append(loop.controller.status()))
    assert np.abs(commands).max() == 5
    assert np.abs(np.diff(commands, axis=0)).max() == pytest.approx(40 * loop.dt)
    assert {status.learning for status in saturated if status.saturated} == {"paused"}
    assert np.abs(loop.run(2)[0][-200:]).max() < 1e-3


def test_the_learnt_cycle_is_not_replayed_in_a_hold(make_loop):
    loop = make_loop(inertia=0.8 * MASS)
    loop.controller.set_cycle(CYCLE)
    loop.run(8)
    loop.controller.set_cycle(None)
    errors, _ = loop.run(1.9)
    assert np.ptp(errors[-100:], axis=0).max() < 1e-4
