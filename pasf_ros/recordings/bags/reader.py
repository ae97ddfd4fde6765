"""Joint states from a bag: a folder or a bare file, whole, split, compressed or cut short."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pasf_ros.errors import MissingDependencyError, RecordingError, require
from pasf_ros.recordings.bags import ros1, salvage_mcap, salvage_sqlite
from pasf_ros.recordings.bags.compression import ZSTD_MAGIC, decompress_file
from pasf_ros.recordings.bags.joint_state import decode
from pasf_ros.recordings.bags.ros2 import open_ros2
from pasf_ros.recordings.bags.storage import JOINT_STATE, Message, Storage
from pasf_ros.recordings.recording import (
    BATCH_ROWS,
    MAX_NS,
    Batch,
    Recording,
    Timing,
    Warn,
    in_natural_order,
    listing,
    seconds_texts,
)
from pasf_ros.recordings.settings import ReadSettings

SUFFIXES = (".bag", ".active", ".db3", ".mcap", ".zstd")
_MAGICS = (ros1.MAGIC, salvage_mcap.MAGIC, salvage_sqlite.MAGIC, ZSTD_MAGIC)

# Damaged bytes surface from rosbags and the decompressors as errors of every kind, hence the
# wide `except` clauses here.


def is_bag(path: Path) -> bool:
    """Whether a path holds a bag, or is named like one."""
    return path.is_dir() or path.suffix.lower() in SUFFIXES or _head(path).startswith(_MAGICS)


@contextmanager
def open_bag(path: Path, settings: ReadSettings, warn: Warn) -> Iterator[Recording]:
    """Open a bag and choose its JointState topic."""
    require("rosbags", "Reading a bag")
    for name, declaration in settings.declared().items():
        if name != "topic" and getattr(settings, name) != declaration.default:
            raise RecordingError(
                f"--{name.replace('_', '-')} is for tables and arrays; {path} is a bag"
            )
    files = _files_in(path, warn) if path.is_dir() else [path]
    with ExitStack() as stack:
        storages = _open_files(files, stack, warn)
        topics = {name: kind for item in storages.values() for name, kind in item.topics.items()}
        topic = _choose_topic(path, topics, settings.topic)
        yield Recording(
            f"topic {topic}",
            [*files, files[0].with_name("metadata.yaml")],
            _batches(storages, topic, warn),
        )


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(max(map(len, _MAGICS)))


def _files_in(folder: Path, warn: Warn) -> list[Path]:
    """A folder's files in order. Only a recorder that ends cleanly lists them in metadata.yaml."""
    import yaml

    try:
        metadata = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        files = [folder / Path(name).name for name in names]
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        files = []
    if any(file.is_file() for file in files):
        return files
    files = in_natural_order(
        file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES and file.is_file()
    )
    if not files:
        raise RecordingError(
            f"{folder} is a folder with no .db3, .mcap or .bag file in it, nor Parquet"
        )
    if len({re.sub(r"[\d_-]", "", file.name.partition(".")[0]) for file in files}) > 1:
        raise RecordingError(
            f"{folder} holds several bags: {listing(file.name for file in files)}; name one of them"
        )
    warn(f"{folder} has no usable metadata.yaml; reading {listing(file.name for file in files)}")
    return files


def _open_files(files: list[Path], stack: ExitStack, warn: Warn) -> dict[Path, Storage]:
    storages = {}
    problems = []
    for file in files:
        try:
            storages[file] = _open_file(file, stack)
        except MissingDependencyError:
            raise
        except Exception as error:
            reason = str(error) or "it is truncated"
            problems.append(f"{file} cannot be read as a bag: {reason}")
    if not storages:
        raise RecordingError(problems[0])
    for problem in problems:
        warn(f"{problem}; its messages are left out")
    return storages


def _open_file(path: Path, stack: ExitStack) -> Storage:
    if _head(path).startswith(ZSTD_MAGIC):
        packed, path = path, Path(stack.enter_context(TemporaryDirectory()), "unpacked")
        decompress_file(packed, path)
    head = _head(path)
    if head.startswith(ros1.MAGIC):
        return ros1.open_ros1(path)
    if head.startswith(salvage_mcap.MAGIC):
        suffix, salvage = ".mcap", salvage_mcap.salvage_mcap
    elif head.startswith(salvage_sqlite.MAGIC):
        suffix, salvage = ".db3", salvage_sqlite.salvage_sqlite
        path = salvage_sqlite.with_log_applied(path, stack)
        if salvage_sqlite.ends_within_a_page(path):
            return salvage(path)
    else:
        raise RecordingError(
            "it does not begin as a ROS 1 bag, an MCAP file or an SQLite file does"
        )
    if set(str(path)) & set("?#%"):
        # rosbags hands the path to SQLite as a URI, in which these characters mean something.
        link = Path(stack.enter_context(TemporaryDirectory()), "link")
        link.symlink_to(path.resolve())
        path = link
    with suppress(Exception):
        return open_ros2(path, suffix, stack)
    return salvage(path)


def _choose_topic(path: Path, topics: dict[str, str], wanted: str) -> str:
    candidates = sorted(name for name, kind in topics.items() if kind == JOINT_STATE)
    if not candidates:
        found = (
            f"its topics are {listing(sorted(topics))}" if topics else "it is empty or truncated"
        )
        raise RecordingError(f"{path} holds no sensor_msgs/JointState messages; {found}")
    chosen = [name for name in candidates if not wanted or name.strip("/") == wanted.strip("/")]
    if len(chosen) == 1:
        return chosen[0]
    problem = f"no JointState topic {wanted!r}" if wanted else "several JointState topics"
    raise RecordingError(
        f"{path} has {problem}; pick one of {listing(candidates, 50)} with --topic"
    )


def _messages(file: Path, storage: Storage, topic: str, warn: Warn) -> Iterator[Message]:
    """A file's messages up to any damage."""
    count = 0
    intact = storage.intact
    try:
        for message in storage.messages(topic) if topic in storage.topics else ():
            count += 1
            yield message
    except MissingDependencyError:
        raise
    except Exception:
        intact = False
    if not intact:
        warn(f"{file} is truncated or damaged; {count} messages could be read from it")


def _batches(storages: dict[Path, Storage], topic: str, warn: Warn) -> Iterator[Batch]:
    undecodable = 0
    for index, (file, storage) in enumerate(storages.items()):
        messages = _messages(file, storage, topic, warn)
        while block := list(islice(messages, BATCH_ROWS)):
            received, contents, shares = zip(*block)
            receive_ns = np.clip(np.array(received, object), -MAX_NS, MAX_NS).astype(np.int64)
            stamps_ns, streams, damaged = decode(contents, storage.ros1)
            undecodable += damaged
            texts = seconds_texts(np.where(stamps_ns, stamps_ns, receive_ns))
            timing = Timing(stamps_ns, receive_ns, texts, np.zeros(len(block), bool))
            yield Batch(timing, streams, (index + shares[-1]) / len(storages))
    if undecodable:
        warn(f"{undecodable} messages on {topic} are damaged and were left out")
