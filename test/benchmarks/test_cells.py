"""The cells benchmark's scoring, and its short run."""

import runpy
from pathlib import Path

import pytest

from pasf_ros.simulation.arm import Push
from pasf_ros.simulation.arm.cell import PLANNED, TRAITS

CELLS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "cells.py"))


def test_late_and_second_events_are_false_and_unscored_ones_are_not():
    pushes = [Push("elbow", 1.0, start, 0.3) for start in (10.0, 20.0)]
    assert CELLS["score"]([2.0, 10.1, 10.4, 20.6], pushes, 5.0) == (1, 2)


def test_a_seed_decides_its_cell_and_the_seeds_cover_every_trait_and_rate():
    cells = [CELLS["draw"](seed) for seed in CELLS["SEEDS"]]
    assert cells == [CELLS["draw"](seed) for seed in CELLS["SEEDS"]]
    assert {cell.arm.rate for cell in cells} == set(CELLS["RATES"])
    for trait in (*TRAITS, PLANNED):
        assert 4 <= sum(trait in cell.traits for cell in cells) <= len(cells) - 4


def test_planned_cells_have_a_row_to_themselves():
    counts = {"parts": 20, "pushes": 9, "found": 8, "false": 1}
    cells = [(), ("waits",), ("waits", "pick"), ("waits", PLANNED)]
    figures = CELLS["tabulate"]([(traits, counts) for traits in cells])
    assert [figures[f"{row}_cells"] for row in ("total", "waits", "pick", PLANNED)] == [3, 2, 1, 1]
    assert (figures["total_found"], figures["total_false_per_100_parts"]) == (24, 5.0)


def test_pushes_are_found_in_a_cell_that_waits():
    pytest.importorskip("mujoco")
    figures = CELLS["measure"](quick=True)
    assert figures["total_found"] == figures["total_pushes"] >= 2
    assert figures["total_false"] == 0
