import numpy as np
import pytest

from pasf_ros.estimation.analogues.blocks import ACCELERATION, SPEED, Blocker

FLICKER = np.array([0.1])


def block_of(times, position, velocity, effort, interval):
    readings = np.stack([position, velocity, effort], axis=1)[:, :, None]
    values = np.stack([readings, 0 * readings], axis=1)
    return Blocker(1, interval).take(times, values, interval, FLICKER)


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


def efforts_of(effort, rate):
    """The times of all blocks of a standing joint with this effort, and the effort in them."""
    values, blocker = np.zeros((len(effort), 2, 3, 1)), Blocker(1, 1 / rate)
    values[:, 0, 2, 0], times = effort, np.arange(len(effort)) / rate
    hops = (slice(at, at + blocker.hop) for at in range(0, len(times), blocker.hop))
    blocks = filter(
        None, (blocker.take(times[hop], values[hop], 1 / rate, FLICKER) for hop in hops)
    )
    return np.array([(block.time, block.effort[0]) for block in blocks]).T


@pytest.mark.parametrize("polled", [3, 8])
def test_an_effort_that_is_polled_slowly_is_not_late(polled):
    samples = np.arange(1000)
    times, efforts = efforts_of(samples // polled * polled / 200, 200)
    assert efforts[times > 2] == pytest.approx(times[times > 2], abs=1e-3)


@pytest.mark.parametrize("rate", [25, 50, 250])
def test_a_coarse_effort_that_rests_does_not_rise_before_its_time(rate):
    t = np.arange(5 * rate) / rate
    effort = np.where(t < 3, np.sin(7 * t), np.where(t < 4, 0.0, 10 + t))
    fine = effort + 1e-9 * t
    np.testing.assert_allclose(efforts_of(effort, rate), efforts_of(fine, rate), atol=1e-6)


def test_a_lively_effort_that_is_read_late_now_and_then_has_no_steps():
    true = np.arange(100.0)
    sent = true.copy()
    sent[[51, 52]] = true[50]
    times, efforts = efforts_of(sent, 25)
    assert efforts[times > 1] == pytest.approx(25 * times[times > 1], abs=0.15)
