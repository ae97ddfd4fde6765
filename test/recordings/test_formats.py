"""Each format, on files that its own library wrote."""

import datetime
import json
import sys
import zipfile

import numpy as np
import pytest
import scipy.io

from pasf_ros.errors import MissingDependencyError, RecordingError
from pasf_ros.recordings.arrays import columns, variable

T = np.arange(40) / 8
Q, E = np.sin(T[:, None] + [0, 2]), np.cos(T[:, None] + [1, 3]).round(9)
Q = Q.round(9)
STAMPS = (np.arange(40) * 125_000_000).tolist()
NUMBERED = ("joint_0", "joint_1")


def matlab(path, arrays):
    scipy.io.savemat(path, arrays, appendmat=False, do_compression=True)


def npz(path, arrays):
    with path.open("wb") as file:
        np.savez_compressed(file, **arrays)


def hdf5(path, arrays, **options):
    with pytest.importorskip("h5py").File(path, "w", **options) as file:
        for name, values in arrays.items():
            file[name] = values


def parquet(path, arrays):
    arrow = pytest.importorskip("pyarrow")
    path.parent.mkdir(parents=True, exist_ok=True)
    lists = {
        name: item.tolist() if isinstance(item, np.ndarray) else item
        for name, item in arrays.items()
    }
    pytest.importorskip("pyarrow.parquet").write_table(arrow.table(lists), path, row_group_size=16)


def workbook(path, arrays=None, **sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    if arrays:
        sheets = {
            "Log": [["t", "q0", "q1", "tau0", "tau1"], *np.c_[tuple(arrays.values())].tolist()]
        }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


WRITERS = [matlab, npz, hdf5, parquet, workbook]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording"


def check(reading, names=NUMBERED, effort=E):
    efforts = effort.tolist() if len(effort) else [[]] * len(T)
    assert reading.rows == [(t, names, q, [], e) for t, q, e in zip(STAMPS, Q.tolist(), efforts)]


@pytest.mark.parametrize("write", WRITERS)
def test_is_told_from_its_content_and_read_exactly(read, path, write):
    write(path, {"t": T, "q": Q, "tau": E})
    reading = read(path)
    check(reading)
    assert (reading.warnings, reading.unread) == ([], [])


@pytest.mark.parametrize("write", [matlab, npz, hdf5])
def test_arrays_lie_either_way_and_the_rest_is_listed(read, path, write):
    rest = {"q_des": Q + 1, "gain": 2.0, "q_limits": np.ones((2, 2)), "image": np.ones((40, 3, 3))}
    write(path, {"time": T[None], "joint_positions": Q.T, "motor_torque": E, **rest})
    reading = read(path)
    check(reading)
    assert sorted(reading.unread) == sorted(rest)


@pytest.mark.parametrize("write", [matlab, npz, hdf5, parquet])
def test_the_column_flags_name_arrays_and_their_columns(read, path, write):
    write(path, {"clock": T, "x": Q, "u": E[:, ::-1], "q": 0 * Q})
    flags = {"time_column": "clock", "position_columns": "x", "effort_columns": "u[1],u[0]"}
    check(read(path, **flags), ("x[0]", "x[1]"))
    with pytest.raises(RecordingError, match="'y' matches none.*'x'"):
        read(path, position_columns="y")


@pytest.mark.parametrize("write", WRITERS)
def test_a_damaged_file_is_refused_in_words(read, path, write):
    write(path, {"t": T, "q": Q, "tau": E})
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(RecordingError, match="is damaged"):
        read(path)


@pytest.mark.parametrize("write", WRITERS)
def test_a_file_that_unpacks_past_the_limit_is_refused(read, path, write, monkeypatch):
    write(path, {"t": T, "q": Q, "tau": E})
    for module in (variable, columns):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(RecordingError, match="unpacks to .* and the limit is"):
        read(path)


def test_the_limit_is_met_before_unpacking_and_spares_what_is_not_needed(read, path):
    hdf5(path, {"t": T, "q": Q, "tau": E})
    with pytest.importorskip("h5py").File(path, "a") as file:
        file.create_dataset("depth", (40, 10**9), "f8", chunks=(1, 1000))
    check(read(path))
    with pytest.raises(RecordingError, match="unpacks to 298 GiB, and the limit is 1 GiB"):
        read(path, position_columns="depth")


@pytest.mark.parametrize(
    ("write", "module"), [(hdf5, "h5py"), (parquet, "pyarrow"), (workbook, "openpyxl")]
)
def test_a_missing_library_gets_its_install_command(read, path, write, module, monkeypatch):
    write(path, {"t": T, "q": Q, "tau": E})
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingDependencyError, match=f"install (python3-)?{module}"):
        read(path)


