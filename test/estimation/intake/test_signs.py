"""Readings that lost their sign get it back, and no others are touched."""

import numpy as np
import pytest

from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.intake.signs import signed
from pasf_ros.estimation.reporter import Reporter

TIMES = np.arange(600)[:, None] / 100
NOISE = np.random.default_rng(0).normal(size=(600, 3))

# Joints that begin positive, begin negative, and are always negative.
COUNTS = np.round(40 * np.sin(3 * TIMES + [1.0, 4.0, 0.0]) + [0, 0, -60] + 2 * NOISE)


@pytest.fixture
def sending(robot):
    """Joint states with these values as their velocity (1) or effort (2), and all as an array."""

    def sending(values, signal=2):
        states = robot.states(robot.wavy(joints=values.shape[1]), len(values) / 100)
        for state, row in zip(states, values):
            state[2 + signal] = row
        return states, np.array([state[2:] for state in states])

    return sending


@pytest.mark.parametrize("signal", [1, 2])
@pytest.mark.parametrize("scale", [1.0, 2.69, 0.001])
@pytest.mark.parametrize("bits", [8, 12, 16, 32])
def test_the_sign_is_put_back_live_and_with_hindsight(sending, feed, bits, scale, signal):
    states, values = sending(COUNTS % 2**bits * scale, signal)
    truth, reporter = COUNTS * scale, Reporter(None)
    whole = signed(values.swapaxes(0, 1), ("j0", "j1", "j2"), reporter)
    np.testing.assert_allclose(whole[signal], truth, atol=scale / 2)
    assert reporter.faults == {"unsigned": len(truth)}
    result = feed(states)
    kept = len(result.samples)
    assert kept > 450, "the sign is known soon after the first joint has crossed zero"
    np.testing.assert_allclose(result.readings[:, signal], truth[-kept:], atol=scale / 2)
    assert result.causes == ["unsigned"] and result.faults["unsigned"] >= kept
    assert "without its sign" in result.notices[0].text


@pytest.mark.parametrize("joint", range(3))
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_a_joint_needs_no_other_to_go_by(sending, feed, joint, kind):
    counts = COUNTS[:, [joint]]
    states, values = sending((counts % 2**16 * 2.69).astype(kind).astype(float))
    mended = (
        signed(values.swapaxes(0, 1), ("j0",), Reporter(None))[2],
        feed(states).readings[-500:, 2],
    )
    for efforts in mended:
        np.testing.assert_allclose(efforts, 2.69 * counts[-len(efforts) :], atol=0.1)


def test_nothing_is_forgotten_when_the_first_negative_reading_comes_late(sending, feed):
    counts = np.round(100 - 30 * TIMES + 2 * NOISE)
    result = feed(sending(counts % 2**16)[0])
    assert not result.steps
    np.testing.assert_array_equal(result.readings[:, 2], counts)


LOADED = TIMES % 2 > 1
SOUND = {
    "signed counts": COUNTS,
    "a step between counts": np.round(np.where(LOADED, 225, 10) + 2 * NOISE),
    "a step to the top of 16 bits": np.where(LOADED, 65500, 20) + 2 * NOISE,
    "servos that sleep": np.round(LOADED * (250 + NOISE)),
    "a load written with three decimals": np.round(64 + 0.01 * NOISE, 3),
    "a load at the top of 12 bits": np.round(4000 + 2 * NOISE),
    "a current's size": np.abs(COUNTS),
    "a speed that dies away": np.exp(-123 * TIMES) + 0 * NOISE,
}


@pytest.mark.parametrize("name", SOUND)
def test_sound_readings_are_left_alone(sending, feed, name):
    states, values = sending(SOUND[name])
    signals = values.swapaxes(0, 1)
    assert signed(signals, ("j0", "j1", "j2"), Reporter(None)) is signals
    result = feed(states)
    assert result.is_just(states) and "unsigned" not in result.causes


def test_a_real_signal_that_looked_negative_is_given_back_as_it_passes_the_top(sending, feed):
    counts = np.round(65400 + 50 * TIMES + 2 * NOISE[:, :1])
    efforts = feed(sending(counts)[0]).readings[:, 2]
    assert len(efforts) > 300
    np.testing.assert_array_equal(efforts, counts[-len(efforts) :])


def test_the_published_parts_add_up_to_the_signed_effort(sending):
    estimator = JointEstimator()
    estimates = [estimator.step(*state) for state in sending(COUNTS % 2**16)[0]]
    efforts = [(each.periodic + each.aperiodic)[2] for each in estimates[100:]]
    np.testing.assert_allclose(efforts, COUNTS[100:], atol=10)
