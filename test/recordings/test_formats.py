"""Each format, on files that its own library wrote."""

import datetime
import json
import sys
import zipfile

import numpy as np
import pytest
import scipy.io

from pasf_ros.errors import MissingDependencyError, RecordingError
from pasf_ros.recordings.arrays import variable

T = np.arange(40) / 8
Q, E = np.sin(T[:, None] + [0, 2]), np.cos(T[:, None] + [1, 3]).round(9)
Q = Q.round(9)
STAMPS = (np.arange(40) * 125_000_000).tolist()
NUMBERED, JOINTS = ("joint_0", "joint_1"), ("hip", "knee")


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
    with pytest.raises(RecordingError, match="(?s)'y' matches none.*'x'"):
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
    monkeypatch.setattr(variable, "MAX_UNPACKED_BYTES", 1000)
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
    assert read(path).warnings == ["'tau' cannot be read: it is pickled, and so never loaded"]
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
    workbook(path, Totals=[["part", "count"], [1, 5], [2, 7]], Log=log, Old=log[:33])
    reading = read(path)
    assert [row[2] for row in reading.rows] == Q.tolist()
    assert reading.times[1] == "1714564800.125000000"
    assert "'Log' was read, and not 'Old'; --sheet" in reading.warnings[0]
    assert reading.unread == ["Totals", "Old"]
    assert len(read(path, sheet="old").rows) == 30
    with pytest.raises(RecordingError, match="no sheet 'x'; its sheets are .*'Log'"):
        read(path, sheet="x")


