import sys

import pytest

from pasf_ros import plotting
from pasf_ros.errors import MissingDependencyError


def test_a_figure_is_saved_with_no_screen(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.delenv("DISPLAY", raising=False)
    figure, axes = plotting.subplots(2)
    figure.savefig(tmp_path / "plot.png")
    assert axes.shape == (2, 1)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_matplotlib_gets_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(MissingDependencyError, match="install (python3-)?matplotlib"):
        plotting.subplots()
