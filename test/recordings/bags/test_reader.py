import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

pytest.importorskip("rosbags")

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from pasf_ros.errors import RecordingError
from pasf_ros.recordings.bags.joint_state import decode
from pasf_ros.recordings.bags.storage import JOINT_STATE

STORES = {True: get_typestore(Stores.ROS1_NOETIC), False: get_typestore(Stores.ROS2_HUMBLE)}
EPOCH_NS = 1_800_000_000 * 10**9
ROWS = [
    (EPOCH_NS + k * 10**6, ("a", "肘"), values[:2], [], values[2:])
    for k, values in enumerate(np.random.default_rng(0).normal(size=(1500, 4)).tolist())
]
FORMS = ["ros1", "ros1-BZ2", "ros1-LZ4", "SQLITE3", "SQLITE3-FILE", "SQLITE3-MESSAGE"]
FORMS += ["MCAP", "MCAP-FILE", "MCAP-MESSAGE", "MCAP-STORAGE"]


def serialized(row, ros1=False, frame="", **options):
    store = STORES[ros1]
    stamp = store.types["builtin_interfaces/msg/Time"](*divmod(row[0], 10**9))
    header = store.types["std_msgs/msg/Header"](*[7] * ros1, stamp, frame)
    state = store.types[JOINT_STATE](header, row[1], *(np.array(item, float) for item in row[2:]))
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    return bytes(serialize(state, JOINT_STATE, **options))


def write_bag(path, form, rows=ROWS, topics=("/joint_states",), kind=JOINT_STATE):
    """Returns the bag's one storage file."""
    storage, _, compression = form.partition("-")
    ros1 = storage == "ros1"
    if ros1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 2**14
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        writer.set_compression(
            rosbag2.CompressionMode[compression or "NONE"], rosbag2.CompressionFormat.ZSTD
        )
    store = STORES[ros1]
    with writer:
        for topic in topics:
            connection = writer.add_connection(topic, kind, typestore=store)
            for row in rows:
                writer.write(connection, row[0] + 500, serialized(row, ros1))
    return path if ros1 else next(file for file in path.iterdir() if file.suffix != ".yaml")


@pytest.fixture
def bag(tmp_path):
    return tmp_path / "bag"


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows_as_a_bag_and_as_a_bare_file(read, bag, form):
    bare = shutil.copy(write_bag(bag, form), bag.with_name("run #1?"))
    for reading in read(bag), read(bare):
        assert (reading.rows, reading.warnings) == (ROWS, [])
        assert reading.samples[0].receive_ns == EPOCH_NS + 500
        assert reading.times[1] == "1800000000.001000000"


@pytest.mark.parametrize(
    "form", ["ros1", "ros1-BZ2", "ros1-LZ4", "SQLITE3", "MCAP", "MCAP-MESSAGE"]
)
@pytest.mark.parametrize("share", [0.4, 0.8, 0.9999])
def test_a_truncated_bag_gives_what_can_be_read(read, bag, form, share):
    file = write_bag(bag, form)
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    reading = read(bag)
    assert len(reading.rows) > (share - 0.2) * len(ROWS)
    assert reading.rows == ROWS[: len(reading.rows)]
    assert "truncated" in reading.warnings[0]


@pytest.mark.parametrize("form", FORMS)
def test_a_bag_cut_near_its_start_is_read_or_refused_in_words(read, bag, form):
    file = write_bag(bag, form, ROWS[:20])
    content = file.read_bytes()
    for size in (0, 5, 20, 100, 600, 4200, 4500, 20_000):
        file.write_bytes(content[:size])
        try:
            rows = read(bag).rows
        except RecordingError as error:
            assert str(bag) in str(error)
        else:
            assert rows == ROWS[: len(rows)]


@pytest.mark.parametrize("form", ["ros1", "SQLITE3", "MCAP"])
def test_a_split_bag_without_metadata_is_read_in_the_order_of_its_numbers(read, bag, form):
    bag.mkdir()
    for part in (0, 2, 10):
        file = write_bag(bag.with_name(f"part{part}"), form, ROWS[part : part + 2])
        file.rename(bag / f"run_{part}{file.suffix or '.bag'}")
    reading = read(bag)
    assert reading.rows == ROWS[:4] + ROWS[10:12]
    assert "metadata.yaml" in reading.warnings[0]


def test_a_split_bag_follows_its_metadata_and_names_a_missing_file(read, bag):
    write_bag(bag, "MCAP", ROWS[:2])
    write_bag(bag.with_name("more"), "MCAP", ROWS[2:4]).rename(bag / "a.mcap")
    (bag / "metadata.yaml").write_text(
        "rosbag2_bagfile_information: {relative_file_paths: [bag/bag.mcap, gone.mcap, a.mcap]}"
    )
    reading = read(bag / "metadata.yaml")
    assert reading.rows == ROWS[:4]
    assert "gone.mcap" in reading.warnings[0]


