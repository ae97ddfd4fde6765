import numpy as np
import pytest

pytest.importorskip("mujoco")

from pasf_ros.simulation.arm import URDF, effort_limits
from pasf_ros.simulation.arm.physics import Physics

POSE = np.array([0.3, 0.6, 1.1, -0.4, 0.5, 0.2])


@pytest.mark.parametrize("mass", [1.0, 1.2])
def test_it_agrees_with_pinocchio(mass):
    pin = pytest.importorskip("pinocchio")
    model = pin.buildModelFromUrdf(str(URDF))
    data, torque = model.createData(), 0.1 * effort_limits()
    physics = Physics(POSE, 1e-3, mass, friction=0.0)

    assert physics.inertia == pytest.approx(mass * pin.crba(model, data, POSE).diagonal())
    physics.step(torque)
    expected = pin.aba(model, data, POSE, np.zeros(6), torque / mass)
    assert physics.velocity / 1e-3 == pytest.approx(expected, rel=1e-6)


def test_friction_resists_a_small_torque():
    def travel(friction):
        physics = Physics(POSE, 1e-3, 1.0, friction)
        for _ in range(200):
            physics.step(physics.bias + [0.5, 0, 0, 0, 0, 0])
        return physics.position[0] - POSE[0]

    assert 0 <= travel(1.0) < 0.05 * travel(0.0)
