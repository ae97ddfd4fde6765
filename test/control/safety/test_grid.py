import numpy as np
import pytest

from pasf_ros.control.safety.grid import SampleGrid


def test_the_grid_keeps_the_stamps_time_through_jitter_and_losses():
    random, grid, time = np.random.default_rng(0), SampleGrid(), 0.0
    ticks = np.flatnonzero(random.random(5000) > 0.01)
    stamps, steps = 0.004 * (ticks + random.uniform(-0.1, 0.1, len(ticks))), []
    for interval in np.diff(stamps):
        grid.take(interval, 0.004, interval)
        time += grid.steps * grid.step
        steps.append(grid.step)
    assert time == pytest.approx(stamps[-1] - stamps[0], abs=0.004)
    assert np.abs(np.diff(steps[1000:])).max() < 1e-7


def test_steps_that_were_taken_ahead_are_not_taken_again():
    grid, steps = SampleGrid(), []
    grid.take(0.01, 0.01, 0.01)
    grid.run_ahead()
    grid.run_ahead()
    for interval in 0.01, 0.03:
        grid.take(interval, 0.01, interval)
        steps.append(grid.steps)
    assert steps == [0, 2] and not grid.ahead
