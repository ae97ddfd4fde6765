import numpy as np
import pytest

from pasf_ros.estimation.watch.gauge import MARGIN, Gauge


def test_it_gives_the_height_that_was_enough_nine_times_in_ten_unless_more_were_blind():
    gauge = Gauge(3)
    for moment in range(1000):
        gauge.note([moment % 100, np.inf if moment % 5 == 0 else 1.0, np.nan], 0.004)
    assert gauge.smallest() == pytest.approx([90 * MARGIN, np.inf, np.nan], abs=2, nan_ok=True)


@pytest.mark.parametrize("pauses", [0.0, 0.6], ids=["keeps time", "waits"])
def test_knocks_of_that_height_are_found_and_a_third_of_it_is_not(robot, run, pauses):
    random = np.random.default_rng(2)
    motion = robot.retimed(robot.pick_and_place(), [2.0] * 80, pauses * random.random(80))
    starts = 50 + 4.3 * np.arange(20) + random.random(20)

    def found(heights):
        states = robot.states(motion, 140, 50)
        for index, state in enumerate(states):
            shapes = np.sin(np.pi * np.clip((index / 50 - starts) / 0.3, 0, 1)) ** 2
            state[4] += heights * shapes.reshape(-1, 4).sum(axis=0)
        result = run(states)
        late = np.array(result.event_times)[:, None] - starts
        return ((late > 0) & (late < 0.4)).any(axis=0).sum(), result.status.detectable

    _, detectable = found(0.0)
    heights = np.array([detectable[f"j{joint}"] for joint in range(4)])
    assert found(heights)[0] >= 16 and found(heights / 3)[0] < 10


def test_it_follows_the_sensitivity_and_has_no_figure_for_what_is_not_watched(robot, run):
    states = robot.states(robot.wavy(), 20)
    assert not run(states[:300]).status.detectable
    assert not run([state[:4] for state in states]).status.detectable
    result = run(states)
    result.estimator.configure(result.estimator.settings.updated({"overrides.j1.sensitivity": 2}))
    before = result.status.detectable
    assert result.estimator.status().detectable == {**before, "j1": before["j1"] / 2}
