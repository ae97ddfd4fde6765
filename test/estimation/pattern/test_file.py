import json
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pasf_ros.errors import PatternFileError
from pasf_ros.estimation import JointEstimator
from pasf_ros.estimation.pattern.file import read_pattern, write_pattern


@pytest.fixture(scope="module")
def saved(robot, run, tmp_path_factory):
    path = tmp_path_factory.mktemp("pattern") / "good.npz"
    run(robot.states(robot.wavy(0.4, joints=1), 2)).estimator.save(path)
    return path


def rewritten(saved, path, header=(), **arrays):
    with np.load(saved, allow_pickle=False) as file:
        content = dict(file)
    text = json.dumps({**json.loads(content["header"].tobytes()), **dict(header)})
    np.savez(path, **{**content, "header": np.frombuffer(text.encode(), np.uint8), **arrays})
    return path


def test_version_1_as_the_format_page_describes_it_is_read(tmp_path):
    group = {"joints": ["a"], "period": 2.0, "cycles": 9, "guide": 0}
    header = {
        "format": "pasf_ros pattern", "version": 1, "realization": "iir", "order": 1,
        "complementary": True, "period": 2.0, "variability": 0.0, "origin": 0.25, "waits": [],
        "groups": [group],
    }  # fmt: skip
    memory = np.arange(2 * 16 * 3.0).reshape(2, 16, 3, 1)
    np.savez(
        tmp_path / "one.npz", header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        memory_0=memory, peaks_0=np.ones((3, 4, 3, 1)), advance_0=[0.0], wraps_0=[0.0],
        flicker_0=np.ones((3, 1)),
    )  # fmt: skip
    cycle = read_pattern(tmp_path / "one.npz")
    assert (cycle.period, cycle.origin, cycle.groups[0].joints) == (2.0, 0.25, ("a",))
    assert (cycle.groups[0].memory == memory).all()


def test_the_effort_fit_of_version_2_becomes_analogues(robot, run, tmp_path):
    states, new = robot.states(robot.wavy(), 20), tmp_path / "new.npz"
    run(states[:1200]).estimator.save(new)
    blocks = np.zeros((512, 11, 3))
    rows = np.array([state[2:] for state in states[:1025:2]])
    blocks[:, [0, 1, 5]], blocks[:, 6] = rows[:-1], np.gradient(rows[:, 1], 0.02, axis=0)[:-1]
    blocks[:, 9], blocks[:, 8] = np.divmod(0.02 * np.arange(512)[:, None], 2.0)
    with np.load(new) as file:
        peaks = np.concatenate([file["peaks_0"], file["peaks_0"][:, :, :2]], axis=2)
    old = rewritten(
        new, tmp_path / "old.npz", {"version": 2, "analogues": []},
        peaks_0=peaks, efforts_0=blocks[::-1].reshape(4, 128, 11, 3),
    )  # fmt: skip
    (analogues,) = read_pattern(old).analogues
    np.testing.assert_array_equal(analogues.traits[:, [0, 1, -1]], rows[:-1])
    estimator = JointEstimator()
    estimator.load(old)
    for state in states[1700:1730]:
        state[4][2] += 0.5
    result = run(states[1400:], estimator)
    assert result.estimates[0].watching and [event.joint for event in result.events] == ["j2"]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(where=st.floats(0, 1, exclude_max=True), bit=st.integers(0, 8))
def test_a_cut_or_a_flipped_bit_is_refused_by_name_or_harmless(saved, where, bit):
    content = bytearray(saved.read_bytes())
    at = int(where * len(content))
    content[at:] = b"" if bit == 8 else bytes([content[at] ^ 1 << bit]) + content[at + 1 :]
    path = saved.with_name("damaged.npz")
    path.write_bytes(content)
    try:
        memory = read_pattern(path).groups[0].memory
    except PatternFileError as error:
        assert str(path) in str(error)
    else:
        np.testing.assert_equal(memory, read_pattern(saved).groups[0].memory)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"header": {"version": 4}}, "format version 4"),
        ({"header": {"period": float("nan")}}, "bad period"),
        ({"header": {"groups": []}}, "bad joints"),
        ({"peaks_0": np.zeros((1, 2, 3, 4))}, "bad peaks"),
        ({"memory_0": np.array([{}], dtype=object)}, "allow_pickle"),
    ],
)
def test_wrong_content_is_refused_with_its_cause(saved, tmp_path, changes, cause):
    with pytest.raises(PatternFileError, match=cause):
        read_pattern(rewritten(saved, tmp_path / "wrong.npz", **changes))


def test_a_failed_write_leaves_the_old_file_and_no_other(saved, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "cycle.npz"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(PatternFileError, match="No space left"):
        write_pattern(path, read_pattern(saved))
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"
