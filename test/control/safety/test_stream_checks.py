import numpy as np
import pytest

from pasf_ros.control import Cycle, SeparationController
from pasf_ros.control.safety.stream_checks import VelocityCheck
from pasf_ros.estimation.reporter import Reporter


@pytest.mark.parametrize(
    ("lag", "scale", "noise", "text"),
    [
        (0.008, 1, 3e-5, "lags its position by 8 ms"),
        (0, 0, 3e-5, "is 0.00 times"),
        (0, 0.5, 3e-5, "is 0.50 times"),
        (0, 1, 3e-5, ""),
        (0.001, 1, 1e-3, ""),
    ],
)
def test_a_velocity_is_dropped_only_where_the_position_knows_better(lag, scale, noise, text):
    notices, random = [], np.random.default_rng(0)
    check = VelocityCheck("ab", Reporter(notices.append))
    for time in np.arange(0, 4, 0.002):
        position = 0.3 * np.sin(4 * time) + random.normal(0, noise, 2)
        velocity = 1.2 * np.cos(4 * (time - np.array([0, lag]))) * [1, scale]
        check.step(0.002, position, velocity)
    assert np.isnan(velocity).tolist() == [False, bool(text)]
    assert [text in notice.text.replace("-0.00", "0.00") for notice in notices] == [True] * bool(
        text
    )


@pytest.mark.parametrize("interval", [0.002, 0.004, 0.01])
def test_a_velocity_that_is_the_difference_of_two_positions_is_mended_in_silence(interval):
    notices = []
    check = VelocityCheck("a", Reporter(notices.append))
    for time in np.arange(0, 3.6, interval):
        position, before = 0.3 * np.sin(4 * np.array([[time], [time - interval]]))
        velocity = (position - before) / interval
        error = velocity[0] - 1.2 * np.cos(4 * time)
        check.step(interval, position, velocity)
    assert abs(velocity[0] - 1.2 * np.cos(4 * time)) < abs(error) / 10
    assert not notices


def test_a_filtered_velocity_costs_no_precision(make_loop):
    loop = make_loop(inertia=[1.0, 0.5])
    loop.controller.set_cycle(Cycle("ab", 1.0, [0, 0.5], [[0.3, -0.2], [0.6, 0.0]]))
    send, filtered = loop.send, np.zeros(2)

    def send_filtered():
        filtered[:] += 0.4 * (loop.velocity - filtered)
        return send(velocity=filtered)

    loop.send = send_filtered
    assert np.abs(loop.run(12)[0][-200:]).max() < 3e-4


@pytest.mark.parametrize(
    ("lost", "jitter"), [(0, 0), (0, 0.45), (0.02, 0.05), (0.5, 0.05), ("every other", 0)]
)
def test_dropped_joint_states_are_counted_and_late_ones_are_not(settings, lost, jitter):
    controller, random = SeparationController(settings()), np.random.default_rng(0)
    slots = np.arange(1, 1500)
    dropped = (slots > 200) & (
        slots % 2 == 0 if lost == "every other" else random.random(1499) < lost
    )
    for slot in slots[~dropped]:
        controller.step(round((slot + random.uniform(-jitter, jitter)) * 2e6), "ab", [0, 0])
    counted = controller.status().skipped.get("dropped", 0)
    assert counted == pytest.approx(dropped.sum(), rel=0.1)
