"""The step benchmark's way of timing a stream."""

import runpy
import time
from pathlib import Path

import pytest

from pasf_ros.estimation import JointEstimator

HICCUP = 0.3


def test_a_hiccup_in_one_run_is_not_the_longest_step(monkeypatch):
    pytest.importorskip("filterpy")
    bench = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "estimator_step.py"))
    step, delays = JointEstimator.step, [HICCUP]

    def delayed(*arguments):
        end = time.thread_time() + (delays.pop() if delays else 0.0)
        while time.thread_time() < end:
            pass
        return step(*arguments)

    monkeypatch.setattr(JointEstimator, "step", delayed)
    figures = bench["against_filterpy"](bench["_states"](7, 2.0, 0, 2000, 125))
    assert figures["step_us"] < figures["longest_step_us"] < 1e6 * HICCUP
    assert figures["watching"] == 1.0
