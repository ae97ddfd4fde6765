import numpy as np
import pytest

from pasf_ros.simulation.arm import effort_limits, sensors

TRUTH = np.linspace(0.1, 0.6, 6)


def test_readings_are_whole_counts_with_the_stated_noise():
    drive = sensors.Sensors(1.0, np.random.default_rng(0))
    readings = np.array([drive.read(1, TRUTH, TRUTH, TRUTH)[2:] for _ in range(2000)])
    counts = readings[:, 0] / sensors.ENCODER_COUNT

    assert counts == pytest.approx(np.rint(counts), abs=1e-6)
    assert readings[:, 0].mean(axis=0) == pytest.approx(TRUTH, abs=1e-5)
    assert readings[:, 1].std(axis=0) == pytest.approx(sensors.VELOCITY_NOISE, rel=0.1)
    assert readings[:, 2].std(axis=0) / effort_limits() == pytest.approx(0.003, rel=0.1)


def test_scale_zero_reads_exactly():
    reading = sensors.Sensors(0.0, np.random.default_rng(0)).read(1, TRUTH, TRUTH, TRUTH)
    assert (np.array(reading[2:]) == TRUTH).all()
