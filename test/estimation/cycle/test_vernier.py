import numpy as np
import pytest

from pasf_ros.estimation.cycle.cadence import Cadence
from pasf_ros.estimation.cycle.moves import Move
from pasf_ros.estimation.cycle.outline import Reading
from pasf_ros.estimation.cycle.vernier import Vernier

BEAT, NOISE = 0.02, 2e-4
MOVE = Move(2.0, BEAT, Cadence(2.0))


def reading(progress, age=0.0):
    return Reading(progress, age, NOISE**-2, NOISE**-2, np.zeros(1), True)


def follow(vernier, paces, move=MOVE):
    """The errors of the progress, with one reading a beat of a robot at these paces."""
    truth = vernier.progress + BEAT * np.cumsum(paces)
    errors = []
    for true, noise in zip(truth, np.random.default_rng(0).normal(0, NOISE / 2, len(truth))):
        vernier.predict(BEAT, move)
        vernier.learn(reading(true + noise), BEAT, move)
        vernier.correct(reading(true + noise))
        errors.append(vernier.progress - true)
    return np.array(errors)


def test_it_is_the_textbook_kalman_filter():
    vernier, age, error = Vernier(0.0, 1.0, 0.01), 0.004, 3e-4
    vernier.put(0.0, 1e-3)
    vernier.predict(BEAT, MOVE)
    vernier.correct(reading(BEAT + error, age))

    step, seen = np.array([[1, BEAT], [0, 1]]), np.array([1, -age])
    wander = 0.01**2 / MOVE.duration * np.array([[BEAT**3 / 3, BEAT**2 / 2], [BEAT**2 / 2, BEAT]])
    covariance = step @ np.diag([1e-3**2, 0.01**2]) @ step.T + wander
    gain = covariance @ seen / (seen @ covariance @ seen + NOISE**2)
    assert [vernier.progress, vernier.pace] == pytest.approx([BEAT, 1] + gain * error, rel=1e-9)


def test_on_a_robot_that_keeps_time_it_stiffens_and_averages_the_noise_out():
    vernier = Vernier(0.0, 1.0, 0.05)
    errors = follow(vernier, np.ones(2000))
    assert vernier.steady and vernier.pace_doubt < 1e-3
    assert errors[-500:].std() < 0.2 * NOISE / 2


@pytest.mark.parametrize(("scatter", "pause", "steady"), [(0.001, 3.0, True), (0.02, 0.0, False)])
def test_whatever_the_readings_say_it_is_steady_only_if_the_cycle_times_agree(
    scatter, pause, steady
):
    durations = np.random.default_rng(0).normal(2.0, scatter, 12) + pause * (np.arange(12) == 7)
    cadence, starts = Cadence(2.0), np.cumsum([0, *durations])
    for time in np.arange(0, starts[-1], BEAT):
        cadence.note(time, np.interp(time, starts, np.arange(13)) % 1, rests=False)
    vernier = Vernier(0.0, 1.0, 0.05)
    follow(vernier, np.ones(2000), Move(2.0, BEAT, cadence))
    assert vernier.steady == steady


def test_it_loosens_as_far_as_the_pace_wanders():
    looseness = []
    for wander in (3e-4, 3e-3):
        vernier = Vernier(0.0, 1.0, wander / 2)
        errors = follow(vernier, 1 + wander * np.sin(np.arange(2000) / 20))
        assert errors[-500:].std() < NOISE
        looseness.append(vernier.looseness)
    assert looseness[1] > 5 * looseness[0] and not vernier.steady


def test_a_surprise_moves_it_only_once_it_is_allowed_for():
    vernier, late = Vernier(0.0, 1.0, 0.0), reading(-0.01)
    vernier.correct(late)
    assert not vernier.expects(late) and vernier.progress == 0
    vernier.allow_for(late, 0.1)
    vernier.correct(late)
    assert vernier.progress == pytest.approx(-0.01, rel=0.01)


def test_after_a_slip_it_takes_some_cycles_to_be_steady_again():
    vernier = Vernier(0.0, 1.0, 0.0)
    vernier.note_slip()
    follow(vernier, np.ones(300))
    assert not vernier.steady
    follow(vernier, np.ones(500))
    assert vernier.steady


def test_while_it_waits_the_time_does_not_move_it():
    vernier = Vernier(1.0, 1.0, 0.05)
    vernier.put(1.0, BEAT)
    vernier.waiting = True
    vernier.predict(5.0, MOVE)
    assert (vernier.progress, vernier.pace) == (1.0, 0.0)
    vernier.correct(reading(1.01))
    assert (vernier.progress, vernier.pace) == (pytest.approx(1.01, abs=1e-4), 0.0)


@pytest.mark.parametrize(("believed", "taken"), [(0.0, 1.0), (1.26, 1.0), (0.5, 0.5)])
def test_the_beliefs_pace_is_taken_only_if_it_is_clearly_another(believed, taken):
    vernier = Vernier(0.0, 1.0, 0.0)
    vernier.put(0.7, BEAT, believed)
    assert (vernier.progress, vernier.pace) == (0.7, taken)
