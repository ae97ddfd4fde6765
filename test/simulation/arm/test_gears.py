import numpy as np
import pytest

pytest.importorskip("mujoco")

from pasf_ros.simulation.arm import work_cycle
from pasf_ros.simulation.arm.physics import Physics


@pytest.mark.parametrize("resonance", [8, 30])
def test_with_the_motors_locked_the_links_ring_at_the_resonance(resonance):
    pose = work_cycle().at(0.0)[0]
    physics = Physics(pose, 0.001, 1.0, 1e6, resonance=resonance)
    rest, swings = physics.position.copy(), []
    for step in range(1000):
        physics.step(np.zeros(6), np.eye(6)[1] * (step < 5))
        swings.append(physics.position[1] - rest[1])
    assert np.array_equal(physics.motor_position, pose) and abs(rest[1] - pose[1]) > 1e-4
    assert np.abs(np.fft.rfft(swings - np.mean(swings))).argmax() == pytest.approx(resonance, abs=1)


def test_a_rigid_arms_rotors_slow_it_down():
    speeds = []
    for rotor in (0.0, 9.0):
        physics = Physics(np.zeros(6), 0.001, 1.0, 0.0, rotor)
        physics.step(np.eye(6)[5])
        speeds.append(physics.velocity[5])
    assert speeds[1] == pytest.approx(0.001 / physics.inertia[5], rel=0.02)
    assert speeds[0] >= 10 * speeds[1]
