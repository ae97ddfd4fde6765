import numpy as np
import pytest


@pytest.mark.parametrize("seam", [-np.pi, 0.0])
@pytest.mark.parametrize("speed", [0.0, np.pi, 2.2])
def test_a_joint_that_wraps_or_turns_for_ever_raises_no_event(robot, run, seam, speed):
    wavy = robot.wavy()
    states = robot.states(lambda t: wavy(t) + seam + np.outer(t, [speed, 0, 0]), 24)
    states = [[s, n, (p - seam) % (2 * np.pi) + seam, v] for s, n, p, v, _ in states]
    assert np.abs(np.diff([state[2][0] for state in states])).max() > 6
    result = run(states[:1400] + states[1930:])
    assert result.rms(8) < 2e-3 and not result.events
    last = result.estimates[-1]
    np.testing.assert_allclose((last.periodic + last.aperiodic)[0], states[-1][2], atol=2e-3)


def test_readings_in_degrees_are_not_taken_for_wraps(robot, run):
    wavy = robot.wavy()
    states = [state[:3] for state in robot.states(lambda t: 60 * wavy(t), 20, 20, noise=0.01)]
    result = run(states)
    assert result.rms(10) < 0.1 and not result.events


@pytest.mark.parametrize(
    ("span", "low", "speed", "rate"),
    [
        (0.8, 0.0, 0.5, 100),
        (360.0, -180.0, -200.0, 50),
        (2.0**32, 0.0, 1e9, 100),
        (30, 4, 2, 5),
        (12.65, 0, 3, 100),
    ],
)
def test_a_counter_that_overflows_is_unwrapped_at_any_span(robot, feed, span, low, speed, rate):
    def motion(t):
        return (low + 0.4 * span + speed * (t + 0.1 * np.sin(t)))[:, None]

    states = robot.states(motion, 3.5 * span / abs(speed), rate, noise=1e-5)
    result = feed([[s, n, (p - low) % span + low] for s, n, p, *_ in states])
    assert len(result.samples) == len(states) and result.error(motion) < 1e-3 * span
    assert result.samples[-1].spans == pytest.approx([span], rel=3e-4)
    assert result.causes == ["overflow"] and result.faults["overflow"] in (3, 4)


@pytest.mark.parametrize("rate", [100, 2000])
def test_a_joint_that_swings_across_its_counters_seam(robot, feed, rate):
    counts = np.round(2000 + 150 * np.sin(np.arange(4 * rate) / rate * 3))
    states = robot.states(robot.wavy(joints=1), 4, rate)
    wrapped = (counts + 2048) % 4096 - 2048
    result = feed([[s, n, [0.001 * count]] for (s, n, *_), count in zip(states, wrapped)])
    np.testing.assert_allclose(result.readings[:, 0, 0], 0.001 * counts, atol=1e-6)


def test_a_counter_that_is_set_back_at_rest_does_not_wrap(robot, feed):
    states = robot.states(lambda t: np.clip(t % 4 - 1, 0, 1.5)[:, None], 20, 20, noise=0)
    states = [state[:3] for state in states]
    result = feed(states)
    assert result.is_just(states) and not result.notices


def test_a_running_counter_that_is_set_back_by_varying_amounts_does_not_drift(robot, feed):
    resets = np.cumsum([0, *np.random.default_rng(0).uniform(1.9, 2.1, 12)])
    states = robot.states(lambda t: (t - resets[np.searchsorted(resets, t, "right") - 1])[:, None])
    result = feed([state[:3] for state in states])
    assert np.ptp(result.readings[700:, 0, 0] - [state[2][0] for state in states[700:]]) < 1e-9
    assert not result.samples[-1].spans.any()
