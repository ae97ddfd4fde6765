import numpy as np
import pytest

from pasf_ros.estimation.motion.noise import NoiseMeter


def measured(states):
    meter = NoiseMeter(tuple(states[0][1]))
    for stamp, _, *readings in states:
        meter.add((stamp - states[0][0]) * 1e-9, np.array(readings))
    return meter


@pytest.mark.parametrize("rate", [100, 1000])
def test_noise_is_measured_on_a_moving_joint(robot, rate):
    meter = measured(robot.states(robot.wavy(), 3000 / rate, rate, noise=1e-3))
    np.testing.assert_allclose(meter.roughness / [[1e-3], [2e-2], [1e-1]], 1, rtol=0.3)


def test_coarsely_sampled_motion_is_not_taken_for_noise(robot):
    assert measured(robot.states(robot.wavy(), 60, 10, noise=0)).roughness.max() < 1e-6


def test_fusing_the_velocity_beats_the_position_readings(robot, run):
    motion = robot.wavy(8.0)
    states = robot.states(motion, 4, 1000, noise=1e-3)
    estimates = np.array([estimate.periodic[0] for estimate in run(states).between(2)])
    assert (estimates - motion(np.arange(2000, 4000) / 1000)).std() < 0.6e-3


@pytest.mark.parametrize("factor", [0.0, 57.3])
def test_a_wrong_velocity_does_not_bend_the_position(robot, run, factor):
    states = [[s, n, p, factor * v] for s, n, p, v, _ in robot.states(robot.wavy(), 12)]
    result = run(states)
    whole = np.array([(e.periodic + e.aperiodic)[0] for e in result.between(2)])
    assert np.abs(whole - [state[2] for state in states[200:]]).max() < 2e-3
    assert not result.events