def test_the_log_of_a_killed_recorder_is_read_and_left_as_it_is(read, bag):
    file = write_bag(bag, "SQLITE3", ROWS[:1])
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        values = ROWS[1][0], serialized(ROWS[1])
        database.execute("INSERT INTO messages VALUES (NULL, 1, ?, ?)", values)
        database.commit()
        killed = shutil.copytree(bag, bag.with_name("killed"))
    before = {item: item.read_bytes() for item in killed.iterdir()}
    assert read(killed).rows == ROWS[:2]
    assert {item: item.read_bytes() for item in killed.iterdir()} == before


@pytest.mark.parametrize("form", ["ros1", "ros1-LZ4"])
def test_a_crashed_ros1_recorder_leaves_no_index_and_a_chunk_without_a_length(read, bag, form):
    content = bytearray(write_bag(bag, form, ROWS[:20]).read_bytes())
    index_field = content.index(b"index_pos=") + len(b"index_pos=")
    content[index_field : index_field + 8] = bytes(8)
    with rosbag1.Reader(bag) as reader:
        (chunk,) = reader.chunks.values()
    content[chunk.datapos - 4 : chunk.datapos] = bytes(4)
    bag.write_bytes(content[: chunk.datapos + chunk.datasize])
    reading = read(bag)
    assert reading.rows == ROWS[:20]
    assert "truncated" in reading.warnings[0]


def test_a_damaged_message_keeps_its_row(read, bag):
    with closing(sqlite3.connect(write_bag(bag, "SQLITE3", ROWS[:3]))) as database:
        database.execute("UPDATE messages SET data = ? WHERE id = 2", [serialized(ROWS[1])[:-9]])
        database.commit()
    reading = read(bag)
    assert [row[1] for row in reading.rows] == [("a", "肘"), (), ("a", "肘")]
    assert "1 messages on /joint_states are damaged" in reading.warnings[0]


@pytest.mark.parametrize("form", ["ros1", "MCAP"])
def test_several_topics_are_listed_with_the_flag_that_picks_one(read, bag, form):
    write_bag(bag, form, ROWS[:3], topics=("/left", "/right"))
    for topic in ("", "/middle"):
        with pytest.raises(RecordingError, match="pick one of '/left', '/right' with --topic"):
            read(bag, topic=topic)
    assert read(bag, topic="right").rows == ROWS[:3]


def write_mcap(path, rows=ROWS, ros1=False, **options):
    """Through Foxglove's writer, with a topic of JSON beside the joints'."""
    writer = pytest.importorskip("mcap.writer").Writer(str(path), chunk_size=2**13, **options)
    writer.start()
    name, encoding = ("sensor_msgs/JointState", "ros1") if ros1 else (JOINT_STATE, "cdr")
    joints = writer.register_channel(
        "/joint_states", encoding, writer.register_schema(name, "", b"")
    )
    drive = writer.register_channel("/drive", "json", 0)
    for number, row in enumerate(rows):
        # Now and then the recorder's clock steps back.
        writer.add_message(joints, row[0] - 1_001_000 * (number == 900), serialized(row, ros1), 0)
        writer.add_message(drive, row[0], json.dumps({"q": row[2], "amps": row[4]}).encode(), 0)
    writer.finish()


@pytest.mark.parametrize("ros1", [False, True])
@pytest.mark.parametrize("use_chunking", [False, True])
@pytest.mark.parametrize("summary", [False, True])
@pytest.mark.parametrize("indexes", ["NONE", "CHUNK", "ALL"])
def test_a_whole_mcap_file_is_read_whole(read, bag, ros1, use_chunking, summary, indexes):
    index_types = pytest.importorskip("mcap.writer").IndexType[indexes]
    options = dict.fromkeys(["repeat_channels", "repeat_schemas", "use_statistics"], summary)
    write_mcap(bag, ros1=ros1, use_chunking=use_chunking, index_types=index_types, **options)
    reading = read(bag)
    assert (reading.rows, reading.warnings) == (ROWS, [])


def test_a_flipped_bit_in_an_mcap_chunk_is_told(read, bag):
    write_mcap(bag, compression=pytest.importorskip("mcap.writer").CompressionType.NONE)
    content = bytearray(bag.read_bytes())
    content[content.index(np.float64(ROWS[1000][2][0]).tobytes())] ^= 1
    bag.write_bytes(content)
    reading = read(bag)
    assert 900 < len(reading.rows) <= 1000 and "damaged" in reading.warnings[0]


def test_bytes_that_a_ros1_bags_index_passes_over_are_no_damage(read, bag):
    content = bytearray(write_bag(bag, "ros1").read_bytes())
    field = content.index(b"index_pos=") + len(b"index_pos=")
    start = int.from_bytes(content[field : field + 8], "little")
    content[field : field + 8] = (start + 8).to_bytes(8, "little")
    bag.write_bytes(content[:start] + bytes(8) + content[start:])
    reading = read(bag)
    assert (reading.rows, reading.warnings) == (ROWS, [])


