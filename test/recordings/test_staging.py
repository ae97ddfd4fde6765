import os

import pytest

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.staging import staged


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").write_text("old")
    return tmp_path / "old"


def test_outputs_appear_only_at_the_end(tmp_path, old):
    with staged({"-a": old, "-b": tmp_path / "new"}, []) as paths:
        for path in paths.values():
            path.write_text("new")
        assert old.read_text() == "old" and not (tmp_path / "new").exists()
    assert {item.name: item.read_text() for item in tmp_path.iterdir()} == {
        "old": "new",
        "new": "new",
    }


def test_an_interrupt_leaves_everything_as_it_was(tmp_path, old):
    with pytest.raises(KeyboardInterrupt), staged({"-o": old}, []) as paths:
        paths["-o"].write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [old] and old.read_text() == "old"


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_recognised_under_another_name(tmp_path, old, link):
    link(old, tmp_path / "alias")
    with pytest.raises(RecordingError, match="would overwrite an input"):
        staged({"-o": tmp_path / "alias"}, [old]).__enter__()


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["x", "x"], "would overwrite the file of -a"),
        (["."], "existing folder"),
        (["pipe"], "device or pipe"),
        (["missing/x"], "cannot be written in .*missing"),
    ],
)
def test_refuses_before_any_work(tmp_path, names, cause):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(RecordingError, match=cause):
        staged({flag: tmp_path / name for flag, name in zip(["-a", "-b"], names)}, []).__enter__()
