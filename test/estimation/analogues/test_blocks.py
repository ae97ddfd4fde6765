import numpy as np
import pytest

from pasf_ros.estimation.analogues.blocks import ACCELERATION, SPEED, Blocker


def block_of(times, position, velocity, effort, interval):
    readings = np.stack([position, velocity, effort], axis=1)[:, :, None]
    return Blocker(1, interval).take(times, np.stack([readings, 0 * readings], axis=1), interval)


@pytest.mark.parametrize("rate", [25, 125, 1000])
@pytest.mark.parametrize("sent", [1.0, 0.0, 57.3, np.nan], ids=["right", "zero", "degrees", "none"])
def test_effort_and_acceleration_are_blurred_alike_whatever_velocity_is_sent(rate, sent):
    t = np.arange(rate) / rate
    block = block_of(t, np.sin(5 * t), sent * 5 * np.cos(5 * t), -25 * np.sin(5 * t), 1 / rate)
    assert block.motion[ACCELERATION] == pytest.approx(block.effort, rel=0.01)
    assert block.motion[SPEED] == pytest.approx(5 * np.cos(5 * block.time), abs=0.15)


def test_a_lost_message_leaves_the_speed_as_it_is():
    t = np.delete(np.arange(100) / 100, 92)
    assert block_of(t, 2 * t, np.nan * t, 0 * t, 0.01).motion[SPEED] == pytest.approx(2)


def test_roughness_is_the_noise_and_not_the_motion():
    t = np.arange(1000) / 1000
    effort = 20 * np.sin(9 * t) + np.random.default_rng(0).normal(0, 0.1, len(t))
    assert block_of(t, t, 1 + 0 * t, effort, 1e-3).roughness == pytest.approx(0.1, rel=0.3)
