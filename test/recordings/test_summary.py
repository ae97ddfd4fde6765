import json

import numpy as np
import pytest

from pasf_ros.estimation.results import Lock


def findings_of(summary):
    return json.loads(json.dumps(summary.as_dict(), allow_nan=False))


def test_the_period_is_the_typical_one_held_while_locked(summarise, answer):
    states = [(0, Lock.SEARCHING), *[(period, Lock.LOCKED) for period in (2.1, 2, 2, 2, 5)]]
    states += [(9, Lock.LOST)] * 9
    answers = [answer(10 + k, period=period, lock=lock) for k, (period, lock) in enumerate(states)]
    findings = findings_of(summarise(answers, size=2))
    assert [findings[key] for key in ("period", "start_time", "lock_time")] == [2.0, 10, 11]


def test_the_locked_share_leaves_out_learning_lost_lock_and_gaps(summarise, answer):
    times = [k / 100 for k in (*range(1000), *range(1500, 2001))]
    answers = [answer(time, learnt=3 < time <= 8 or time > 9) for time in times]
    findings = findings_of(summarise(answers))
    assert findings["locked_share"] == pytest.approx(11 / 20, abs=3e-3)
    assert findings["blind_time"] == pytest.approx(9, abs=0.05)
    assert findings["blind_at_start"] == pytest.approx(3, abs=0.02)


def test_watching_without_a_lock_is_not_blind(summarise, answer):
    unlocked = {"period": 0.0, "lock": Lock.SEARCHING, "learnt": False}
    findings = findings_of(
        summarise([answer(k / 100, watching=k >= 400, **unlocked) for k in range(1001)])
    )
    assert (findings["period"], findings["lock_time"]) == (0, None)
    figures = [findings[key] for key in ("locked_share", "blind_time", "blind_at_start")]
    assert figures == pytest.approx([0.6, 4, 4])


def test_periodicity_is_the_share_of_variance_once_learnt(summarise, answer):
    names = ("far", "still", "absent")
    answers = [answer(0, 1e3, 1e3, names, learnt=False)]
    for k in range(400):
        angle = 2 * np.pi * k / 100
        parts = [1e8 + 3 * np.sin(angle), 0.3, np.nan], [np.sin(7 * angle), 0, np.nan]
        answers.append(answer(k / 100, *parts, names))
    joints = findings_of(summarise(answers))["joints"]
    expected = {"rms": 5**0.5, "aperiodic_rms": 0.5**0.5, "periodicity": 0.9}
    assert joints["far"]["position"] == pytest.approx(expected)
    assert joints["still"]["effort"]["periodicity"] is None
    assert joints["absent"] == {}
