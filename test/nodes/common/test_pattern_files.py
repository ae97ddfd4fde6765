import math

import pytest

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation import EstimatorSettings, JointEstimator
from pasf_ros.nodes.common.pattern_files import PatternFiles


@pytest.fixture(scope="module")
def estimator():
    estimator = JointEstimator(EstimatorSettings(period=1.0))
    for index in range(1, 400):
        estimator.step(index * 20_000_000, ["a"], [math.sin(math.tau * index / 50)])
    return estimator


def test_saves_over_its_own_file_only(estimator, tmp_path):
    files = PatternFiles(estimator)
    for _ in range(2):
        assert "Saved" in files.save(str(tmp_path / "own.npz"))

    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    (tmp_path / "link").symlink_to(notes)
    for name in ("notes.txt", "link"):
        with pytest.raises(PatternFileError, match="notes.txt exists and is not a pattern"):
            files.save(str(tmp_path / name))
    assert notes.read_text() == "mine"


def test_without_a_path_it_names_the_parameter(estimator):
    files = PatternFiles(estimator)
    for action in (files.save, files.load):
        with pytest.raises(PatternFileError, match="pattern_file is not set"):
            action("")


def test_a_start_up_file_that_does_not_exist_yet_is_no_problem(estimator, tmp_path):
    files, notices = PatternFiles(estimator), []
    files.restore(str(tmp_path / "new.npz"), notices.append)
    assert [notice.warning for notice in notices] == [False]
    assert files.problem == ""
