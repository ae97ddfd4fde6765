from pathlib import Path

import pytest

from pasf_ros.cli.main import COMMANDS, main


@pytest.mark.parametrize("arguments", [["--help"], *([name, "--help"] for name in COMMANDS)])
def test_every_command_has_help(arguments, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert capsys.readouterr().out.startswith("usage: pasf")


@pytest.mark.parametrize("arguments", [[], ["seperate"]])
def test_a_missing_or_misspelt_command_exits_2(arguments, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert "COMMAND" in capsys.readouterr().err


def test_a_users_mistake_is_one_line(tmp_path, capsys):
    assert main(["separate", str(tmp_path / "gone.bag")]) == 2
    assert capsys.readouterr().err == f"pasf: error: {tmp_path / 'gone.bag'} does not exist\n"


def test_the_version_is_the_manifests(capsys):
    manifest = (Path(__file__).parents[2] / "package.xml").read_text()
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    name, version = capsys.readouterr().out.split()
    assert name == "pasf" and f"<version>{version}</version>" in manifest
