import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"

pytest.importorskip("pasf_ros.msg", reason="needs ROS 2 and the built package: scripts/test")


def generate(*arguments):
    command = [sys.executable, DOCS / "parameters.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_each_nodes_page_has_a_current_table():
    for page in ("controller.md", "estimator.md", "simulator.md"):
        assert "<!-- parameters: " in (DOCS / page).read_text()
    result = generate("--check")
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_stale_table_is_named_and_then_mended(tmp_path):
    current = (DOCS / "estimator.md").read_text()
    page = tmp_path / "page.md"
    page.write_text(current.replace("| `realization` | `iir` |", "| `realization` | `fir` |"))
    result = generate("--check", page)
    assert (result.returncode, str(page) in result.stdout) == (1, True)
    generate(page)
    assert page.read_text() == current
