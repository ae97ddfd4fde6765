import numpy as np
import pytest
from numpy.testing import assert_allclose

from pasf_ros.control import Cycle
from pasf_ros.control.effort.dynamics import load_dynamics
from pasf_ros.control.reference.generator import ReferenceGenerator, parse_reference
from pasf_ros.control.safety.limits import Limits
from pasf_ros.control.safety.travel import Travel
from pasf_ros.errors import SettingError

DT = 0.002
CYCLE = Cycle(["b", "a"], 1.0, [0, 0.5], [[0, 1], [0.2, 1.4]])


def make_generator(settings, state):
    dynamics = load_dynamics(settings)
    limits = Limits(settings, dynamics)
    travel = Travel(limits.lower, limits.upper, dynamics.continuous)
    return ReferenceGenerator(settings, state, limits, travel)


@pytest.fixture
def generator(settings):
    return make_generator(settings(), np.zeros((2, 2)))


def message(position, velocity=0.0):
    return parse_reference([], ([position, 0], [velocity, 0]), (), ["a", "b"])


def trace(generator, duration, each_step=lambda step: None):
    """Position, velocity and acceleration of the first joint."""
    rows = []
    for step in range(round(duration / DT)):
        rows.append(generator.advance(step * DT).sum(axis=0)[:, 0])
        each_step(step)
    return np.array(rows).T


def assert_smooth(position, velocity):
    assert_allclose(np.diff(position) / DT, (velocity[1:] + velocity[:-1]) / 2, atol=1e-3)


def test_a_moving_arm_is_braked(settings):
    position, velocity, _ = trace(make_generator(settings(), np.array([[1, 0], [2, 0]])), 1)
    assert (position[0], velocity[0], velocity[-1]) == (1, 2, 0)
    assert (np.diff(velocity) <= 1e-12).all()
    assert_smooth(position, velocity)


def test_a_cycle_is_entered_smoothly_by_name_and_without_overshoot(generator):
    generator.approach(CYCLE)
    position, velocity, _ = trace(generator, 5)
    assert_smooth(position, velocity)
    assert position.min() == 0 and position.max() == pytest.approx(1.4)
    assert position[-1] == pytest.approx(CYCLE.at(generator.place)[0, 1]) and generator.place > 0.5


def test_the_same_cycle_sent_again_runs_on(generator):
    generator.approach(CYCLE)
    generator.approach(Cycle(["b", "a"], 1.0, [0, 0.5], [[0, 1], [0.2, 1.4]]))
    assert generator.changes == 1


def test_a_slow_stream_is_extrapolated_and_a_stale_one_comes_to_rest(generator):
    def publish(step):
        if step % 25 == 0 and step <= 1000:
            generator.follow(message(0.5 * (step * DT - 0.01), 0.5), age=0.01)

    position, velocity, _ = trace(generator, 3, publish)
    assert_allclose(position[600:1000], 0.5 * np.arange(600, 1000) * DT)
    assert_smooth(position, velocity)
    assert generator.source == "hold" and velocity[-1] == 0
    assert position[-1] == pytest.approx(0.5 * (2 + 0.25 + 0.2), abs=2e-3)


def test_a_step_in_a_stream_is_approached_at_the_set_speed(generator):
    position, velocity, _ = trace(
        generator, 6, lambda step: generator.follow(message(float(step > 600)))
    )
    assert_smooth(position, velocity)
    assert velocity.max() == pytest.approx(0.5, rel=1e-3) and position[-1] == 1


def test_parts_are_matched_by_name_and_empty_ones_are_zero():
    reference = parse_reference(["b", "x", "a"], ([1, 2, 3], [], []), ([], [4, 5, 6], []), "ab")
    assert reference.tolist() == [[[3, 1], [0, 0], [0, 0]], [[0, 0], [6, 4], [0, 0]]]


@pytest.mark.parametrize(
    ("names", "periodic", "text"),
    [
        (["a"], ([1],), "name 'b' once"),
        (["a", "b", "a"], ([1, 2, 3],), "name 'a' once"),
        ([], ([], [1, 2]), "periodic position is empty"),
        ([], ([1, 2], [1]), "periodic velocity must hold 2 values; got 1"),
        ([], ([1, np.inf],), "must be finite"),
    ],
)
def test_bad_messages(names, periodic, text):
    with pytest.raises(SettingError, match=text):
        parse_reference(names, periodic, (), ["a", "b"])
