"""The cells benchmark's scoring, and its short run."""

import runpy
from pathlib import Path

import pytest

from pasf_ros.simulation.arm import Push

CELLS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "cells.py"))


def test_late_and_second_events_are_false_and_unscored_ones_are_not():
    pushes = [Push("elbow", 1.0, start, 0.3) for start in (10.0, 20.0)]
    assert CELLS["score"]([2.0, 10.1, 10.4, 20.6], pushes, 5.0) == (1, 2)


def test_pushes_are_found_in_a_cell_that_waits():
    pytest.importorskip("mujoco")
    figures = CELLS["measure"](quick=True)
    assert figures["total_found"] == figures["total_pushes"] >= 2
    assert figures["total_false"] == 0
