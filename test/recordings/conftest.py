"""Small recordings, and separations with known values."""

import numpy as np
import pytest

from pasf_ros.estimation.results import Estimate, Lock
from pasf_ros.recordings.reading import open_recording
from pasf_ros.recordings.recording import Batch, Sample, seconds_text
from pasf_ros.recordings.separation import separate
from pasf_ros.recordings.settings import ReadSettings


class Reading:
    """All of a recording: `rows` are (stamp_ns, names, position, velocity, effort), as lists."""

    def __init__(self, path, **settings):
        self.warnings = []
        with open_recording(path, ReadSettings(**settings), self.warnings.append) as recording:
            batches = list(recording.batches)
        self.source = recording.source
        self.progress = [batch.progress for batch in batches]
        self.times = [time for batch in batches for time in batch.times]
        self.samples = [sample for batch in batches for sample in batch.samples]
        self.rows = [(*sample[:2], *map(list, sample[2:5])) for sample in self.samples]


@pytest.fixture
def read():
    return Reading


@pytest.fixture
def read_text(tmp_path):
    """Reads a CSV file given as text or bytes."""

    def read_text(content, **settings):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return Reading(path, **settings)

    return read_text


@pytest.fixture
def answer():
    """Makes the estimate at a time in s; a number or a value per joint fills every signal."""

    def answer(time, periodic=0.0, aperiodic=0.0, names=("a",), **fields):
        parts = [np.zeros((3, len(names))) + part for part in (periodic, aperiodic, 0.5)]
        state = {"period": 1.0, "phase": time % 1, "cycles": int(time), "lock": Lock.LOCKED}
        state = {**state, "learnt": True, "events": (), **fields}
        return Estimate(round(time * 1e9), names, *parts, **state)

    return answer


@pytest.fixture
def chunks():
    """The chunks for a list of estimates, in which None stands for a skipped row."""

    def chunks(estimates, size=100):
        samples = [
            Sample(item.stamp_ns, item.names) if item else Sample(0, ("a",)) for item in estimates
        ]
        blocks = [samples[start : start + size] for start in range(0, len(samples), size)]
        batches = [
            Batch(rows, [seconds_text(row.stamp_ns) for row in rows], 0.0) for rows in blocks
        ]
        answers = iter(estimates)
        return list(separate(batches, lambda *sample: next(answers)))

    return chunks