def test_nothing_is_unpickled(read, path, tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    npz(path, {"t": T, "q": Q, "tau": np.array([Trap()] * len(T))})
    assert read(path).unread == ["tau (pickled, so never loaded)"]
    np.save(tmp_path / "only.npy", np.array([Trap()]))
    with pytest.raises(RecordingError, match="pickled"):
        read(tmp_path / "only.npy")
    assert not (tmp_path / "sprung").exists()


def test_a_bare_matrix_and_records(read, tmp_path):
    np.save(tmp_path / "bare.npy", np.c_[T, Q].T)
    check(read(tmp_path / "bare.npy"), ("column_2", "column_3"), ())
    records = np.zeros(len(T), [("stamp", "M8[ms]"), ("q", "f8", 2), ("tau", ">f8", 2)])
    records["stamp"], records["q"], records["tau"] = (T * 1000).astype(int), Q, E
    np.save(tmp_path / "records.npy", records)
    check(read(tmp_path / "records.npy"))


def test_matlab_structs_struct_arrays_and_names(read, path):
    names = np.array(["hip", "knee"], object)
    matlab(path, {"log": {"t": T, "arm": {"q": Q, "tau": E}}, "joint_names": names, "note": "x"})
    check(read(path), ("hip", "knee"))
    samples = np.array(list(zip(T, Q, E)), [(name, object) for name in ("t", "q", "tau")])
    matlab(path, {"data": samples})
    check(read(path))


def test_a_matlab_file_with_an_unknown_data_type_does_not_crash_the_process(read, path):
    scipy.io.savemat(path, {"q": Q}, appendmat=False)
    content = bytearray(path.read_bytes())
    content[-Q.nbytes - 8] = 200
    path.write_bytes(content)
    with pytest.raises(RecordingError, match="is damaged"):
        read(path)


def test_matlab_7_3_is_hdf5_after_a_block_of_text(read, path):
    hdf5(path, {"t": T[None], "q": Q.T, "tau": E.T, "#refs#/a": Q}, userblock_size=512)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    check(read(path))


def test_hdf5_episodes_are_joined_in_the_order_of_their_numbers(read, path):
    parts = {2: slice(0, 25), 10: slice(25, 40)}
    hdf5(path, {f"data/demo_{number}/obs/joint_pos": Q[rows] for number, rows in parts.items()})
    reading = read(path, rate=8)
    check(reading, effort=())
    assert np.flatnonzero(reading.batches[0].timing.cycle_starts).tolist() == [25]


def test_hdf5_data_kept_in_other_files_is_not_read(read, path, tmp_path):
    E.tofile(tmp_path / "other")
    hdf5(path, {"t": T, "q": Q})
    with pytest.importorskip("h5py").File(path, "a") as file:
        file.create_dataset("tau", E.shape, "f8", external=str(tmp_path / "other"))
    assert read(path).unread == ["tau"]


def test_a_lerobot_data_set_with_a_file_for_each_episode(read, path):
    for number, rows in enumerate([slice(0, 24), slice(24, 40)]):
        time = (T[rows] - T[rows][0]).astype(np.float32)
        episode = {"action": E[rows], "observation.state": Q[rows], "timestamp": time}
        episode["observation.image"] = [{"bytes": b"x", "path": "a.png"}] * len(time)
        parquet(path / "data" / "chunk-000" / f"episode_{number:06}.parquet", episode)
    names = {"names": {"motors": ["pan.pos", "grip.pos"]}}
    (path / "meta").mkdir()
    features = {"action": names, "observation.state": names, "timestamp": {"names": None}}
    (path / "meta" / "info.json").write_text(json.dumps({"features": features}))
    reading = read(path)
    check(reading, ("pan", "grip"), ())
    assert "action" in reading.unread


def test_parquet_with_dates_names_structs_and_nulls(read, path):
    dates = [datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=time) for time in T]
    states = [
        {"name": ["a", "b"], "position": q, "effort": e} for q, e in zip(Q.tolist(), E.tolist())
    ]
    parquet(path, {"time": dates, "state": states})
    check(read(path), ("a", "b"))
    parquet(path, {"time": T, "q": [None, [1.0], *Q[2:].tolist()]})
    assert [row[2] for row in read(path).rows] == [[], [], *Q[2:].tolist()]


def test_a_workbook_with_a_title_dates_and_other_sheets(read, path):
    start = datetime.datetime(2024, 5, 1, 12)
    rows = [[start + datetime.timedelta(seconds=time), *q] for time, q in zip(T, Q.tolist())]
    log = [["Night shift"], [], ["Time", "a/position", "b/position"], *rows]
    workbook(path, Totals=[["part", "count"], [1, 5], [2, 7]], Log=log, Old=log[:9])
    reading = read(path)
    assert [row[2] for row in reading.rows] == Q.tolist()
    assert reading.times[1] == "1714564800.125000000"
    assert "'Log' was read, and not 'Totals', 'Old'; --sheet" in reading.warnings[0]
    assert len(read(path, sheet="old").rows) == 6
    with pytest.raises(RecordingError, match="no sheet 'x'; its sheets are .*'Log'"):
        read(path, sheet="x")


def test_an_archive_of_something_else(read, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("log.csv", "1,2")
    with pytest.raises(RecordingError, match="ZIP archive; unpack it"):
        read(path)
