"""A topic as a table: of each joint's signals for JointStates, and of its fields for any other."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from pasf_ros.errors import MissingDependencyError, require
from pasf_ros.estimation.results import SIGNALS
from pasf_ros.recordings.arrays.columns import MAX_COLUMNS, block_of_columns
from pasf_ros.recordings.bags.compression import ZSTD_MAGIC, decompress
from pasf_ros.recordings.bags.storage import JSON, Message, Storage
from pasf_ros.recordings.channels import Channel
from pasf_ros.recordings.recording import BATCH_ROWS, Batch
from pasf_ros.recordings.tables.table import Block, Table

_HEAD_MESSAGES = 200
"""From these a topic's channels are listed."""

_LARGEST_BYTES = 2**15
"""A longer message is an image, a scan or a map, and no robot's state."""

_SI_UNITS = {"position": "rad", "velocity": "rad/s", "effort": ""}


def joint_channels(topic: str, batches: Callable[..., Iterator[Batch]]) -> list[Channel]:
    """The stamps, and the signals that the first messages hold. ``batches`` takes their size."""
    first = next((own for own in batches(_HEAD_MESSAGES) if own.streams), None)
    places = list(
        dict.fromkeys(
            (name, signal)
            for stream in (first.streams if first else ())
            for signal, values in zip(SIGNALS, stream.signals)
            for name in stream.names
            if values.size
        )
    )
    if not first or not places:
        return []

    def block(batch: Batch, start: int) -> Block:
        values = np.full((len(places), len(batch.timing)), np.nan)
        columns = {place: column for column, place in enumerate(places)}
        for names, rows, signals in batch.streams:
            for signal, readings in zip(SIGNALS, signals):
                for name, own in zip(names, readings.T) if readings.shape[1] == len(names) else ():
                    if (name, signal) in columns:
                        values[columns[name, signal], rows] = own
        timing = batch.timing
        return block_of_columns(
            [timing.stamps_ns, timing.receive_ns, *values], start, batch.progress
        )

    def blocks() -> Iterator[Block]:
        return (block(batch, number * BATCH_ROWS) for number, batch in enumerate(batches()))

    table = Table(block(first, 0), blocks, states=batches)
    return [
        Channel(f"{topic}/header/stamp", table, 0, "ns", topic),
        Channel(f"{topic}/__time", table, 1, "ns", topic),
        *(
            Channel(
                f"{topic}/{name}/{kind}", table, at, _SI_UNITS[kind], topic, label=name, signal=kind
            )
            for at, (name, kind) in enumerate(places, 2)
        ),
    ]


def field_channels(
    topic: str, storage: Storage, messages: Callable[[], Iterator[Message]]
) -> list[Channel]:
    """Every number and text in the first messages of any type that the file or ROS defines."""
    first = list(islice(messages(), 1))
    if not first or len(first[0][1]) > _LARGEST_BYTES:
        return [Channel(topic, topic=topic, flaw="it is empty, or its messages are large")]
    try:
        parse = _parser(topic, storage)
        head = [_fields(parse, item) for item in islice(messages(), _HEAD_MESSAGES)]
    except MissingDependencyError:
        raise
    except Exception:  # rosbags answers an unknown type with errors of several kinds.
        return [Channel(topic, topic=topic, flaw=f"its type {storage.topics[topic]} is not known")]
    names = list(dict.fromkeys(name for own in head for name in own))[:MAX_COLUMNS]

    def block(own: list[dict[str, str]], start: int, progress: float) -> Block:
        rows = [[item.get(name, "") for name in names] for item in own]
        return Block(range(start + 1, start + len(own) + 1), progress, rows)

    def blocks() -> Iterator[Block]:
        stream, start = messages(), 0
        while own := list(islice(stream, BATCH_ROWS)):
            yield block([_fields(parse, item) for item in own], start, own[-1][2])
            start += len(own)

    table = Table(block(head, 0, 0.0), blocks)
    return [
        Channel(f"{topic}/{name}", table, column, "ns" * (column == 0), topic)
        for column, name in enumerate(names)
    ]


def _parser(topic: str, storage: Storage) -> Callable[[bytes], Any]:
    kind = storage.topics[topic]
    if kind == JSON:
        return json.loads
    typesys = require("rosbags.typesys", "Reading a bag")
    definition = storage.definitions.get(topic)
    store = typesys.get_typestore(typesys.Stores.EMPTY if definition else typesys.Stores.LATEST)
    if definition:
        store.register(typesys.get_types_from_msg(definition, kind))
    store.get_msgdef(kind)
    deserialize = store.deserialize_ros1 if storage.ros1 else store.deserialize_cdr
    return lambda data: deserialize(data, kind)


def _fields(parse: Callable[[bytes], Any], message: Message) -> dict[str, str]:
    """A message's cells by their paths; of a damaged one, only its receive time."""
    receive_ns, data, _ = message
    cells = {"__time": str(receive_ns)}
    try:
        content = parse(decompress(data, "zstd") if data.startswith(ZSTD_MAGIC) else data)
    except Exception:
        return cells
    cells.update(_flattened("", content))
    return cells


def _flattened(path: str, value: Any) -> Iterator[tuple[str, str]]:
    if dataclasses.is_dataclass(value):
        value = {
            name: own for name, own in vars(value).items() if name.islower() and name[0] != "_"
        }
    if isinstance(value, dict):
        for name, own in value.items():
            yield from _flattened(f"{path}/{name}".lstrip("/"), own)
    elif isinstance(value, (list, np.ndarray)):
        for index, own in enumerate(value.tolist() if isinstance(value, np.ndarray) else value):
            yield from _flattened(f"{path}[{index}]", own)
    elif value is not None:
        yield path, str(int(value) if isinstance(value, bool) else value)
