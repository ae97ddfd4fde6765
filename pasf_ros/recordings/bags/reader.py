"""The channels of a bag: a folder or a bare file, whole, split, compressed or cut short."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pasf_ros.errors import MissingDependencyError, RecordingError, require
from pasf_ros.recordings.bags import mcap, ros1, salvage_sqlite
from pasf_ros.recordings.bags.compression import ZSTD_MAGIC, decompress_file
from pasf_ros.recordings.bags.joint_state import decode
from pasf_ros.recordings.bags.sqlite import open_sqlite
from pasf_ros.recordings.bags.storage import JOINT_STATE, Message, Storage
from pasf_ros.recordings.bags.topics import field_channels, joint_channels
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import (
    BATCH_ROWS,
    MAX_NS,
    Batch,
    Timing,
    Warn,
    in_natural_order,
    listing,
    seconds_texts,
)
from pasf_ros.recordings.settings import ReadSettings

SUFFIXES = (".bag", ".active", ".db3", ".mcap", ".zstd")
_MAGICS = (ros1.MAGIC, mcap.MAGIC, salvage_sqlite.MAGIC, ZSTD_MAGIC)

# Damaged bytes surface from rosbags and the decompressors as errors of every kind, hence the
# wide `except` clauses here.


def is_bag(path: Path) -> bool:
    """Whether a path holds a bag, or is named like one."""
    if path.is_dir():
        names = [file.name for file in path.iterdir()]
        return any(name.lower().endswith((*SUFFIXES, "metadata.yaml")) for name in names)
    return path.suffix.lower() in SUFFIXES or _head(path).startswith(_MAGICS)


def list_bag(
    path: Path, settings: ReadSettings, stack: ExitStack, warn: Warn
) -> tuple[list[Path], list[Channel]]:
    """A bag's files, and its channels, which can be read until ``stack`` closes.

    Taking messages of other types apart is slow. So that is done only for the topics that a flag
    names, or for a bag's only one.
    """
    require("rosbags", "Reading a bag")
    if settings.sheet or settings.encoding:
        raise RecordingError("it is a bag, which has no use for --sheet or --encoding")
    files = _files_in(path, warn) if path.is_dir() else [path]
    storages = _open_files(files, stack, warn)
    homes = {topic: item for item in storages.values() for topic in item.topics}
    if not homes:
        raise RecordingError("it holds no messages; it is empty or truncated")
    wanted = [topic for topic in homes if settings.topic.strip("/") in ("", topic.strip("/"))]
    if not wanted:
        topics = listing(sorted(homes), 50)
        raise RecordingError(
            f"it has no topic {settings.topic!r}; pick one of {topics} with --topic"
        )
    flags = [pattern.strip("/") for own in settings.signal_columns for pattern in own]
    channels = []
    for topic, home in sorted(homes.items()):
        kind = home.topics[topic]
        is_named = any(pattern.startswith(topic.strip("/") + "/") for pattern in flags)
        if is_named or topic in wanted and (kind == JOINT_STATE or len(wanted) == 1):
            if kind == JOINT_STATE:
                own = joint_channels(topic, partial(_batches, storages, topic, warn))
            else:
                own = field_channels(topic, home, partial(_in_order, storages, topic, warn))
            channels += own or [Channel(topic, topic=topic, flaw="no message of it can be read")]
        else:
            flaw = (
                f"a {kind or 'topic of no type'}, opened only if --topic or a column flag names it"
            )
            channels.append(Channel(topic, topic=topic, flaw=flaw))
    return [*files, files[0].with_name("metadata.yaml")], channels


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
        raise RecordingError("it is a folder with no .db3, .mcap or .bag file in it")
    if len({re.sub(r"[\d_-]", "", file.name.partition(".")[0]) for file in files}) > 1:
        raise RecordingError(
            f"it holds several bags: {listing(file.name for file in files)}; name one of them"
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
            problems.append(f"{file.name} cannot be read as a bag: {reason}")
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
    if head.startswith(mcap.MAGIC):
        return mcap.open_mcap(path)
    if not head.startswith(salvage_sqlite.MAGIC):
        raise RecordingError(
            "it does not begin as a ROS 1 bag, an MCAP file or an SQLite file does"
        )
    path = salvage_sqlite.with_log_applied(path, stack)
    if salvage_sqlite.ends_within_a_page(path):
        return salvage_sqlite.salvage_sqlite(path)
    if set(str(path)) & set("?#%"):
        # rosbags hands the path to SQLite as a URI, in which these characters mean something.
        link = Path(stack.enter_context(TemporaryDirectory()), "link")
        link.symlink_to(path.resolve())
        path = link
    with suppress(Exception):
        return open_sqlite(path, stack)
    return salvage_sqlite.salvage_sqlite(path)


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


def _in_order(storages: dict[Path, Storage], topic: str, warn: Warn) -> Iterator[Message]:
    for index, (file, storage) in enumerate(storages.items()):
        for receive_ns, data, share in _messages(file, storage, topic, warn):
            yield receive_ns, data, (index + share) / len(storages)


def _batches(
    storages: dict[Path, Storage], topic: str, warn: Warn, rows: int = BATCH_ROWS
) -> Iterator[Batch]:
    undecodable = 0
    for index, (file, storage) in enumerate(storages.items()):
        messages = _messages(file, storage, topic, warn)
        while block := list(islice(messages, rows)):
            received, contents, shares = zip(*block)
            receive_ns = np.clip(np.array(received, object), -MAX_NS, MAX_NS).astype(np.int64)
            stamps_ns, streams, damaged = decode(contents, storage.ros1)
            undecodable += damaged
            texts = seconds_texts(np.where(stamps_ns, stamps_ns, receive_ns))
            timing = Timing(stamps_ns, receive_ns, texts, np.zeros(len(block), bool))
            yield Batch(timing, streams, (index + shares[-1]) / len(storages))
    if undecodable:
        warn(f"{undecodable} messages on {topic} are damaged and were left out")