def test_an_archive_of_something_else(read, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("log.csv", "1,2")
    with pytest.raises(RecordingError, match="ZIP archive; unpack it"):
        read(path)


def test_a_workbooks_dates_keep_their_microseconds(read, path):
    start = datetime.datetime(2024, 5, 1, 12)
    rows = [[start + datetime.timedelta(microseconds=250 * k), k / 7] for k in range(40)]
    workbook(path, Log=[["Time", "a/position"], *rows])
    steps = np.diff([row[0] for row in read(path).rows])
    assert np.abs(steps - 250_000).max() <= 2000


def test_a_sheet_for_each_signal_and_two_rows_of_headings(read, path):
    pages = {"Angles": Q, "Torque": E}
    workbook(path, **{k: [["t", "hip", "knee"], *np.c_[T, v].tolist()] for k, v in pages.items()})
    check(read(path), ("hip", "knee"))
    check(read(path, position_columns="hip,knee", effort_columns="torque/h*,torque/knee"), JOINTS)
    above = [["time", "hip", None, "knee", None], [None, "pos", "torque", "pos", "torque"]]
    workbook(path, Log=[*above, *np.c_[T, Q[:, 0], E[:, 0], Q[:, 1], E[:, 1]].tolist()])
    check(read(path), JOINTS)


@pytest.mark.parametrize("write", [matlab, npz, hdf5])
def test_a_step_or_a_rate_in_the_file_stands_in_for_a_time(read, path, write):
    for fact in {"dt": 0.125}, {"sample_rate": 8}:
        write(path, {"q": Q, "tau": E, **fact})
        reading = read(path)
        check(reading)
        assert "gives 8 rows a second" in reading.warnings[0]
    write(path, {"q": Q, "dt": 0.125, "fps": 30})
    with pytest.raises(RecordingError, match="--rate"):
        read(path)


def test_episodes_that_are_stacked_in_one_array_are_joined(read, path):
    npz(path, {"t": T.reshape(2, 20), "q": Q.reshape(2, 20, 2), "tau": E.reshape(2, 20, 2)})
    reading = read(path)
    check(reading)
    assert np.flatnonzero(reading.batches[0].timing.cycle_starts).tolist() == [20]


def test_positions_of_a_shape_that_cannot_be_read_are_not_replaced_by_a_guess(read, path):
    npz(path, {"t": T, "q": np.ones((40, 4, 2)), "reward": T**2})
    with pytest.raises(RecordingError, match="'q' cannot be read: it has 3 axes"):
        read(path)
    npz(path, {"t": T, "x": Q, "u": E})
    with pytest.raises(RecordingError, match="(?s)which of 'u', 'x' holds what.*-columns"):
        read(path)


def test_hdf5_attributes_give_names_and_units(read, path):
    hdf5(path, {"t": T, "q": np.degrees(Q), "tau": E})
    with pytest.importorskip("h5py").File(path, "a") as file:
        file.attrs["joint_names"], file["q"].attrs["units"] = list(JOINTS), "deg"
    reading = read(path)
    assert reading.rows[0][1] == JOINTS
    np.testing.assert_allclose([row[2] for row in reading.rows], Q)


def test_a_matlab_struct_that_names_its_values_is_called_so(read, path):
    signals = [(Q, "angle"), (E, "torque"), (2 * Q, "angle setpoint")]
    signals = np.array(signals, [("values", object), ("label", object)])
    matlab(path, {"scope": {"time": T, "signals": signals}})
    check(read(path))


def test_matlab_7_3_cells_and_texts(read, path, monkeypatch):
    h5py = pytest.importorskip("h5py")
    pytest.importorskip("mat73")
    hdf5(path, {"t": T[None], "q": Q.T, "tau": E.T}, userblock_size=512)
    with h5py.File(path, "a") as file:
        for name in JOINTS:
            file[f"#refs#/{name}"] = np.array([[ord(letter)] for letter in name], np.uint16)
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file["names"] = np.array([[file[f"#refs#/{name}"].ref for name in JOINTS]], h5py.ref_dtype)
        for name in ("t", "q", "tau", "names"):
            file[name].attrs["MATLAB_class"] = np.bytes_("cell" if name == "names" else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    check(read(path), JOINTS)
    monkeypatch.setitem(sys.modules, "mat73", None)
    check(read(path))


def test_parquet_rows_that_name_their_joints_may_differ_in_length(read, path):
    names, values = [["a", "b"]] * 39 + [["b", "c", "a"]], [*Q[:39].tolist(), [1.0, 2.0, 3.0]]
    parquet(path, {"time": T, "name": names, "position": values})
    assert [row[1:3] for row in read(path).rows] == list(zip(map(tuple, names), values))


@pytest.mark.parametrize("write", [matlab, npz, hdf5])
def test_an_effort_with_a_time_of_its_own_is_interpolated(read, path, write):
    slow = np.arange(30) / 6
    write(path, {"t": T, "q": Q, "tau_time": slow, "tau": np.outer(slow, [1, -2])})
    reading = read(path)
    np.testing.assert_allclose([row[4] for row in reading.rows[:-1]], np.outer(T[:-1], [1, -2]))
    assert "interpolated" in reading.warnings[0]
    write(path, {"t": T, "q": Q, "tau": E[:30]})
    reading = read(path)
    check(reading, effort=())
    assert "no effort is read" in reading.warnings[0]


@pytest.mark.parametrize(
    ("write", "suffix"), list(zip(WRITERS, [".mat", ".npz", ".h5", ".parquet", ".xlsx"]))
)
def test_a_folder_of_episodes_is_one_recording(read, path, write, suffix):
    path.mkdir()
    for number, rows in {2: slice(0, 25), 10: slice(25, 40)}.items():
        arrays = {"t": T[rows] - T[rows][0], "q": Q[rows], "tau": E[rows]}
        write(path / f"episode_{number}{suffix}", arrays)
    reading = read(path)
    check(reading)
    assert [batch.timing.cycle_starts.sum() for batch in reading.batches] == [0, 1]
    assert reading.progress == sorted(reading.progress)


def test_the_files_of_a_folder_must_be_alike(read, path):
    path.mkdir()
    npz(path / "run_1.npz", {"t": T, "q": Q, "tau": E})
    npz(path / "broken.npz", {"t": T, "q": Q})
    with pytest.raises(RecordingError, match="not named as episodes of one: 'broken.npz', 'run_1"):
        read(path)
    (path / "broken.npz").rename(path / "run_2.npz")
    with pytest.raises(RecordingError, match="run_2.npz has .* the same joints and signals"):
        read(path)
