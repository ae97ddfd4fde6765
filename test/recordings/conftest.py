"""Small recordings, and separations with known values."""

from types import SimpleNamespace

import numpy as np
import pytest

from pasf_ros.estimation.results import Estimate, Lock
from pasf_ros.recordings.reading import open_recording
from pasf_ros.recordings.recording import Batch, Stream, Timing, seconds_texts
from pasf_ros.recordings.replay import Replay
from pasf_ros.recordings.settings import ReadSettings
from pasf_ros.recordings.summary import Summary


class Reading:
    """All of a recording: `rows` are (stamp_ns, names, position, velocity, effort), as lists."""

    def __init__(self, path, **settings):
        self.warnings = []
        with open_recording(path, ReadSettings(**settings), self.warnings.append) as recording:
            batches = list(recording.batches)
        self.source = recording.source
        self.unread = list(recording.unread)
        self.batches = batches
        self.progress = [batch.progress for batch in batches]
        self.times = [time.decode() for batch in batches for time in batch.timing.texts]
        self.samples = [sample for batch in batches for sample in batch.samples()]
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
        state.setdefault("watching", state["learnt"])
        return Estimate(round(time * 1e9), names, *parts, **state)

    return answer


@pytest.fixture
def chunks():
    """The chunks for a list of estimates, in which None stands for a skipped row."""

    def chunks(estimates, size=100):
        batches = []
        for start in range(0, len(estimates), size):
            stamps = np.array([item.stamp_ns if item else 0 for item in estimates[start:][:size]])
            timing = Timing(stamps, 0 * stamps, seconds_texts(stamps), np.zeros(len(stamps), bool))
            stream = Stream(("a",), np.arange(len(stamps)), (np.zeros((len(stamps), 1)),) * 3)
            batches.append(Batch(timing, [stream], 0.0))
        answers = iter(estimates)
        return list(Replay(SimpleNamespace(step=lambda *sample: next(answers))).chunks(batches))

    return chunks


@pytest.fixture
def summarise(chunks):
    """The finished `Summary` of a list of estimates."""

    def summarise(estimates, size=100):
        summary = Summary()
        for chunk in chunks(estimates, size):
            summary.add(chunk)
        summary.finish()
        return summary

    return summarise
