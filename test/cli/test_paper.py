import json
import re
import sys

import pytest

from pasf_ros.cli.main import main
from pasf_ros.simulation.paper import EXAMPLES


def test_every_picture_is_drawn_and_its_numbers_printed(tmp_path, capsys):
    image = pytest.importorskip("matplotlib.image")
    folder = tmp_path / "new" / "figures"
    assert main(["paper", "-o", str(folder), "--json"]) == 0
    numbers = json.loads(capsys.readouterr().out)
    assert list(numbers) == list(EXAMPLES) and len(numbers) == 8
    assert numbers["control"]["periodic_rms"] == pytest.approx(0.185, abs=5e-4)
    assert numbers["control"]["aperiodic_rms"] == pytest.approx(0.003, abs=5e-4)
    for name in EXAMPLES:
        assert image.imread(folder / f"{name}.png").std() > 0.05


def test_asking_for_nothing_is_a_mistake(capsys):
    assert main(["paper"]) == 2
    assert "give -o DIR" in capsys.readouterr().err


def test_a_file_in_place_of_the_folder_is_named_and_kept(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    path = tmp_path / "notes.txt"
    path.write_text("mine")
    assert main(["paper", "-o", str(path)]) == 2
    assert f"cannot make {path}" in capsys.readouterr().err
    assert path.read_text() == "mine"


def test_a_missing_matplotlib_is_reported_before_any_work(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["paper", "-o", str(tmp_path / "figures")]) == 2
    assert re.search("install (python3-)?matplotlib", capsys.readouterr().err)
    assert not (tmp_path / "figures").exists()
