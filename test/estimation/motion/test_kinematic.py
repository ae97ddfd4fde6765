import numpy as np
from filterpy.kalman import KalmanFilter

from pasf_ros.estimation.motion.kinematic import UNKNOWN, KinematicKalman, NoiseLevels


def test_it_agrees_with_filterpy_at_uneven_steps_with_missing_readings():
    random = np.random.default_rng(0)
    noise = np.array([[0.01], [0.1], [0.5]])
    ours = KinematicKalman(NoiseLevels(noise, *np.array([[3.0], [0.002], [0.2]])))
    peer = KalmanFilter(dim_x=3, dim_z=3)
    peer.P, peer.R = np.diag(UNKNOWN.ravel()), np.diag(noise.ravel() ** 2)
    for step in range(300):
        dt, push, readings = (
            random.uniform(0.002, 0.03),
            random.normal(),
            random.normal(size=(3, 1)),
        )
        sent = (random.random((3, 1)) > 0.3) | (step == 0)
        ours.set_sent(sent)
        ours.step(dt, np.where(sent, readings, np.nan), np.array([push]))

        process = np.diag([0.002**2, 0, 0.2**2])
        process[:2, :2] += 9 * np.array([[dt**4 / 3, dt**3 / 2], [dt**3 / 2, dt**2]])
        move = np.array([[1, dt, 0], [0, 1, 0], [0, 0, 1]])
        peer.predict(u=push, B=np.array([[dt**2 / 2], [dt], [0]]), F=move, Q=process)
        peer.update(readings, H=np.diag(sent.ravel() * 1.0))

        np.testing.assert_allclose(ours.mean, peer.x, atol=1e-8)
        np.testing.assert_allclose(ours.variance.ravel(), np.diag(peer.P), rtol=1e-7)