@pytest.mark.parametrize("form", ["ros1", "SQLITE3", "MCAP"])
def test_the_column_flags_and_the_unit_work_on_a_bag(read, bag, form):
    write_bag(bag, form)
    reading = read(bag, position_columns="a/position", velocity_columns="*/肘/effort")
    assert reading.rows == [(t, ("a",), q[:1], e[1:], []) for t, _, q, _, e in ROWS]
    assert read(bag, position_unit="mm").rows[0][2] == [1e-3 * value for value in ROWS[0][2]]
    assert read(bag, rate=10).rows[3] == (3 * 10**8, *ROWS[3][1:])


def test_measured_joint_states_go_before_commanded_ones(read, bag):
    write_bag(bag, "MCAP", ROWS[:3], topics=("/arm/commands", "/arm/state"))
    assert read(bag).source == "topic /arm/state"


def test_an_effort_that_is_commanded_on_another_topic_is_not_the_joints(read, bag):
    store = STORES[False]
    with rosbag2.Writer(bag, version=8) as writer:
        states, commands = (
            writer.add_connection(topic, JOINT_STATE, typestore=store)
            for topic in ("/joint_states", "/joint_commands")
        )
        for stamp, names, q, _, e in ROWS[:50]:
            writer.write(states, stamp, serialized((stamp, names, q, [], [])))
            writer.write(commands, stamp, serialized((stamp, names, [], [], e)))
    assert read(bag).rows == [(*row[:4], []) for row in ROWS[:50]]


def test_a_topic_of_json_is_read_alone_or_beside_the_joint_states(read, bag):
    write_mcap(bag, ROWS[:800])
    reading = read(bag, topic="/drive")
    assert [row[2] for row in reading.rows] == [row[2] for row in ROWS[:800]]
    flags = {"position_columns": "/joint_states/*/position", "effort_columns": "/drive/amps*"}
    assert read(bag, **flags).rows == ROWS[:800]


@pytest.mark.parametrize("ros1", [False, True])
def test_a_robots_own_message_is_read_by_its_definition(read, bag, ros1):
    store, kind = get_typestore(Stores.EMPTY), "legs/msg/LowState"
    store.register(get_types_from_msg("uint8 IDLE=0\nfloat64[2] q\nfloat64[2] tau_est", kind))
    serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
    with rosbag1.Writer(bag) if ros1 else rosbag2.Writer(bag, version=8) as writer:
        connection = writer.add_connection("/lowstate", kind, typestore=store)
        for stamp, _, q, _, e in ROWS:
            writer.write(
                connection, stamp, serialize(store.types[kind](*map(np.array, (q, e))), kind)
            )
    assert read(bag).rows == [(row[0], ("joint_0", "joint_1"), *row[2:]) for row in ROWS]


def test_refuses_with_the_cause(read, bag, tmp_path):
    with pytest.raises(RecordingError, match="does not exist"):
        read(bag)
    with pytest.raises(RecordingError, match="no .db3, .mcap or .bag file"):
        read(tmp_path)
    write_bag(bag, "MCAP", ROWS[:1], topics=["/chat"], kind="std_msgs/msg/String")
    with pytest.raises(RecordingError, match="(?s)no joint columns.*'/chat"):
        read(bag)
    with pytest.raises(RecordingError, match="no use for --sheet"):
        read(bag, sheet="log")
    for name in ("one.bag", "two.bag"):
        (tmp_path / name).write_text("text")
    with pytest.raises(RecordingError, match="several bags: 'one.bag', 'two.bag'"):
        read(tmp_path)
    with pytest.raises(RecordingError, match="does not begin as"):
        read(tmp_path / "one.bag")


@pytest.mark.parametrize("options", [{"ros1": True}, {}, {"little_endian": False}])
def test_messages_of_every_layout_and_alignment_are_decoded_together(options):
    arrays = ([1.5], [], [2.5]), ([], [3.5], []), ([1.0, 2.0], [3.0], [4.0])
    rows = [(EPOCH_NS + k, (chr(65 + k % 50) * (k % 9),), *arrays[k % 3]) for k in range(900)]
    messages = [serialized(row, frame="é" * len(row[1][0]), **options) for row in rows]
    stamps, streams, damaged = decode(messages, options.get("ros1", False))
    found = {
        row: (stamps[row], stream.names, *(values[at].tolist() for values in stream.signals))
        for stream in streams
        for at, row in enumerate(stream.rows)
    }
    assert (found, damaged) == (dict(enumerate(rows)), 0)


def test_room_that_a_middleware_left_after_empty_arrays_is_no_damage():
    message = serialized((EPOCH_NS, ("a",), [1.5], [], []))
    assert [decode([message + b"U" * spare], False)[2] for spare in (8, 12, 64)] == [0, 0, 1]


def test_the_real_bag_and_its_conversions_give_the_same_rows(read, recordings, tmp_path):
    from rosbags.convert.commands import command

    source = recordings / "wx200_waist_diagnostics.bag"
    original = read(source)
    assert (len(original.rows), original.warnings) == (10598, [])
    for storage in ("sqlite3", "mcap"):
        assert command([source], tmp_path / storage, dst_storage=storage) == 0
        assert read(tmp_path / storage).rows == original.rows
