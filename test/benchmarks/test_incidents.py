"""The incidents benchmark's short run: one mishap of each sort, on the simulated arm."""

import importlib
from pathlib import Path

import pytest


def test_each_mishap_on_a_fixed_cycle_is_found_and_told_as_what_it_is(monkeypatch):
    pytest.importorskip("mujoco")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    benchmark = importlib.import_module("incidents")
    figures = benchmark.measure(quick=True)
    assert [name for name in benchmark.KINDS if not figures.get(f"{name}_kind")] == []
    assert all(figures[f"{name}_{what}"] for name in ("knock", "lean") for what in ("peak", "end"))
