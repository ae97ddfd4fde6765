import json

import pytest

pytest.importorskip("mujoco")
pytest.importorskip("pinocchio")
pytest.importorskip("matplotlib")

from pasf_ros.cli.main import main

LAWS = ["soft_pd", "stiff_pd", "separation", "learning", "both"]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_stands_alone_and_writes_no_file(capsys, tmp_path):
    assert main(["simulate", "--json", "--cycles", "2"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert list(figures) == LAWS and not list(tmp_path.iterdir())
    assert all(list(own) == ["tracking_rms", "give", "echo"] for own in figures.values())
    assert figures["stiff_pd"]["tracking_rms"] < figures["soft_pd"]["tracking_rms"] / 15


def test_position_servos_have_laws_of_their_own(capsys, tmp_path):
    assert main(["simulate", "--command-interface", "position", "--cycles", "2"]) == 0
    rows = capsys.readouterr().out.splitlines()[1:4]
    assert [row.split()[0] for row in rows] == ["streaming", "learning", "yielding"]
    assert (tmp_path / "pasf_simulate.png").exists()


def test_by_default_it_prints_a_table_and_plots(capsys, tmp_path):
    assert main(["simulate", "--cycles", "2"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:6]] == LAWS
    assert (tmp_path / "pasf_simulate.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        (["--cycles", "1"], "cycles must be at least 2"),
        (["--seed", "-1"], "seed must be"),
        (["-o", "plot.txt"], "ends in .png"),
        (["-o", "nowhere/plot.png"], "nowhere, which is not a folder"),
    ],
)
def test_mistakes_exit_2_with_the_cause(capsys, flags, text):
    assert main(["simulate", *flags]) == 2
    assert text in capsys.readouterr().err
