import json

import numpy as np
import pytest

from pasf_ros.estimation.results import Lock
from pasf_ros.recordings.summary import Summary


def summarise(chunks):
    summary = Summary()
    for chunk in chunks:
        summary.add(chunk)
    return json.loads(json.dumps(summary.as_dict(), allow_nan=False))


def test_the_period_is_the_last_one_held_while_locked(chunks, answer):
    states = [(0, Lock.SEARCHING), (2.1, Lock.LOCKED), (2.0, Lock.LOCKED), (9, Lock.LOST)]
    answers = [answer(10 + k, period=period, lock=lock) for k, (period, lock) in enumerate(states)]
    findings = summarise(chunks(answers, size=2))
    assert [findings[key] for key in ("period", "start_time", "lock_time")] == [2.0, 10, 11]


def test_periodicity_is_the_share_of_variance_once_learnt(chunks, answer):
    names = ("far", "still", "absent")
    answers = [answer(0, 1e3, 1e3, names, learnt=False)]
    for k in range(400):
        angle = 2 * np.pi * k / 100
        parts = [1e8 + 3 * np.sin(angle), 0.3, np.nan], [np.sin(7 * angle), 0, np.nan]
        answers.append(answer(k / 100, *parts, names))
    joints = summarise(chunks(answers))["joints"]
    expected = {"rms": 5**0.5, "aperiodic_rms": 0.5**0.5, "periodicity": 0.9}
    assert joints["far"]["position"] == pytest.approx(expected)
    assert joints["still"]["effort"]["periodicity"] is None
    assert joints["absent"] == {}
