"""One recording, written in any format and style, reads the same or is refused with the cause."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, event, given, note, settings
from hypothesis import strategies as st

from pasf_ros.errors import RecordingError

h5py, openpyxl, arrow, parquet = map(
    pytest.importorskip, ("h5py", "openpyxl", "pyarrow", "pyarrow.parquet")
)

T = np.arange(32) / 8
JOINTS = [("hip", "knee", "ankle"), ("A1", "A2", "A3"), ("base", "wrist", "wrist_roll"), "xyz"]
WORDS = {
    "position": ["position", "pos", "angle", "q"],
    "velocity": ["velocity", "vel", "speed", "dq"],
    "effort": ["effort", "torque", "tau", "current"],
}
STYLES = [
    "{joint}_{mark}_{word}",
    "{mark}_{word}_{joint}",
    "{joint}.{Mark}{Word}",
    "Plant.{joint}.Drive.{Mark}{Word}",
    "{joint} {word} {mark}",
    "{joint}/{mark}/{word}",
    "{joint}::{Mark}_{word}",
]
OTHERS = [
    "temperature",
    "voltage",
    "mode",
    "seq",
    "cycle_time",
    "tcp_pos_x",
    "imu_vel_z",
    "comment",
]
TIMES = {"time": 1, "t": 1, "Timestamp": 1, "time_ms": 1000, "Zeit [ms]": 1000}


def text(path, columns, separator, mark):
    rows = [[repr(value).replace(".", mark) for value in row] for row in cells(columns)]
    path.write_text("\n".join(map(separator.join, [columns, *rows])))


def cells(columns):
    return np.transpose(list(columns.values())).tolist()


def workbook(path, columns):
    book = openpyxl.Workbook()
    for row in [list(columns), *cells(columns)]:
        book.active.append(row)
    book.save(path)


def hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def npz(path, arrays):
    with path.open("wb") as file:
        np.savez(file, **arrays)


def lists(path, arrays):
    parquet.write_table(arrow.table({name: own.tolist() for name, own in arrays.items()}), path)


def scope(path, arrays):
    records = np.array(list(arrays.items()), [("Name", object), ("Data", object)])
    scipy.io.savemat(path, {"log": records}, appendmat=False)


def stacked(path, columns):
    time = next(name for name in columns if name in TIMES)
    rows = [
        f"{stamp!r};{name};{value!r}\n"
        for name, own in columns.items()
        for stamp, value in zip(columns[time].tolist(), own.tolist())
        if name != time
    ]
    path.write_text(f"{time};tag;value\n" + "".join(rows))


OF_ARRAYS = [hdf5, npz, lists]
OF_COLUMNS = [
    *OF_ARRAYS,
    lambda path, columns: text(path, columns, ",", "."),
    lambda path, columns: text(path, columns, ";", ","),
    lambda path, columns: text(path, columns, "\t", "."),
    workbook,
    stacked,
]


@st.composite
def recordings(draw):
    """A writer, what it is to write, and each signal's true values as (rows, joints)."""
    random = np.random.default_rng(draw(st.integers(0, 99)))
    joints = draw(st.sampled_from(JOINTS))
    as_arrays = draw(st.booleans())
    # MATLAB's reader starts another process, so it is drawn seldom.
    write = draw(st.sampled_from(6 * (OF_ARRAYS if as_arrays else OF_COLUMNS) + [scope]))
    style = draw(st.sampled_from(STYLES))
    actual = draw(st.sampled_from(["", "act", "actual", "measured"]))
    signals = draw(st.sets(st.sampled_from(["velocity", "effort"]))) | {"position"}

    def noise(*shape):
        return random.normal(size=(len(T), *shape)).round(6)

    def named(word, mark, values):
        parts = {"word": word, "Word": word.title(), "mark": mark, "Mark": mark.title()}
        owners = {"joint": values} if as_arrays else dict(zip(joints, values.T))
        return {
            style.format(joint=joint, **parts).replace("//", "/").strip("_ "): own
            for joint, own in owners.items()
        }

    time, scale = draw(st.sampled_from(list(TIMES.items())))
    truth, content = {}, {time: T * scale}
    for signal in sorted(signals):
        word, truth[signal] = draw(st.sampled_from(WORDS[signal])), noise(3)
        content |= named(word, actual, truth[signal])
        for mark in draw(st.lists(st.sampled_from(["set", "cmd", "target", "error", "max"]))):
            content |= named(word, mark, noise(3))
        if draw(st.booleans()) and "/" not in style:
            extra = draw(st.sampled_from(["raw", "filtered", "d"]))
            content |= {
                f"{name}_{extra}": own for name, own in named(word, actual, noise(3)).items()
            }
    content |= {name: noise() for name in draw(st.lists(st.sampled_from(OTHERS)))}
    order = draw(st.permutations(list(content)))
    note(order)
    return write, {name: content[name] for name in order}, truth


@settings(
    deadline=None, derandomize=True, max_examples=300, suppress_health_check=list(HealthCheck)
)
@given(recordings())
def test_any_layout_gives_the_same_joints_or_a_refusal_that_shows_the_file(read, recording):
    write, content, truth = recording
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "log"), content)
        try:
            rows = read(path).rows
        except RecordingError as error:
            event("refused")
            assert "both hold one joint's" in str(error) and "--position-columns" in str(error)
            return
    assert [row[0] for row in rows] == (T * 10**9).tolist()
    found = {signal: np.array([row[at] for row in rows]) for at, signal in enumerate(WORDS, 2)}
    order = [found["position"][0].tolist().index(value) for value in truth["position"][0]]
    assert len(rows[0][1]) == 3
    for signal, values in found.items():
        assert (values[:, order] == truth[signal]).all() if signal in truth else not values.size
